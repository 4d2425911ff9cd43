using Sld.Kernels;

namespace Sld.Estimators.Tests;

[Collection(nameof(RunsAlone))]
public sealed class AutomaticMethodTests
{
    /// <summary>A random graph has no small separators. Its factor takes a few times what Lanczos does at best.</summary>
    private static readonly SparseCase Network = SparseCase.Laplacian(4000, SparseCase.RandomEdges(4000, 24_000, 1));

    private static readonly SparseOperator Easy = Network.Shifted(1).ToOperator();

    private static readonly Lazy<double> EasyValue = new(() => new SparseCholesky(Easy).LogDeterminant);

    [Fact]
    public void LightFillIsFactoredWithoutAProduct()
    {
        var counted = new Counted(SparseCase.Grid(200, 200).Shifted(1e-3).ToOperator());
        LogDetResult result = LogDeterminant.Estimate(counted);
        Close.Relative(SparseCase.GridEigenvalues(200, 200).Sum(value => Math.Log(value + 1e-3)), result.Value, 1e-12);
        Assert.Equal((true, 0), (result.UsedCholesky, counted.Products));
    }

    [Fact]
    public void HeavyFillIsLeftToLanczosUnlessTheToleranceIsTight()
    {
        Assert.Equal(LogDeterminant.Estimate(Easy, new LanczosMethod()).Value, LogDeterminant.Estimate(Easy).Value);
        Assert.False(LogDeterminant.Estimate(Easy).UsedCholesky);

        var counted = new Counted(Easy);
        LogDetResult tight = LogDeterminant.Estimate(counted, new AutomaticMethod { Lanczos = new() { RelativeTolerance = 1e-8 } });
        Assert.Equal((true, EasyValue.Value, 0), (tight.UsedCholesky, tight.Value, counted.Products));
    }

    [Fact]
    public void ItChangesOverWhenLanczosTurnsOutSlow()
    {
        SparseOperator hard = Network.Shifted(1).Scaled(row => Math.Pow(10, row % 97 / 24.0)).ToOperator();
        var counted = new Counted(hard);
        LogDetWorkspace workspace = new AutomaticMethod { Lanczos = new() { Preconditioner = Preconditioner.None } }.CreateWorkspace(counted);
        LogDetResult result = workspace.Estimate();
        Assert.True(result.UsedCholesky);
        Close.Relative(EasyValue.Value + Enumerable.Range(0, 4000).Sum(row => Math.Log(100) * (row % 97) / 24), result.Value, 1e-12);
        Assert.InRange(counted.Products, 10, 1000);
        Assert.Equal(1, workspace.Solve(TestMatrices.RandomVector(4000, 1), new double[4000]).Steps);
    }

    [Fact]
    public void AnEstimateThatMissesItsToleranceIsReplaced()
    {
        LogDetResult result = LogDeterminant.Estimate(Easy, new AutomaticMethod { Lanczos = new() { MaxSteps = 1, Preconditioner = Preconditioner.None } });
        Assert.Equal((true, EasyValue.Value), (result.Converged, result.Value));
    }

    [Theory]
    [InlineData(0.2)]
    [InlineData(1.01)]
    [InlineData(2)]
    public void AFactorOrAnInverseThatDoesNotFitIsNotUsed(double share)
    {
        var matrix = new SparseCombination([0], (theta => Dual.Exp(theta[0]), SparseCase.Grid(30, 30).Shifted(1).ToOperator()));
        var exact = new SparseCholesky(matrix);
        double[] gradient = [0];
        var method = new AutomaticMethod { Cholesky = new() { MaxMemory = (long)(share * 8 * exact.FactorEntries) } };
        LogDetResult result = LogDeterminant.Estimate(matrix, method, gradient);
        Assert.True(result is { UsedCholesky: false, Converged: true });
        Close.Vectors([exact.LogDeterminant, 900], [result.Value, gradient[0]], 1e-3);
    }

    [Fact]
    public void BothMethodsDifferentiateACombinationAndAllocateNothingOnceWarm()
    {
        SparseOperator laplacian = SparseCase.Grid(30, 30).ToOperator(), identity = SparseCase.Identity(900).ToOperator();
        var matrix = new SparseCombination([-1], (theta => 1, laplacian), (theta => Dual.Exp(theta[0]), identity));
        double expected = SparseCase.GridEigenvalues(30, 30).Sum(value => 1 / (1 + (Math.E * value)));
        double[] gradient = [0], errors = [0];
        foreach (long memory in (long[])[1, 1 << 30])
        {
            LogDetWorkspace workspace = new AutomaticMethod { Lanczos = new() { Probes = 32 }, Cholesky = new() { MaxMemory = memory } }.CreateWorkspace(matrix);
            Assert.Equal(memory > 1, workspace.Estimate(gradient, errors).UsedCholesky);
            Close.Absolute(expected, gradient[0], 1e-10 + (4 * errors[0]));
            Allocations.AssertNone(() => workspace.Estimate(gradient, errors));
        }
    }

    private sealed class Counted(SparseOperator inner) : IBlockOperator
    {
        public int Products { get; private set; }

        public int Size => inner.Size;

        public void Multiply(ReadOnlySpan<double> x, Span<double> y) => inner.Multiply(x, y);

        public void MultiplyBlock(ReadOnlySpan<double> x, Span<double> y)
        {
            Products++;
            inner.MultiplyBlock(x, y);
        }

        public T? GetAbility<T>()
            where T : class => this as T ?? inner.GetAbility<T>();
    }
}
