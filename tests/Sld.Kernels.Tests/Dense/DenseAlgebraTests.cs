using CsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

[Collection(nameof(RunsAlone))]
public sealed class DenseAlgebraTests
{
    public static TheoryData<VectorWidth> Widths => [.. Enum.GetValues<VectorWidth>()];

    [Theory]
    [MemberData(nameof(Widths))]
    public void ProductsAcrossEveryBlockingEqualMathNet(VectorWidth width)
    {
        (int, int, int)[] shapes = [(1, 1, 1), (8, 24, 8), (201, 211, 13), (17, 25, 530), (4040, 3, 9), (3, 4040, 9), (531, 8, 70), (531, 1, 70)];
        foreach ((int rows, int columns, int depth) in shapes)
        {
            for (int transposes = 0; transposes < 4; transposes++)
            {
                Check(rows, columns, depth, transposes, transposes % 3 == 0 ? 0 : -0.5, width);
            }
        }
    }

    [Fact]
    public void AnySmallProductEqualsMathNet() =>
        Gen.Select(Gen.Int[1, 30], Gen.Int[1, 50], Gen.Int[1, 20], Gen.Int[0, 3], Gen.OneOfConst(0.0, 1, 2), Gen.Enum<VectorWidth>())
            .Sample(Check, seed: "0000000000001", iter: 300, threads: 1);

    [Fact]
    public void AnEmptySumOnlyScalesTheOutput()
    {
        double[] c = [1, 2];
        DenseAlgebra.Multiply(2, 1, 0, [], [], c, beta: 3);
        Assert.Equal([3, 6], c);
    }

    [Fact]
    public void ThreadsChangeNoBitAndAllocateNothing()
    {
        double[] a = TestMatrices.RandomVector(300 * 300, 1), serial = new double[a.Length], threaded = new double[a.Length];
        DenseAlgebra.Multiply(300, 300, 300, a, a, serial, compute: new() { Threads = 1 });
        Allocations.AssertNone(() => DenseAlgebra.Multiply(300, 300, 300, a, a, threaded));
        Assert.Equal(serial, threaded);
    }

    [Fact]
    public void WrongLengthsAndOverlapAreRefused()
    {
        double[] square = new double[4];
        Assert.Throws<ArgumentException>("b", () => DenseAlgebra.Multiply(2, 2, 2, square, new double[5], new double[4]));
        Assert.Throws<ArgumentException>("c", () => DenseAlgebra.Multiply(2, 2, 2, square, square, square));
        Assert.Throws<ArgumentOutOfRangeException>("rows", () => DenseAlgebra.Multiply(-2, -2, -2, square, square, new double[4]));
    }

    private static void Check(int rows, int columns, int depth, int transposes, double beta, VectorWidth width)
    {
        bool transposeA = transposes % 2 == 1, transposeB = transposes >= 2;
        double[] a = TestMatrices.RandomVector(rows * depth, 1), b = TestMatrices.RandomVector(depth * columns, 2), c = TestMatrices.RandomVector(rows * columns, 3);
        Matrix<double> left = transposeA ? TestMatrices.FromRows(a, rows).Transpose() : TestMatrices.FromRows(a, depth);
        Matrix<double> right = transposeB ? TestMatrices.FromRows(b, depth).Transpose() : TestMatrices.FromRows(b, columns);
        Matrix<double> expected = (1.5 * left * right) + (beta * TestMatrices.FromRows(c, columns));
        c.AsSpan(0, beta == 0 ? c.Length : 0).Fill(double.NaN);
        DenseAlgebra.Multiply(rows, columns, depth, a, b, c, transposeA, transposeB, 1.5, beta, new() { VectorWidth = width });
        Close.Vectors(expected.ToRowMajorArray(), c, 1e-13);
    }
}
