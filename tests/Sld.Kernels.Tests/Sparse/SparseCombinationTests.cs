using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

public sealed class SparseCombinationTests : DifferentiableOperatorContract
{
    private const int Size = 63;

    private static readonly SparseCase Grid = SparseCase.Grid(7, 9), Links = SparseCase.Laplacian(Size, SparseCase.RandomEdges(Size, 40, 1));

    [Fact]
    public void EveryFunctionOfADualHasTheRightDerivative()
    {
        static Dual Formula(Dual x) => (Dual.Sin(x) * Dual.Log(x + 2) / Dual.Sqrt(x)) - Dual.Pow(Dual.Cos(x), 2.5) + Dual.Tanh(-Dual.Exp(x));
        Close.Relative((Math.Sin(0.7) * Math.Log(2.7) / Math.Sqrt(0.7)) - Math.Pow(Math.Cos(0.7), 2.5) - Math.Tanh(Math.Exp(0.7)), Formula(0.7).Value, 1e-14);
        Close.Relative((Formula(0.7 + 1e-5).Value - Formula(0.7 - 1e-5).Value) / 2e-5, Formula(new(0.7, 1)).Derivative, 1e-9);
    }

    [Theory]
    [InlineData("combination")]
    [InlineData("sum")]
    [InlineData("public abilities")]
    public void TheExactGradientEqualsDenseAlgebra(string route)
    {
        var combination = (SparseCombination)Create(ComputeOptions.Default);
        var extra = new SparseCombination([0.5], (theta => theta[0], SparseCase.Grid(Size).ToOperator()));
        ILinearOperator matrix = route switch
        {
            "sum" => new SumOperator(extra, SparseCase.Identity(Size).ToOperator(), new PublicOnly(combination)),
            "public abilities" => new PublicOnly(combination),
            _ => combination,
        };
        Matrix<double> path = SparseCase.Grid(Size).ToDense(), identity = Matrix<double>.Build.DenseIdentity(Size);
        Matrix<double> dense = route == "sum" ? Dense() + (0.5 * path) + identity : Dense();
        Matrix<double>[] derivatives = [(Math.Exp(-1) * identity) + (-2 * 0.3 * Links.ToDense()), Links.ToDense()];
        derivatives = route == "sum" ? [path, .. derivatives] : derivatives;

        var factor = new SparseCholesky(matrix);
        double[] gradient = new double[derivatives.Length];
        factor.GetGradient(gradient);
        Close.Relative(dense.Cholesky().DeterminantLn, factor.LogDeterminant, 1e-13);
        Close.Vectors([.. derivatives.Select(derivative => dense.Solve(derivative).Trace())], gradient, 1e-12);
    }

    [Fact]
    public void APatternMayChangeButMustHoldTheDerivative()
    {
        var combination = (SparseCombination)Create(ComputeOptions.Default);
        var matrix = new PublicOnly(combination, dropsZeros: true);
        matrix.SetParameters([-1, 0]);
        var factor = new SparseCholesky(matrix);
        Assert.Contains("parameter 1", Assert.Throws<InvalidOperationException>(() => factor.GetGradient(new double[2])).Message);

        matrix.SetParameters([-1, 0.3]);
        Assert.Contains("Refactor", Assert.Throws<InvalidOperationException>(() => factor.GetGradient(new double[2])).Message);
        factor.Refactor();
        Close.Relative(Dense().Cholesky().DeterminantLn, factor.LogDeterminant, 1e-13);
    }

    [Fact]
    public void ARefactorizationAndItsGradientAllocateNothing()
    {
        SparseCase grid = SparseCase.Grid(60, 60);
        var combination = new SparseCombination([0], (theta => Dual.Exp(theta[0]), grid.ToOperator()));
        var factor = new SparseCholesky(new SumOperator(combination, new DiagonalOperator([.. Enumerable.Repeat(1.0, grid.Size)])));
        double[] theta = [0], gradient = [0], x = new double[grid.Size];
        Allocations.AssertNone(() =>
        {
            theta[0] += 0.1;
            combination.SetParameters(theta);
            factor.Refactor();
            factor.GetGradient(gradient);
            factor.Sample(1, x);
            factor.Solve(x, x);
        });
    }

    [Fact]
    public void BadTermsAndParametersAreRefusedAndNothingIsLost()
    {
        Assert.Throws<ArgumentException>("terms", () => new SparseCombination([0]));
        Assert.Throws<NotSupportedException>(() => new SparseCombination([0], (theta => 1, new DenseOperator(1, [1]))));
        var matrix = new SparseCombination([4], (theta => Dual.Sqrt(theta[0]), new DiagonalOperator([3])));
        Assert.Contains("term 0", Assert.Throws<NumericalException>(() => matrix.SetParameters([-1])).Message);
        Close.Relative(Math.Log(6), new SparseCholesky(matrix).LogDeterminant, 1e-15);
    }

    protected override ILinearOperator Create(ComputeOptions compute) => new SparseCombination(
        [-1, 0.3],
        (theta => 1, Grid.ToOperator(compute)),
        (theta => Dual.Exp(theta[0]), new DiagonalOperator([.. Enumerable.Repeat(1.0, Size)])),
        (theta => theta[0] * theta[0] * theta[1], Links.ToOperator()));

    protected override Matrix<double> Dense() => Grid.Shifted(Math.Exp(-1)).ToDense() + (0.3 * Links.ToDense());

    /// <summary>An operator as a user would write it.</summary>
    private sealed class PublicOnly(SparseCombination inner, bool dropsZeros = false) : ISparseOperator, IDifferentiableOperator
    {
        public int Size => inner.Size;

        public int ParameterCount => inner.ParameterCount;

        public SparseOperator ToSparse()
        {
            SparseRows rows = inner.ToSparse().Rows;
            IEnumerable<(int Row, int Column, double Value)> lower =
                from row in Enumerable.Range(0, Size)
                from column in rows.Columns[rows.Entries(row)]
                where column <= row && !(dropsZeros && rows.Entry(row, column) == 0)
                select (row, column, rows.Entry(row, column));
            return new SparseCase(Size, [.. lower]).ToOperator();
        }

        public void Multiply(ReadOnlySpan<double> x, Span<double> y) => inner.Multiply(x, y);

        public void GetParameters(Span<double> parameters) => inner.GetParameters(parameters);

        public void SetParameters(ReadOnlySpan<double> parameters) => inner.SetParameters(parameters);

        public void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms) => inner.GetDerivativeForms(u, v, forms);

        public void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y) => inner.MultiplyDerivative(parameter, x, y);
    }
}
