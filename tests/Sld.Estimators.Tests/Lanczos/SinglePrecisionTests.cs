using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class SinglePrecisionTests
{
    private static readonly ComputeOptions Floats = new() { Precision = Precision.Single };

    public static TheoryData<string, bool> Cases =>
        new() { { "ski", false }, { "ski", true }, { "lattice", false }, { "matrix-free", false }, { "matrix-free", true } };

    /// <summary>With the same probes, and steps enough to converge, the two values differ by rounding alone.</summary>
    [Theory]
    [MemberData(nameof(Cases))]
    public void TheMeasuredRoundingBoundsTheErrorAndWidensTheInterval(string structure, bool preconditioned)
    {
        LanczosMethod method = preconditioned ? new() { Probes = 8, Steps = 10 } : LanczosMethod.Plain(8, 120);
        double[] exactGradient = new double[4], gradient = new double[4];
        LogDetResult exact = LogDeterminant.Estimate(Build(structure, 0.5, ComputeOptions.Default), method, exactGradient);
        LogDetResult rounded = LogDeterminant.Estimate(Build(structure, 0.5, Floats), method, gradient);
        Assert.Equal(0, exact.RoundingError);
        Assert.InRange(Math.Abs(rounded.Value - exact.Value), 1e-10, rounded.RoundingError);
        Assert.Empty(rounded.Diagnostics);
        Close.Vectors(exactGradient, gradient, 1e-3);

        // A long run's other allowances depend on its Ritz values, which rounding moves by more than the bound.
        if (preconditioned)
        {
            Assert.InRange(rounded.Upper - rounded.Value - (exact.Upper - exact.Value), 0.5 * rounded.RoundingError, 2 * rounded.RoundingError);
        }
    }

    [Theory]
    [InlineData("ski")]
    [InlineData("matrix-free")]
    public void TheIntervalMeetsItsToleranceAndHoldsTheDenseValue(string structure)
    {
        double truth = LogDeterminant.Estimate(Build(structure, 0.5, ComputeOptions.Default), new CholeskyMethod()).Value;
        LogDetResult result = LogDeterminant.Estimate(Build(structure, 0.5, Floats), new LanczosMethod { AbsoluteTolerance = 1 });
        Assert.True(result is { Converged: true, RoundingError: > 0 });
        Assert.InRange(truth, result.Lower, result.Upper);
        Assert.True(result.Value - result.Lower <= 1 + 1e-9);
    }

    [Theory]
    [InlineData("ski", 3e-3)]
    [InlineData("ski", 1e-4)]
    [InlineData("matrix-free", 1e-4)]
    public void AnIllConditionedMatrixFallsBackToTheResultOfDoublesAndSaysSo(string structure, double noise)
    {
        var method = new LanczosMethod { Probes = 8, MaxSteps = 100 };
        LogDetResult exact = LogDeterminant.Estimate(Build(structure, noise, ComputeOptions.Default, smooth: true), method);
        LogDetWorkspace workspace = method.CreateWorkspace(Build(structure, noise, Floats, smooth: true));
        LogDetResult result = workspace.Estimate();
        Assert.Equal((exact.Value, exact.Lower, exact.Upper, 0), (result.Value, result.Lower, result.Upper, result.RoundingError));
        Assert.Equal(DiagnosticCodes.FellBackToDoubles, Assert.Single(result.Diagnostics).Code);
        Assert.Equal(exact.Products, workspace.Estimate().Products);
    }

    [Theory]
    [InlineData(0.5, false)]
    [InlineData(3e-3, true)]
    public void ASolveReachesTheToleranceOfDoubles(double noise, bool fallsBack)
    {
        NoisyOperator matrix = Build("matrix-free", noise, Floats, smooth: true);
        double[] b = TestMatrices.RandomVector(matrix.Size, 1), x = new double[b.Length], product = new double[b.Length];
        SolveResult result = new LanczosMethod().CreateWorkspace(matrix).Solve(b, x);
        Assert.True(result.Converged);
        Assert.Equal(fallsBack, result.Diagnostics.Any(static diagnostic => diagnostic.Code == DiagnosticCodes.FellBackToDoubles));
        Build("matrix-free", noise, ComputeOptions.Default, smooth: true).Multiply(x, product);
        Close.Vectors(b, product, 1e-7);
    }

    [Fact]
    public void MethodsThatCannotMeasureRoundingUseDoubles()
    {
        (NoisyOperator doubles, NoisyOperator floats) = (Build("ski", 0.5, ComputeOptions.Default), Build("ski", 0.5, Floats));
        foreach (LogDetMethod method in new LogDetMethod[] { ChebyshevMethod.Plain(8, 20), new CholeskyMethod() })
        {
            Assert.Equal(LogDeterminant.Estimate(doubles, method), LogDeterminant.Estimate(floats, method));
        }

        // A wrapper that hides the options is not rounded behind the method's back.
        LanczosMethod plain = LanczosMethod.Plain(8, 20);
        Assert.Equal(LogDeterminant.Estimate(new Opaque(doubles), plain), LogDeterminant.Estimate(new Opaque(floats), plain));
    }

    [Fact]
    public void AnIndefiniteMatrixIsStillRefused()
    {
        var matrix = new ToeplitzOperator([1, 2, .. new double[500]], compute: Floats);
        Assert.Equal(
            NumericalFailure.NotPositiveDefinite, Assert.Throws<NumericalException>(() => LogDeterminant.Estimate(matrix, LanczosMethod.Plain(8, 20))).Failure);
    }

    private static NoisyOperator Build(string structure, double noise, ComputeOptions compute, bool smooth = false)
    {
        const int Side = 26;
        var random = new Random(1);
        double jitter = structure == "lattice" ? 0 : 1;
        var points = new PointSet(
            [.. Enumerable.Range(0, 2 * Side * Side).Select(at => (at % 2 == 0 ? at / 2 / Side : at / 2 % Side) + (jitter * random.NextDouble()))], 2);
        KernelStructure form = structure switch
        {
            "ski" => new SkiStructure(30),
            "lattice" => new LatticeStructure(),
            _ => new MatrixFreeStructure(),
        };
        return form.Build(Kernel.Separable(smooth ? Kernel.Rbf(6, 7) : Kernel.Matern32(2, 3)).Scaled(1), points, compute).WithNoise(noise);
    }

    private sealed class Opaque(IBlockOperator matrix) : IBlockOperator
    {
        public int Size => matrix.Size;

        public void Multiply(ReadOnlySpan<double> x, Span<double> y) => matrix.Multiply(x, y);

        public void MultiplyBlock(ReadOnlySpan<double> x, Span<double> y) => matrix.MultiplyBlock(x, y);
    }
}
