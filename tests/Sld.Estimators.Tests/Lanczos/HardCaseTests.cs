using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class HardCaseTests
{
    private static readonly TestMatrix Spread = TestMatrix.WithCondition(60, 1e4);

    [Fact]
    public void ATinyMultipleOfTheIdentityTakesOneStep()
    {
        LogDetResult result = LogDeterminant.Estimate(TestMatrix.Of(512, (i, j) => i == j ? 1 / 500_000.0 : 0), LanczosMethod.Plain(8, 100));
        Close.Absolute(-6718.650, result.Value, 1e-3);
        Assert.Equal(1, result.Steps);
    }

    [Theory]
    [InlineData(1e-100)]
    [InlineData(1e100)]
    public void ScalingMovesTheValueByItsLogarithm(double scale)
    {
        static ILinearOperator[] Forms(double by) =>
            [new TestMatrix(Spread.Dense * by), new DenseOperator(Spread.Size, (Spread.Dense * by).ToRowMajorArray()), SparseMatrices.Laplacian(12, _ => Math.Sqrt(by)).Matrix];

        var method = new LanczosMethod { Probes = 8, Steps = 8 };
        foreach ((ILinearOperator plain, ILinearOperator scaled) in Forms(1).Zip(Forms(scale)))
        {
            LogDetResult expected = LogDeterminant.Estimate(plain, method);

            // Rounding may break ties between equal couplings differently, which changes the probes' noise.
            double tolerance = plain is SparseOperator ? 4 * expected.StandardError : 1e-6;
            Close.Absolute(expected.Value + (plain.Size * Math.Log(scale)), LogDeterminant.Estimate(scaled, method).Value, tolerance);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    public void TheDefaultIsExactOnTinyMatrices(int size)
    {
        var matrix = TestMatrix.WithCondition(size, 30);
        LogDetResult result = LogDeterminant.Estimate(matrix, new LanczosMethod { Steps = 100 });
        Close.Absolute(matrix.LogDet, result.Value, 1e-10);
        Assert.True(result.Converged && result.Steps <= size + 1);
    }

    [Fact]
    public void ARankOneUpdateTakesTwoStepsAndLanesStopOnTheirOwn()
    {
        // A probe whose first two signs differ is orthogonal to u, so it is an eigenvector.
        LogDetResult result = LogDeterminant.Estimate(TestMatrix.Of(30, (i, j) => (i == j ? 1 : 0) + (i < 2 && j < 2 ? 1 : 0)), LanczosMethod.Plain(16, 100));
        int aligned = Enumerable.Range(0, 16).Select(probe => TestVectors.Probe(30, probe)).Count(z => z[0] == z[1]);
        Close.Absolute(2 * Math.Log(3) * aligned / 16, result.Value, 1e-10);
        Assert.Equal((2, 16L + aligned), (result.Steps, result.Products));
    }

    [Fact]
    public void IdenticalPointsGiveTheClosedForm()
    {
        NoisyOperator matrix = new ExactStructure().Build(Kernel.Rbf(1), new(new double[1000])).WithNoise(0.1);
        Close.Absolute(-4593.657, LogDeterminant.Estimate(matrix).Value, 1e-3);
        LogDetResult sparse = LogDeterminant.Estimate(matrix, new LanczosMethod { Preconditioner = Preconditioner.NearestNeighbors() });
        Assert.InRange(-4593.657, sparse.Lower, sparse.Upper);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(9)]
    [InlineData(30)]
    public void NaNFromAnyProductIsAnError(int poisoned)
    {
        int calls = 0;
        var matrix = new FunctionOperator(Spread.Size, (x, y) =>
        {
            Spread.Multiply(x, y);
            y[3] = ++calls == poisoned ? double.NaN : y[3];
        });

        AssertFails(NumericalFailure.NotFinite, matrix);
        calls = 0;
        Assert.Equal(NumericalFailure.NotFinite, Assert.Throws<NumericalException>(() => ConjugateGradients.Solve(matrix, TestVectors.Random(60, 2), new double[60])).Failure);
    }

    [Theory]
    [InlineData(5, 0)]
    [InlineData(5, -0.01)]
    [InlineData(200, 0)]
    [InlineData(200, -0.01)]
    public void SingularAndIndefiniteMatricesAreRefused(int size, double smallestEigenvalue)
    {
        var ring = TestMatrix.Of(size, (i, j) => i == j ? 2 + smallestEigenvalue : (i + 1) % size == j || (j + 1) % size == i ? -1 : 0);
        AssertFails(NumericalFailure.NotPositiveDefinite, ring);
        AssertFails(NumericalFailure.NotPositiveDefinite, new DenseOperator(size, ring.Dense.ToRowMajorArray()));
    }

    [Fact]
    public void OneAsymmetricEntryIsRefused() => AssertFails(NumericalFailure.NotSymmetric, TestMatrix.Of(50, (i, j) => i == j ? 2 : (i, j) == (3, 7) ? 0.01 : 0));

    [Fact]
    public void EachLimitThatIsReachedIsNamed()
    {
        LogDetResult steps = LogDeterminant.Estimate(Spread, new LanczosMethod { MaxSteps = 3 }), probes = LogDeterminant.Estimate(Spread, new LanczosMethod { MaxProbes = 16 });
        Assert.Equal((StopReason.StepLimit, 3, StopReason.ProbeLimit, 16), (steps.StopReason, steps.Steps, probes.StopReason, probes.Probes));
        Assert.All([steps, probes], result => Assert.InRange(Spread.LogDet, result.Lower, result.Upper));

        double[] b = TestVectors.Random(60, 2), x = new double[60];
        SolveResult solve = ConjugateGradients.Solve(Spread, b, x, new() { MaxSteps = 4 });
        Vector<double> target = Vector<double>.Build.Dense(b);
        Assert.Equal(StopReason.StepLimit, solve.StopReason);
        Close.Relative((target - (Spread.Dense * Vector<double>.Build.Dense(x))).L2Norm() / target.L2Norm(), solve.Residual, 1e-10);
        Assert.Equal(StopReason.Stagnated, ConjugateGradients.Solve(Spread, b, x, new() { Tolerance = 1e-20 }).StopReason);
    }

    [Fact]
    public void CancellationStopsAtTheNextProductAndLeavesTheWorkspaceUsable()
    {
        using var cancellation = new CancellationTokenSource();
        int calls = 0;
        var method = LanczosMethod.Plain(8, 10);
        LogDetWorkspace workspace = method.CreateWorkspace(new FunctionOperator(Spread.Size, (x, y) =>
        {
            Spread.Multiply(x, y);
            if (++calls == 20)
            {
                cancellation.Cancel();
            }
        }));

        Assert.Throws<OperationCanceledException>(() => workspace.Estimate(cancellationToken: cancellation.Token));
        Assert.Equal(20, calls);
        Assert.Equal(LogDeterminant.Estimate(Spread, method), workspace.Estimate());
    }

    [Fact]
    public async Task ThreadsThatShareAnOperatorGetTheResultsOfOneThread()
    {
        NoisyOperator matrix = new SkiStructure(1000).Build(Kernel.Matern32(0.01), new(TestMatrices.RandomVector(9000, 1))).WithNoise(0.1);
        LogDetResult Run(int seed, int threads) => new LanczosMethod { Seed = seed }.CreateWorkspace(matrix, new() { Threads = threads }).Estimate();
        Assert.Equal([Run(1, 1), Run(2, 1)], await Task.WhenAll(Task.Run(() => Run(1, 4)), Task.Run(() => Run(2, 4))));
    }

    private static void AssertFails(NumericalFailure expected, ILinearOperator matrix) =>
        Assert.Equal(expected, Assert.Throws<NumericalException>(() => LogDeterminant.Estimate(matrix)).Failure);
}
