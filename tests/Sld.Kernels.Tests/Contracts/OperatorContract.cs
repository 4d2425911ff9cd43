using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

/// <summary>What every operator owes its callers. A test class supplies an instance and its dense form, and inherits the rest.</summary>
[Collection(nameof(RunsAlone))]
public abstract class OperatorContract
{
    public static MatrixTheoryData<VectorWidth, FftProvider> Machines => new(Enum.GetValues<VectorWidth>(), [FftProvider.BuiltIn, FftProvider.Fftw]);

    /// <summary>Relative to the largest entry of the result.</summary>
    protected virtual double Tolerance => 1e-12;

    [Theory]
    [MemberData(nameof(Machines))]
    public void ProductsMatchTheDenseForm(VectorWidth width, FftProvider fft)
    {
        Assert.SkipWhen(fft == FftProvider.Fftw && !Fftw.IsInstalled, "FFTW is not installed.");
        ILinearOperator matrix = Create(new() { VectorWidth = width, Fft = fft });
        Matrix<double> dense = Dense();
        Assert.Equal(dense.RowCount, matrix.Size);
        foreach (int lanes in (int[])[1, Block.Width, 1])
        {
            double[] x = TestMatrices.RandomVector(matrix.Size * lanes, lanes);
            Close.Vectors(dense.Times(x, lanes), Multiply(matrix, x, lanes), Tolerance);
        }
    }

    [Fact]
    public void BitsDependOnNeitherThreadsNorOtherLanes()
    {
        ILinearOperator serial = Create(new() { Threads = 1 }), threaded = Create(new() { Threads = 4 });
        double[] x = TestMatrices.RandomVector(serial.Size * Block.Width, 2);
        double[] expected = Multiply(serial, x, Block.Width);
        Parallel.For(0, 4, _ => Assert.Equal(expected, Multiply(threaded, x, Block.Width)));
        Assert.Equal(Multiply(serial, x[..serial.Size], 1), Multiply(threaded, x[..serial.Size], 1));

        const int Kept = 3;
        double[] spoiled = Multiply(serial, [.. x.Select((value, k) => k % Block.Width == Kept ? value : 1e30)], Block.Width);
        Assert.Equal(expected.Where((_, k) => k % Block.Width == Kept), spoiled.Where((_, k) => k % Block.Width == Kept));
    }

    [Fact]
    public void WarmProductsAllocateNothing()
    {
        ILinearOperator matrix = Create(ComputeOptions.Default);
        double[] x = TestMatrices.RandomVector(matrix.Size * Block.Width, 3), y = new double[x.Length];
        Allocations.AssertNone(() =>
        {
            matrix.Multiply(x.AsSpan(0, matrix.Size), y.AsSpan(0, matrix.Size));
            (matrix as IBlockOperator)?.MultiplyBlock(x, y);
        });
    }

    [Fact]
    public void WrongLengthsAndOverlapAreRefused()
    {
        ILinearOperator matrix = Create(ComputeOptions.Default);
        double[] right = new double[matrix.Size], wrong = new double[matrix.Size + 1];
        Assert.Throws<ArgumentException>("x", () => matrix.Multiply(wrong, right));
        Assert.Throws<ArgumentException>("y", () => matrix.Multiply(right, wrong));
        Assert.Throws<ArgumentException>("y", () => matrix.Multiply(right, right));
    }

    [Fact]
    public void EveryAbilityAgreesWithTheDenseForm()
    {
        Matrix<double> dense = Dense();
        Close.Vectors(dense.ToRowMajorArray(), dense.ToColumnMajorArray(), Tolerance);
        foreach (VectorWidth width in Enum.GetValues<VectorWidth>())
        {
            ILinearOperator matrix = Create(new() { VectorWidth = width });
            if (matrix.GetAbility<IDiagonalOperator>() is { } withDiagonal)
            {
                double[] diagonal = new double[matrix.Size];
                withDiagonal.GetDiagonal(diagonal);
                Close.Vectors(dense.Diagonal().ToArray(), diagonal, Tolerance);
            }

            if (matrix.GetAbility<IEntryOperator>() is { } withEntries)
            {
                CheckEntries(withEntries, dense);
            }

            if (matrix.GetAbility<ISubmatrixOperator>() is { } withSubmatrices)
            {
                CheckSubmatrices(withSubmatrices, dense);
            }

            if (matrix.GetAbility<IDenseOperator>() is { } withMatrix)
            {
                double[] written = new double[matrix.Size * matrix.Size];
                withMatrix.GetMatrix(written);
                Close.Vectors(dense.LowerTriangle().ToRowMajorArray(), TestMatrices.FromRows(written, matrix.Size).LowerTriangle().ToRowMajorArray(), Tolerance);
            }
        }
    }

    protected static double[] Multiply(ILinearOperator matrix, double[] x, int width)
    {
        double[] y = new double[x.Length];
        Array.Fill(y, double.NaN);
        AlignedBuffer? scratch = null;
        matrix.MultiplyAny(x, y, width, ref scratch);
        return y;
    }

    protected abstract ILinearOperator Create(ComputeOptions compute);

    /// <summary>The same matrix, computed without the code under test.</summary>
    protected abstract Matrix<double> Dense();

    private void CheckEntries(IEntryOperator matrix, Matrix<double> dense)
    {
        var random = new Random(4);
        int[] rows = [.. Enumerable.Range(0, 701).Select(_ => random.Next(matrix.Size))];
        int[] columns = [.. rows.Select((row, k) => k % 2 == 0 ? (row + (k % 3)) % matrix.Size : random.Next(matrix.Size))];
        double[] entries = new double[rows.Length];
        matrix.GetEntries(rows, columns, entries);
        Close.Vectors([.. rows.Zip(columns, (row, column) => dense[row, column])], entries, Tolerance);
        Assert.Throws<ArgumentOutOfRangeException>(() => matrix.GetEntries([0], [matrix.Size], new double[1]));
    }

    private void CheckSubmatrices(ISubmatrixOperator matrix, Matrix<double> dense)
    {
        int order = Math.Min(matrix.Size, 11);
        var random = new Random(5);
        int[][] lanes = [.. Enumerable.Range(0, Block.Width).Select(_ => Enumerable.Range(0, matrix.Size).OrderBy(_ => random.Next()).Take(order).ToArray())];
        double[] lower = new double[order * (order + 1) / 2 * Block.Width];
        matrix.GetSubmatrices([.. from a in Enumerable.Range(0, order) from lane in lanes select lane[a]], lower);
        Close.Vectors([.. from a in Enumerable.Range(0, order) from b in Enumerable.Range(0, a + 1) from lane in lanes select dense[lane[a], lane[b]]], lower, Tolerance);
    }
}
