using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class CholeskyMethodTests
{
    private const int Size = 61;

    private static readonly PointSet Points = new(TestMatrices.RandomVector(2 * Size, 1), 2);

    [Theory]
    [InlineData("written out")]
    [InlineData("products")]
    public void ValueAndGradientEqualMathNet(string route)
    {
        NoisyOperator matrix = Create();
        double[] theta = new double[4], gradient = new double[4], errors = [1, 1, 1, 1];
        matrix.GetParameters(theta);
        LogDetResult result = new CholeskyMethod().CreateWorkspace(route == "products" ? new ProductsOnly(matrix) : matrix).Estimate(gradient, errors);
        Close.Relative(Dense(theta).Cholesky().DeterminantLn, result.Value, 1e-12);
        Assert.Equal((result.Value, result.Value, true, route == "products" ? Size : 0), (result.Lower, result.Upper, result.Converged, result.Products));
        Assert.Equal(new double[4], errors);
        double At(int p, double shift) => Dense([.. theta.Select((value, q) => p == q ? value + shift : value)]).Cholesky().DeterminantLn;
        Close.Vectors([.. Enumerable.Range(0, 4).Select(p => (At(p, 1e-5) - At(p, -1e-5)) / 2e-5)], gradient, 1e-8);
    }

    [Theory]
    [InlineData(1e-100)]
    [InlineData(1e100)]
    public void ScalingMovesTheValueByItsLogarithm(double scale)
    {
        Matrix<double> dense = Dense([-1, -1, 0, -1]);
        double value = new CholeskyMethod().CreateWorkspace(new DenseOperator(Size, (scale * dense).ToRowMajorArray())).Estimate().Value;
        Close.Relative(dense.Cholesky().DeterminantLn + (Size * Math.Log(scale)), value, 1e-13);
    }

    [Fact]
    public void IdenticalPointsHaveTheirClosedForm()
    {
        NoisyOperator matrix = new ExactStructure().Build(Kernel.Rbf(1), new(new double[1000])).WithNoise(0.1);
        Close.Absolute(-4593.657, new CholeskyMethod().CreateWorkspace(matrix).Estimate().Value, 1e-3);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(4)]
    public void SolvesTakeOneStepAndSurviveAChangeOfParameters(int derivatives)
    {
        NoisyOperator matrix = Create();
        LogDetWorkspace workspace = new CholeskyMethod().CreateWorkspace(matrix);
        double[] b = TestMatrices.RandomVector(Size * Block.Width, 2), x = new double[b.Length], moved = [-0.5, -1.5, 0.3, -1];
        Assert.Equal(1, workspace.Solve(b.AsSpan(0, Size), new double[Size]).Steps);
        workspace.Estimate(new double[derivatives]);
        Assert.Equal(1, workspace.SolveBlock(b, x).Steps);

        matrix.SetParameters(moved);
        Assert.True(workspace.SolveBlock(b, x).Converged);
        Close.Vectors(b, Dense(moved).Times(x, Block.Width), 1e-7);
    }

    [Theory]
    [InlineData(0.5, NumericalFailure.NotSymmetric)]
    [InlineData(3, NumericalFailure.NotPositiveDefinite)]
    [InlineData(double.NaN, NumericalFailure.NotFinite)]
    public void ABadOperatorIsDiagnosedAndTheWorkspaceRecovers(double below, NumericalFailure failure)
    {
        double above = 3;
        LogDetWorkspace workspace = new CholeskyMethod().CreateWorkspace(new FunctionOperator(2, (x, y) => (y[0], y[1]) = (x[0] + (above * x[1]), (below * x[0]) + x[1])));
        Assert.Equal(failure, Assert.Throws<NumericalException>(() => workspace.Estimate()).Failure);
        above = below = 0.5;
        Close.Relative(Math.Log(0.75), workspace.Estimate().Value, 1e-15);
    }

    [Theory]
    [InlineData("nos4", -157.675060)]
    [InlineData("mesh3e1", 402.159383)]
    [InlineData("494_bus", 1628.406033)]
    [InlineData("nos3", 4791.703743)]
    [InlineData("bcsstk14", 30355.020618)]
    [InlineData("bcsstk16", 96826.292845)]
    public void RealSparseMatricesHaveTheirReferenceValuesAndAreNotWrittenOut(string name, double expected)
    {
        SparseOperator matrix = SparseMatrices.Read(RealData.PathOrSkip($"matrices/{name}.mtx"));
        LogDetWorkspace workspace = new CholeskyMethod { MaxSize = 1 }.CreateWorkspace(matrix);
        Close.Absolute(expected, workspace.Estimate().Value, 5e-7);

        double[] x = TestMatrices.RandomVector(matrix.Size * Block.Width, 1), b = new double[x.Length];
        matrix.MultiplyBlock(x, b);
        Assert.Equal(1, workspace.SolveBlock(b, new double[x.Length]).Steps);
    }

    [Fact]
    public void ADenseMatrixIsCalledSingularOrIndefiniteAsItIs()
    {
        static string Refusal(SparseCase matrix) => Assert.Throws<NumericalException>(
            () => new CholeskyMethod().CreateWorkspace(new DenseOperator(matrix.Size, matrix.ToDense().ToRowMajorArray())).Estimate()).Message;
        for (int seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            Assert.Contains("null space", Refusal(SparseCase.Laplacian(144, SparseCase.GridEdges(12, 12), _ => Math.Exp(10 * random.NextDouble()))));
        }

        Assert.Contains("indefinite, since the pivot of row 78, at index 77,", Refusal(SparseCase.Grid(12, 12).Shifted(1).With((77, 77, -5))));
    }

    [Fact]
    public void TooManyRowsAndCancellationStopItAtOnce()
    {
        var huge = new FunctionOperator(1_000_000, static (x, y) => x.CopyTo(y));
        Assert.Contains("8E+03 GB", Assert.Throws<ArgumentException>("matrix", () => new CholeskyMethod().CreateWorkspace(huge)).Message);
        Assert.Throws<ArgumentOutOfRangeException>(() => new CholeskyMethod { MaxSize = 50_000 });
        Assert.Throws<OperationCanceledException>(() => new CholeskyMethod().CreateWorkspace(Create()).Estimate(cancellationToken: new(canceled: true)));
    }

    private static NoisyOperator Create() => new ExactStructure().Build(Kernel.Rbf(0.4, 0.7).Scaled(1.3), Points).WithNoise(0.2);

    private static Matrix<double> Dense(double[] theta) => Matrix<double>.Build.Dense(Size, Size, (i, j) =>
        Math.Exp((2 * theta[2]) - (0.5 * Enumerable.Range(0, 2).Sum(a => Math.Pow((Points[i, a] - Points[j, a]) / Math.Exp(theta[a]), 2)))) + (i == j ? Math.Exp(2 * theta[3]) : 0));

    private sealed class ProductsOnly(IDifferentiableOperator inner) : IDifferentiableOperator
    {
        public int Size => inner.Size;

        public int ParameterCount => inner.ParameterCount;

        public void Multiply(ReadOnlySpan<double> x, Span<double> y) => inner.Multiply(x, y);

        public void GetParameters(Span<double> parameters) => inner.GetParameters(parameters);

        public void SetParameters(ReadOnlySpan<double> parameters) => inner.SetParameters(parameters);

        public void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms) => inner.GetDerivativeForms(u, v, forms);

        public void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y) => inner.MultiplyDerivative(parameter, x, y);
    }
}
