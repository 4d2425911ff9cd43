using System.Globalization;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class LanczosReferenceTests
{
    private const int Probes = 16;

    public static TheoryData<string> Names => [.. ReferenceCases.All.Select(known => known.Name)];

    [Theory]
    [MemberData(nameof(Names))]
    public void TheDefaultIsWithinFourStandardErrorsAndFarSharperThanPlainProbes(string name)
    {
        ReferenceCase reference = ReferenceCases.All.Single(known => known.Name == name);
        Assert.InRange(Check(reference, new() { Probes = Probes }).StandardError, 0, reference.ProbeDeviation / Math.Sqrt(Probes) / 5);
    }

    [Theory]
    [InlineData("regular_1d/rbf/exact")]
    [InlineData("scattered_1d/matern12/ski_diagonal_corrected")]
    [InlineData("scattered_2d/matern32/ski")]
    [InlineData("scattered_3d/rbf/ski")]
    public void PlainProbesAreWithinFourStandardErrorsAndHaveTheKnownSpread(string name)
    {
        ReferenceCase reference = ReferenceCases.All.Single(known => known.Name == name);
        LogDetResult result = Check(reference, new() { Probes = Probes, Preconditioner = Preconditioner.None });
        Assert.InRange(result.StandardError * Math.Sqrt(Probes) / reference.ProbeDeviation, 0.5, 1.6);
    }

    [Fact]
    public void JanuaryRainIsWithinFourStandardErrors()
    {
        string path = RealData.PathOrSkip("precipitation/processed-data-2010-jan.csv");
        PointSet points = new([.. File.ReadLines(path).Skip(1).SelectMany(line => line.Split(',')[4..7]).Select(field => double.Parse(field, CultureInfo.InvariantCulture))], 3);
        NoisyOperator matrix = new SkiStructure(100, 100, 50).Build(Kernel.Rbf(2.5912, 1.6930, 0.5448).Scaled(24.685), points).WithNoise(15.227);
        LogDetResult result = LogDeterminant.Estimate(matrix, new LanczosMethod { Probes = 8 });
        Close.Absolute(306176.170, result.Value, 4 * result.StandardError);
        Assert.InRange(result.StandardError, 0, 1e-4 * result.Value);
    }

    private static LogDetResult Check(ReferenceCase reference, LanczosMethod method)
    {
        // The references have nine digits.
        const double Printed = 1e-5;
        NoisyOperator matrix = Build(reference);
        double[] gradient = new double[matrix.ParameterCount], errors = new double[gradient.Length];
        LogDetResult result = LogDeterminant.Estimate(matrix, method, gradient, errors);
        Close.Absolute(reference.LogDet, result.Value, (4 * result.StandardError) + result.QuadratureError + Printed);
        Assert.All(gradient, (derivative, p) => Close.Absolute(reference.LogDetGradient[p], derivative, (4 * errors[p]) + Printed));
        return result;
    }

    private static NoisyOperator Build(ReferenceCase reference)
    {
        KernelStructure structure = reference.Structure == "exact" ? new ExactStructure() : reference.CreateStructure();
        return structure.Build(reference.CreateKernel(), PointSet.FromColumns(reference.Columns)).WithNoise(reference.Noise);
    }
}
