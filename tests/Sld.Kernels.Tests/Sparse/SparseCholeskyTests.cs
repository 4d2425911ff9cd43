using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

public sealed class SparseCholeskyTests
{
    private static readonly Dictionary<string, Func<SparseCase>> Shapes = new()
    {
        ["one row"] = () => SparseCase.Identity(1).Shifted(2),
        ["diagonal"] = () => SparseCase.Identity(40).Scaled(row => row + 1),
        ["path"] = () => SparseCase.Grid(300).Shifted(0.01),
        ["grid"] = () => SparseCase.Grid(17, 19).Shifted(0.01),
        ["islands"] = () => SparseCase.Laplacian(300, SparseCase.RandomEdges(300, 120, 1)).Shifted(0.1),
        ["dense rows"] = () => SparseCase.Laplacian(300, Enumerable.Range(0, 900).Select(k => (k % 300, 7 + (100 * (k / 300))))).Shifted(0.1),
        ["several slices"] = () => SparseCase.Laplacian(520, SparseCase.RandomEdges(520, 20_000, 2)).Shifted(0.1),
        ["badly scaled"] = () => SparseCase.Grid(9, 9).Shifted(0.01).Scaled(row => Math.Pow(10, (row * 37 % 120) - 60)),
    };

    public static TheoryData<string> ShapeNames => [.. Shapes.Keys];

    [Theory]
    [MemberData(nameof(ShapeNames))]
    public void EverythingEqualsDenseAlgebra(string shape) => Check(Shapes[shape](), Enum.GetValues<VectorWidth>());

    [Fact]
    public void RandomPatternsEqualDenseAlgebra()
    {
        for (int seed = 0; seed < 150; seed++)
        {
            var random = new Random(seed);
            int size = random.Next(1, 90), edges = (int)(size * Math.Pow(20, random.NextDouble()) / 4);
            Check(SparseCase.Laplacian(size, SparseCase.RandomEdges(size, edges, seed), _ => random.NextDouble()).Shifted(0.05), ComputeOptions.Default.VectorWidth);
        }
    }

    [Theory]
    [InlineData(150, 170, 1)]
    [InlineData(21, 22, 23)]
    public void GridsHaveTheirClosedFormsAndTheSameBitsOnAnyThreads(int x, int y, int z)
    {
        SparseCase grid = SparseCase.Grid(x, y, z).Shifted(1e-3);
        double[] b = TestMatrices.RandomVector(grid.Size, 1), product = new double[grid.Size];
        (double LogDet, double[] Variances, double[] Solution) Run(int threads)
        {
            var factor = new SparseCholesky(grid.ToOperator(new() { Threads = threads }));
            double[] variances = new double[grid.Size], solution = new double[grid.Size];
            factor.GetInverseDiagonal(variances);
            factor.Solve(b, solution);
            return (factor.LogDeterminant, variances, solution);
        }

        var (serial, threaded) = (Run(1), Run(4));
        Close.Relative(SparseCase.GridEigenvalues(x, y, z).Sum(value => Math.Log(value + 1e-3)), serial.LogDet, 1e-12);
        Close.Relative(SparseCase.GridEigenvalues(x, y, z).Sum(value => 1 / (value + 1e-3)), serial.Variances.Sum(), 1e-10);
        grid.ToOperator().Multiply(serial.Solution, product);
        Close.Vectors(b, product, 1e-11);
        Assert.Equal(serial.LogDet, threaded.LogDet);
        Assert.Equal(serial.Variances, threaded.Variances);
        Assert.Equal(serial.Solution, threaded.Solution);
    }

    [Fact]
    public void SamplesHaveTheInverseAsTheirCovariance()
    {
        SparseCase grid = SparseCase.Grid(7, 8).Shifted(0.1);
        var factor = new SparseCholesky(grid.ToOperator());
        double[][] columns = Matrix<double>.Build.DenseIdentity(grid.Size).ToColumnArrays();
        Array.ForEach(columns, column => factor.Sample(column, column));
        Matrix<double> root = Matrix<double>.Build.DenseOfColumnArrays(columns), dense = grid.ToDense();
        Close.Vectors(dense.Inverse().ToRowMajorArray(), root.TransposeAndMultiply(root).ToRowMajorArray(), 1e-12);

        // x′Ax is χ² with n degrees of freedom.
        const int Samples = 400;
        double[] x = new double[grid.Size];
        double mean = Enumerable.Range(0, Samples).Average(seed =>
        {
            factor.Sample(seed, x);
            return x.Zip(dense.Times(x, 1), (a, b) => a * b).Sum();
        });
        Close.Absolute(grid.Size, mean, 4 * Math.Sqrt(2.0 * grid.Size / Samples));
    }

    [Fact]
    public void AZeroStoredOnOneSideAndAnEmptyMatrixAreAccepted()
    {
        var factor = new SparseCholesky(SparseOperator.FromTriplets(3, [0, 1, 2, 0, 1, 1, 2, 0], [0, 1, 2, 1, 0, 2, 1, 2], [2, 2, 2, -1, -1, -1, -1, 0]));
        double[] corner = [0];
        factor.GetSelectedInverse().GetEntries([0], [2], corner);
        Close.Vectors([Math.Log(4), 0.25], [factor.LogDeterminant, corner[0]], 1e-15);
        Assert.Equal(0, new SparseCholesky(SparseOperator.FromTriplets(0, [], [], [])).LogDeterminant);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void AnIndefiniteMatrixIsRefusedAtItsOwnRow(int threads)
    {
        SparseOperator matrix = SparseCase.Grid(90, 90).Shifted(1).With((1234, 1234, -4.9)).ToOperator(new() { Threads = threads });
        NumericalException error = Assert.Throws<NumericalException>(() => new SparseCholesky(matrix));
        Assert.Contains("indefinite", error.Message);
        Assert.Contains((int)error.Data["Row"]!, (int[])[1234, 1233, 1235, 1144, 1324]);

        error = Assert.Throws<NumericalException>(() => new SparseCholesky(SparseCase.Grid(90, 90).Shifted(1).With((1234, 1234, -6)).ToOperator()));
        Assert.Contains("row 1235, at index 1234,", error.Message);
    }

    [Fact]
    public void SingularMatricesAreRefusedWhateverTheirRoundingErrors()
    {
        for (int seed = 0; seed < 120; seed++)
        {
            var random = new Random(seed);
            int side = random.Next(2, 40);
            SparseCase singular = (seed % 4) switch
            {
                0 => SparseCase.Laplacian(side * side, SparseCase.GridEdges(side, side), _ => Math.Exp(20 * random.NextDouble())),
                1 => SparseCase.Laplacian(100 * side, Enumerable.Range(0, 100 * side).Select(leaf => (0, leaf)), _ => 0.1 * side),
                2 => SparseCase.Laplacian(2 * side, SparseCase.GridEdges(2 * side), edge => Math.Pow(seed % 8 == 2 ? 1.7 : 0.6, edge)),
                _ => SparseCase.Grid(side, side).Scaled(_ => 0.3),
            };
            NumericalException error = Assert.Throws<NumericalException>(() => new SparseCholesky(singular.ToOperator()));
            Assert.Contains("null space", error.Message);
        }

        Assert.Contains("index 1,", Assert.Throws<NumericalException>(() => new SparseCholesky(new DiagonalOperator([1, 0, 1]))).Message);
    }

    [Fact]
    public void AConditionNumberOfATrillionIsNotSingular()
    {
        double shift = Math.ScaleB(1, -37), expected = SparseCase.GridEigenvalues(60, 60).Sum(value => Math.Log(value + shift));
        Close.Absolute(expected, new SparseCholesky(SparseCase.Grid(60, 60).Shifted(shift).ToOperator()).LogDeterminant, 1e-3);
    }

    [Fact]
    public void MemoryLimitsAndCancellationAreObeyed()
    {
        SparseOperator matrix = SparseCase.Laplacian(800, SparseCase.RandomEdges(800, 8000, 1)).Shifted(1).ToOperator();
        long bytes = 8 * new SparseCholesky(matrix).FactorEntries;
        Assert.Throws<InsufficientMemoryException>(() => new SparseCholesky(matrix, bytes / 10));
        Assert.Throws<InsufficientMemoryException>(() => new SparseCholesky(matrix, bytes));
        var factor = new SparseCholesky(matrix, 2 * bytes);
        Assert.Throws<InsufficientMemoryException>(() => factor.GetInverseDiagonal(new double[800]));

        double expected = factor.LogDeterminant;
        Assert.Throws<OperationCanceledException>(() => new SparseCholesky(matrix, cancellationToken: new(canceled: true)));
        Assert.Throws<OperationCanceledException>(() => factor.Refactor(new(canceled: true)));
        Assert.Throws<InvalidOperationException>(() => factor.LogDeterminant);
        factor.Refactor();
        Assert.Equal(expected, factor.LogDeterminant);
    }

    /// <summary>The comparison is made with the diagonal scaled to ones, so that every row counts alike.</summary>
    private static void Check(SparseCase matrix, params VectorWidth[] widths)
    {
        Matrix<double> dense = matrix.ToDense();
        double[] scales = [.. dense.Diagonal().Select(Math.Sqrt)], b = TestMatrices.RandomVector(matrix.Size, 3);
        var oracle = dense.MapIndexed((i, j, value) => value / scales[i] / scales[j]).Cholesky();
        Matrix<double> inverse = oracle.Solve(Matrix<double>.Build.DenseIdentity(matrix.Size));
        int[] rows = [.. matrix.Entries.Select(entry => entry.Row)], columns = [.. matrix.Entries.Select(entry => entry.Column)];
        foreach (VectorWidth width in widths)
        {
            var factor = new SparseCholesky(matrix.ToOperator(new() { VectorWidth = width }));
            Close.Absolute(oracle.DeterminantLn + (2 * scales.Sum(Math.Log)), factor.LogDeterminant, 1e-12 * matrix.Size);

            double[] x = [.. b.Select((value, i) => value * scales[i])], entries = new double[rows.Length];
            factor.Solve(x, x);
            Close.Vectors(inverse.Times(b, 1), [.. x.Select((value, i) => value * scales[i])], 1e-11);

            factor.GetSelectedInverse().GetEntries(rows, columns, entries);
            Close.Vectors([.. rows.Zip(columns, (i, j) => inverse[i, j])], [.. entries.Select((value, k) => value * scales[rows[k]] * scales[columns[k]])], 1e-11);
        }
    }
}
