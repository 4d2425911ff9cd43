using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

public sealed class SparseOperatorTests : OperatorContract
{
    private const int Size = 53;

    /// <summary>In no order, on both sides of the diagonal, with repeats, and with the last row empty.</summary>
    private static readonly (int Row, int Column, double Value)[] Triplets =
        [.. TestMatrices.RandomVector(400, 1).Select((value, k) => (k * k % (Size - 1), k * 7 % (Size - 1), value)), .. Enumerable.Range(0, Size - 1).Select(i => (i, i, 30.0))];

    [Fact]
    public void CompressedRowsMayBeUnsorted()
    {
        var matrix = new SparseOperator([0, 2, 4], [1, 0, 0, 1], [-1, 2, -1, 3]);
        double[] y = new double[2];
        matrix.Multiply([1, 10], y);
        Assert.Equal([-8, 29], y);
    }

    [Theory]
    [InlineData(9, 20)]
    [InlineData(20, 9)]
    public void AGramMatrixEqualsTheDenseProduct(int height, int width)
    {
        var random = new Random(1);
        int[] rows = [.. Enumerable.Range(0, 60).Select(_ => random.Next(height))], columns = [.. rows.Select(_ => random.Next(width))];
        double[] values = TestMatrices.RandomVector(60, 2), weights = TestMatrices.RandomVector(height, 3), x = TestMatrices.RandomVector(width, 4);
        Matrix<double> b = Matrix<double>.Build.Dense(height, width, (i, j) => values.Where((_, k) => (rows[k], columns[k]) == (i, j)).Sum());
        Matrix<double> weighted = b.Transpose() * Matrix<double>.Build.DiagonalOfDiagonalArray(weights) * b;
        Close.Vectors(weighted.Times(x, 1), Multiply(SparseOperator.Gram(width, rows, columns, values, weights), x, 1), 1e-14);
        Close.Vectors(b.TransposeThisAndMultiply(b).Times(x, 1), Multiply(SparseOperator.Gram(width, rows, columns, values), x, 1), 1e-14);
        Assert.Throws<ArgumentOutOfRangeException>("rows", () => SparseOperator.Gram(width, rows, columns, values, [1]));
    }

    [Fact]
    public void AnAsymmetricEntryIsNamed()
    {
        NumericalException error = Assert.Throws<NumericalException>(() => SparseOperator.FromTriplets(2, [0, 1, 1], [0, 0, 1], [2, 1, 2]));
        Assert.Equal(NumericalFailure.NotSymmetric, error.Failure);
        Assert.Contains("(1, 0)", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void MalformedArraysAreRefused()
    {
        Assert.Throws<ArgumentException>("rowStarts", () => new SparseOperator([], [], []));
        Assert.Throws<ArgumentException>("rowStarts", () => new SparseOperator([0, 3, 2], [0, 1], [1, 1]));
        Assert.Throws<ArgumentOutOfRangeException>("columns", () => new SparseOperator([0, 1], [1], [1]));
        Assert.Throws<ArgumentException>("values", () => new SparseOperator([0, 1], [0], [double.NaN]));
        Assert.Throws<ArgumentOutOfRangeException>("size", () => SparseOperator.FromTriplets(int.MaxValue, [], [], []));
    }

    protected override ILinearOperator Create(ComputeOptions compute) =>
        SparseOperator.FromTriplets(Size, [.. Triplets.Select(t => t.Row)], [.. Triplets.Select(t => t.Column)], [.. Triplets.Select(t => t.Value)], mirror: true, compute);

    protected override Matrix<double> Dense() =>
        Matrix<double>.Build.Dense(Size, Size, (i, j) => Triplets.Where(t => (t.Row, t.Column) == (i, j) || (t.Row, t.Column) == (j, i)).Sum(t => t.Value));
}
