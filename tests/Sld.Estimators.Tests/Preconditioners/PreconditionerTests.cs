using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class PreconditionerTests
{
    private const int Size = 75;

    public static TheoryData<int, VectorWidth> Cases => [.. from kind in Enumerable.Range(0, Kinds.Length) from width in Enum.GetValues<VectorWidth>() select (kind, width)];

    internal static Preconditioner[] Kinds { get; } = [Preconditioner.Jacobi, Preconditioner.NearestNeighbors(5), Preconditioner.PivotedCholesky(10), Preconditioner.Automatic];

    [Theory]
    [MemberData(nameof(Cases))]
    public void AFactorHasItsStatedTransposeDeterminantAndDiagonal(int kind, VectorWidth width)
    {
        NoisyOperator matrix = Covariance(Size, 0.4);
        InverseFactor factor = Kinds[kind].CreateFactor(new(matrix, new() { VectorWidth = width }))!;
        double logDeterminant = factor.Update(default);
        Matrix<double> l = Columns((x, y) => factor.Multiply(x, y, 1));
        Close.Absolute(-2 * Math.Log(Math.Abs(l.Determinant())), logDeterminant, 1e-8);

        double[] block = TestMatrices.RandomVector(Size * Block.Width, 2), product = new double[block.Length];
        factor.MultiplyTransposed(block, product, Block.Width);
        Close.Vectors(l.Transpose().Times(block, Block.Width), product, 1e-11);
        Assert.Equal(factor.Standardizes, (l * Columns(matrix.Multiply) * l.Transpose()).Diagonal().All(entry => Math.Abs(entry - 1) < 1e-10));
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void EveryBasisVectorTogetherGivesTheExactGradient(int kind, VectorWidth width)
    {
        NoisyOperator matrix = Covariance(21, 0.4);
        double[] expected = new double[matrix.ParameterCount], actual = new double[expected.Length];
        double exact = LogDeterminant.Estimate(matrix, new CholeskyMethod(), expected).Value;
        LogDetWorkspace workspace = new LanczosMethod { Preconditioner = Kinds[kind], AbsoluteTolerance = 1e-7 }.CreateWorkspace(matrix, new() { VectorWidth = width });
        Close.Absolute(exact, workspace.Estimate(new EstimateRequest { Effort = 3 }, actual, [], default).Value, 1e-7);
        Close.Vectors(expected, actual, 1e-7);

        double[] b = TestVectors.Random(21), x = new double[21], image = new double[21];
        Assert.True(workspace.Solve(b, x).Converged);
        matrix.Multiply(x, image);
        Close.Vectors(b, image, 1e-7);
    }

    [Theory]
    [InlineData(0.05, false)]
    [InlineData(1, true)]
    public void TheDefaultTakesWhicheverFactorIsSharper(double lengthScale, bool lowRankWins)
    {
        NoisyOperator matrix = Covariance(700, lengthScale);
        double Error(Preconditioner preconditioner) => LogDeterminant.Estimate(matrix, new LanczosMethod { Probes = 8, Preconditioner = preconditioner }).StandardError;
        double lowRank = Error(Preconditioner.PivotedCholesky(128)), sparse = Error(Preconditioner.NearestNeighbors(32));
        Assert.Equal((lowRankWins, Math.Min(lowRank, sparse)), (lowRank < sparse, Error(Preconditioner.Automatic)));
    }

    [Fact]
    public void EntriesThatOnlyApproximateTheProductsCauseNoBias()
    {
        (SparseOperator matrix, double expected) = SparseMatrices.Laplacian(20);
        LogDetResult result = LogDeterminant.Estimate(new RoughDiagonal(matrix), new LanczosMethod { Probes = 32 });
        Close.Absolute(expected, result.Value, 4 * result.StandardError);
    }

    [Fact]
    public void AMissingAbilityIsNamed() => Assert.Contains(
        nameof(IEntryOperator),
        Assert.Throws<NotSupportedException>(() => new LanczosMethod { Preconditioner = Preconditioner.NearestNeighbors() }.CreateWorkspace(TestMatrix.WithCondition(3, 2))).Message);

    private static NoisyOperator Covariance(int size, double lengthScale) =>
        new ExactStructure().Build(Kernel.Rbf(lengthScale, lengthScale), new(TestMatrices.RandomVector(2 * size, 1), 2)).WithNoise(0.1);

    private static Matrix<double> Columns(VectorProduct product) => Matrix<double>.Build.DenseOfColumnArrays(Matrix<double>.Build.DenseIdentity(Size).ToRowArrays().Select(unit =>
    {
        double[] column = new double[Size];
        product(unit, column);
        return column;
    }));

    private sealed class RoughDiagonal(SparseOperator matrix) : IDiagonalOperator
    {
        public int Size => matrix.Size;

        public void Multiply(ReadOnlySpan<double> x, Span<double> y) => matrix.Multiply(x, y);

        public void GetDiagonal(Span<double> diagonal) => diagonal.Fill(3.9);
    }
}
