using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

public sealed class FactorizationTests
{
    private static readonly ComputeOptions Default = ComputeOptions.Default;

    public static TheoryData<VectorWidth> Widths => [.. Enum.GetValues<VectorWidth>()];

    [Theory]
    [MemberData(nameof(Widths))]
    public void CholeskySolvesAndInverseEqualMathNet(VectorWidth width)
    {
        var compute = new ComputeOptions { VectorWidth = width };
        foreach (int size in (int[])[1, 2, 9, 48, 49, 103, 230])
        {
            Matrix<double> a = Matern(size, 0.1);
            double[] factor = a.MapIndexed(static (i, j, value) => j > i ? double.NaN : value).ToRowMajorArray();
            Close.Relative(a.Cholesky().DeterminantLn, Cholesky.Factor(factor, size, compute), 1e-12);
            Close.Vectors(a.Cholesky().Factor.ToRowMajorArray(), TestMatrices.FromRows(factor, size).LowerTriangle().ToRowMajorArray(), 1e-12);
            Assert.Equal(size * (size - 1) / 2, factor.Count(double.IsNaN));
            foreach (int columns in (int[])[1, 8, 13])
            {
                double[] b = TestMatrices.RandomVector(size * columns, 1), x = [.. b];
                Cholesky.Solve(factor, size, x, columns, compute);
                Close.Vectors(b, a.Times(x, columns), 1e-11);
            }

            Cholesky.Invert(factor, size, compute);
            Close.Vectors(a.Inverse().ToRowMajorArray(), factor, 1e-11);
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void StripsSolveAsMathNetDoes(VectorWidth width)
    {
        var strips = new StripCholesky(new() { VectorWidth = width });
        foreach (int size in (int[])[83, 1, 3, 4, 7, 8, 9, 15, 16, 30])
        {
            strips.Resize(size);
            Matrix<double> padded = Matern(strips.Strips * Block.Width, 0.1), a = padded.SubMatrix(0, size, 0, size);
            var inStrips = padded.EnumerateIndexed().Where(static entry => entry.Item2 / Block.Width <= entry.Item1 / Block.Width);
            foreach ((int row, int column, double value) in inStrips)
            {
                strips.Entries[StripCholesky.At(row, column)] = value;
            }

            double[] solution = new double[padded.RowCount];
            Assert.True(strips.Factor());
            strips.SolveNextRow(solution);
            Close.Vectors([.. a.Solve(padded.Row(size, 0, size)), .. new double[solution.Length - size]], solution, 1e-11);

            double[] triangle = a.MapIndexed(static (i, j, value) => j > i ? double.NaN : value).ToRowMajorArray();
            double[] rows = TestMatrices.RandomVector(11 * size, 1), solved = [.. rows];
            strips.Entries.Fill(double.NaN);
            Assert.True(strips.Factor(triangle));
            strips.SolveRows(solved);
            Close.Vectors(rows, [.. solved.Chunk(size).SelectMany(row => a.Cholesky().Factor.Times(row, 1))], 1e-11);

            triangle[size / 2 * (size + 1)] = 0;
            Assert.False(strips.Factor(triangle));
        }
    }

    [Theory]
    [InlineData(-1, NumericalFailure.NotPositiveDefinite)]
    [InlineData(double.NaN, NumericalFailure.NotFinite)]
    [InlineData(double.PositiveInfinity, NumericalFailure.NotFinite)]
    public void ABadPivotIsNamed(double entry, NumericalFailure failure)
    {
        Matrix<double> a = Matern(100, 0.1);
        a[77, 77] = entry;
        NumericalException error = Assert.Throws<NumericalException>(() => Cholesky.Factor(a.ToRowMajorArray(), 100, Default));
        Assert.Equal(failure, error.Failure);
        Assert.Contains("pivot of row 78,", error.Message);
    }

    [Fact]
    public void ASingularMatrixIsRefusedWhicheverWayItRounds()
    {
        for (double value = 0.1; value < 9; value += 0.1)
        {
            Assert.Throws<NumericalException>(() => Cholesky.Factor([value, value, value, value], 2, Default));
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void EigenpairsEqualMathNet(VectorWidth width)
    {
        Matrix<double> random = TestMatrices.FromRows(TestMatrices.RandomVector(77 * 77, 1), 77);
        Matrix<double>[] cases =
        [
            Matern(1, 0), Matern(2, 0), Matern(3, 0), Matern(120, 0), random + random.Transpose(), Matrix<double>.Build.DenseIdentity(5),
            Matrix<double>.Build.Dense(4, 4), Matrix<double>.Build.Dense(90, 90, 1), Matrix<double>.Build.Dense(100, 100, static (i, j) => Math.Exp(-0.01 * (i - j) * (i - j))),
        ];
        foreach (Matrix<double> a in cases)
        {
            foreach (double scale in (double[])[1, 1e-200, 1e200])
            {
                int size = a.RowCount;
                double[] values = new double[size], alone = new double[size], vectors = new double[size * size];
                SymmetricEigen.Solve((scale * a).LowerTriangle().ToRowMajorArray(), values, vectors, new() { VectorWidth = width });
                SymmetricEigen.Solve((scale * a).ToRowMajorArray(), alone, [], new() { VectorWidth = width });
                Assert.Equal(values, alone);
                Close.Vectors([.. a.Evd(Symmetricity.Symmetric).EigenValues.Select(value => scale * value.Real).Order()], values, 1e-13);
                Matrix<double> q = TestMatrices.FromRows(vectors, size);
                Close.Vectors(Matrix<double>.Build.DenseIdentity(size).ToRowMajorArray(), (q * q.Transpose()).ToRowMajorArray(), 1e-13);
                Close.Vectors((scale * a).ToRowMajorArray(), (q.Transpose() * Matrix<double>.Build.DenseOfDiagonalArray(values) * q).ToRowMajorArray(), 1e-12);
            }
        }
    }

    [Fact]
    public void TheSecondDifferenceMatrixHasItsClosedForm()
    {
        const int Size = 200;
        double[] values = [.. Enumerable.Repeat(2.0, Size)], first = new double[Size];
        first[0] = 1;
        TridiagonalEigen.Solve(values, [.. Enumerable.Repeat(-1.0, Size)], first);
        double[] angles = [.. Enumerable.Range(1, Size).Select(static k => Math.PI * k / (Size + 1))];
        Close.Vectors([.. angles.Select(static angle => 2 - (2 * Math.Cos(angle)))], values, 1e-14);
        Close.Vectors([.. angles.Select(static angle => Math.Sqrt(2.0 / (Size + 1)) * Math.Sin(angle))], [.. first.Select(Math.Abs)], 1e-11);
    }

    [Fact]
    public void AMatrixThatIsNotFiniteHasNoEigenvalues() => Assert.Equal(
        NumericalFailure.NotFinite, Assert.Throws<NumericalException>(() => SymmetricEigen.Solve([1, 0, double.NaN, 1], new double[2], [], Default)).Failure);

    [Fact]
    public void ThreadsChangeNoBit()
    {
        const int Size = 600;
        double[] Run(int threads)
        {
            var compute = new ComputeOptions { Threads = threads };
            double[] a = Matern(Size, 0.1).ToRowMajorArray(), values = new double[Size], vectors = new double[a.Length];
            Cholesky.Factor(a, Size, compute);
            Cholesky.Invert(a, Size, compute);
            double[] x = TestMatrices.RandomVector(Size, 1), y = new double[Size];
            DenseAlgebra.Multiply(Size, 1, Size, a, x, y);
            Close.Vectors(x, Matern(Size, 0.1).Times(y, 1), 1e-11);
            SymmetricEigen.Solve(a, values, vectors, compute);
            return [.. values, .. vectors];
        }

        Assert.True(Run(1).SequenceEqual(Run(4)));
    }

    internal static Matrix<double> Matern(int size, double noise) =>
        Matrix<double>.Build.Dense(size, size, (i, j) => Math.Exp(-Math.Abs(Math.Sqrt(i) - Math.Sqrt(j))) + (i == j ? noise : 0));
}
