namespace Sld.Kernels.Tests;

/// <summary>Products in floats against the same products in doubles, which the contracts hold to dense algebra.</summary>
[Collection(nameof(RunsAlone))]
public sealed class SinglePrecisionTests
{
    private static readonly ComputeOptions Floats = new() { Precision = Precision.Single };

    private static readonly Dictionary<string, Func<ComputeOptions, BlockOperator>> Matrices = new()
    {
        ["banded"] = static compute => Toeplitz(300, ToeplitzStrategy.Banded, compute),
        ["dense"] = static compute => Toeplitz(77, ToeplitzStrategy.Dense, compute),
        ["fourier"] = static compute => Toeplitz(7001, ToeplitzStrategy.Fourier, compute),
        ["kronecker"] = static compute => new KroneckerOperator(
            [Toeplitz(21, ToeplitzStrategy.Fourier, compute), new SumOperator(Toeplitz(13, ToeplitzStrategy.Dense, compute)),
                Toeplitz(9, ToeplitzStrategy.Banded, compute)], compute),
        ["ski, line"] = static compute => Ski(Kernel.Matern52(0.002), Scattered(9000, 1), new(20_000), compute),
        ["ski, crowded line"] = static compute => Ski(Kernel.Rbf(0.05), Scattered(9000, 1), new(100) { Interpolation = Interpolation.Quintic }, compute),
        ["ski, plane"] = static compute => Ski(Kernel.Matern32(0.1, 0.05), Scattered(5000, 2), new(90, 81) { DiagonalCorrection = true }, compute),
        ["ski, compressed"] = static compute => Ski(Kernel.Rbf(0.2, 0.3, 0.2), Scattered(2000, 3), new(30, 28, 26), compute),
        ["ski, levels"] = static compute => Ski(Kernel.Rbf(0.2, 0.2), Grid(0.05, 12, 200), new(20, 60), compute),
        ["ski, four inputs"] = static compute => Ski(Kernel.Matern12(1, 1, 1, 1), Scattered(500, 4), new(7) { Interpolation = Interpolation.Linear }, compute),
        ["masked kronecker"] = static compute => new KroneckerStructure().Build(Kernel.Separable(Kernel.Matern32(3, 4)).Scaled(2), Grid(1, 31, 40), compute),
        ["lattice"] = static compute => new LatticeStructure().Build(Kernel.Matern32(3, 4).Scaled(2), Grid(1, 31, 40), compute),
        ["matrix-free"] = static compute => new MatrixFreeStructure().Build(Kernel.Matern32(0.5, 1, 2).Scaled(2), Scattered(811, 3), compute),
        ["matrix-free, composite"] = static compute => new MatrixFreeStructure().Build(
            (Kernel.RationalQuadratic(2, 0.5, 1) + (Kernel.Periodic(0.3, 1) * Kernel.Rbf(2).On(1))).Scaled(2) + Kernel.Constant(0.5),
            Scattered(333, 2), compute),
    };

    public static TheoryData<string> Names => [.. Matrices.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void ABlockIsRoundedButCloseAtEveryWidth(string name)
    {
        double[] exact = Multiply(Matrices[name](ComputeOptions.Default), Block.Width);
        foreach (VectorWidth width in (VectorWidth[])[VectorWidth.Scalar, VectorWidth.Bits128, VectorWidth.Bits256])
        {
            AssertRounded(exact, Multiply(Matrices[name](Floats with { VectorWidth = width }), Block.Width));
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void BitsDoNotDependOnThreadsAndWarmProductsAllocateNothing(string name)
    {
        BlockOperator matrix = Matrices[name](Floats with { Threads = 1 });
        double[] x = TestMatrices.RandomVector(matrix.Size * Block.Width, 1), y = new double[x.Length];
        Allocations.AssertNone(() => matrix.MultiplyBlock(x, y));
        Assert.Equal(y, Multiply(Matrices[name](Floats with { Threads = 4 }), Block.Width));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void AScopeGetsDoublesAndOnlyAMatrixFreeVectorIsRounded(string name)
    {
        (BlockOperator doubles, BlockOperator floats) = (Matrices[name](ComputeOptions.Default), Matrices[name](Floats));
        if (name.StartsWith("matrix-free", StringComparison.Ordinal))
        {
            AssertRounded(Multiply(doubles, 1), Multiply(floats, 1));
        }
        else
        {
            Assert.Equal(Multiply(doubles, 1), Multiply(floats, 1));
        }

        using PrecisionScope scope = PrecisionScope.Open(allowFloats: false);
        Assert.Equal(Multiply(doubles, Block.Width), Multiply(floats, Block.Width));
    }

    [Theory]
    [InlineData("ski, compressed")]
    [InlineData("ski, levels")]
    [InlineData("lattice")]
    [InlineData("matrix-free")]
    public void FloatsFollowTheParametersAndGiveWayWhereTheScaleIsOutOfTheirRange(string name)
    {
        (BlockOperator doubles, BlockOperator floats) = (Matrices[name](ComputeOptions.Default), Matrices[name](Floats));
        KernelOperator[] signals = [.. new[] { doubles, floats }.Select(static matrix => (matrix as NoisyOperator)?.Signal ?? (KernelOperator)matrix)];
        double[] theta = new double[signals[0].ParameterCount];
        signals[0].GetParameters(theta);
        foreach (double amplitude in (double[])[3, 1e25, 1e-25, 1e5])
        {
            (theta[0], theta[^1]) = (theta[0] + 0.1, Math.Log(amplitude));
            Array.ForEach(signals, signal => signal.SetParameters(theta));
            (double[] exact, double[] found) = (Multiply(signals[0], Block.Width), Multiply(signals[1], Block.Width));
            if (amplitude is 1e25 or 1e-25)
            {
                Assert.Equal(exact, found);
            }
            else
            {
                AssertRounded(exact, found);
            }
        }
    }

    [Fact]
    public void KernelsThatFloatsCannotHoldStayInDoubles()
    {
        Kernel[] kernels = [Kernel.Matern(0.8, 0.3), Kernel.Rbf(1e-5), Kernel.ChangePoint(0, 0.5, 10, Kernel.Rbf(0.3), Kernel.Rbf(0.1))];
        Assert.All(kernels, static kernel => Assert.Equal(
            Multiply(new MatrixFreeStructure().Build(kernel, Scattered(100, 1)), 1),
            Multiply(new MatrixFreeStructure().Build(kernel, Scattered(100, 1), Floats), 1)));
    }

    [Fact]
    public void AnUnknownPrecisionIsRefused() => Assert.Throws<ArgumentOutOfRangeException>(static () => new ComputeOptions { Precision = (Precision)7 });

    private static void AssertRounded(double[] exact, double[] found)
    {
        double error = Math.Sqrt(exact.Zip(found, static (a, b) => (a - b) * (a - b)).Sum() / exact.Sum(static a => a * a));
        Assert.InRange(error, 1e-9, 5e-6);
    }

    private static double[] Multiply(BlockOperator matrix, int width)
    {
        double[] x = TestMatrices.RandomVector(matrix.Size * width, 1), y = new double[x.Length];
        if (width == 1)
        {
            matrix.Multiply(x, y);
        }
        else
        {
            matrix.MultiplyBlock(x, y);
        }

        return y;
    }

    private static ToeplitzOperator Toeplitz(int size, ToeplitzStrategy strategy, ComputeOptions compute) =>
        new([.. Enumerable.Range(0, size).Select(static lag => 3 / (1.0 + lag))], strategy, compute);

    private static NoisyOperator Ski(Kernel kernel, PointSet points, SkiStructure structure, ComputeOptions compute) =>
        structure.Build(Kernel.Separable(kernel).Scaled(2), points, compute).WithNoise(0.3);

    private static PointSet Scattered(int count, int dimensions)
    {
        var random = new Random(count);
        return new([.. Enumerable.Range(0, count * dimensions).Select(_ => random.NextDouble())], dimensions);
    }

    /// <summary>Equally spaced points, with every seventh missing.</summary>
    private static PointSet Grid(double step, int rows, int columns) =>
        new([.. Enumerable.Range(0, rows * columns).Where(static node => node % 7 != 3).SelectMany(
            node => new[] { node / columns * step, node % columns * step * rows / columns })], 2);
}
