using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class LanczosReferenceTests
{
    private const int Probes = 32;

    public static TheoryData<string> Names => [.. ReferenceCases.All.Select(known => known.Name)];

    [Theory]
    [MemberData(nameof(Names))]
    public void ValuesAndGradientsAreWithinFourStandardErrors(string name)
    {
        ReferenceCase reference = ReferenceCases.All.Single(known => known.Name == name);
        NoisyOperator matrix = Build(reference);
        double plainError = reference.ProbeDeviation / Math.Sqrt(Probes);

        LogDetResult plain = Check(reference, matrix, new() { Probes = Probes, Preconditioner = Preconditioner.None });
        Close.Absolute(reference.LogDet, plain.Value, 4 * plainError);
        Assert.InRange(plain.StandardError / plainError, 0.5, 1.5);

        LogDetResult preconditioned = Check(reference, matrix, new() { Probes = Probes });
        Assert.InRange(preconditioned.StandardError, 0, plainError / 3);
    }

    private static LogDetResult Check(ReferenceCase reference, NoisyOperator matrix, LanczosMethod method)
    {
        // The references have nine digits.
        const double Printed = 1e-5;
        double[] gradient = new double[matrix.ParameterCount], errors = new double[gradient.Length];
        LogDetResult result = LogDeterminant.Estimate(matrix, method, gradient, errors);
        Close.Absolute(reference.LogDet, result.Value, (4 * result.StandardError) + result.QuadratureError + Printed);
        Assert.All(gradient, (derivative, p) => Close.Absolute(reference.LogDetGradient[p], derivative, (4 * errors[p]) + Printed));
        return result;
    }

    private static NoisyOperator Build(ReferenceCase reference)
    {
        double[] lengths = reference.LengthScales;
        Kernel kernel = reference.KernelName == "spectral_mixture" ? Kernel.SpectralMixture([1, 0.3], [0.5, 4], [0.2, 0.6]) : Kernel.Separable(reference.KernelName switch
        {
            "rbf" => Kernel.Rbf(lengths),
            "matern12" => Kernel.Matern12(lengths),
            "matern32" => Kernel.Matern32(lengths),
            "matern52" => Kernel.Matern52(lengths),
            _ => Kernel.Matern(0.8, lengths),
        }).Scaled(reference.Amplitude);
        KernelStructure structure = reference.Structure == "exact" ? new ExactStructure()
            : new SkiStructure([.. reference.Nodes.Select(count => new GridAxis(-2.0 / (count - 5), 1.0 / (count - 5), count))]) { DiagonalCorrection = reference.Structure != "ski" };
        return structure.Build(kernel, PointSet.FromColumns(reference.Columns)).WithNoise(reference.Noise);
    }
}
