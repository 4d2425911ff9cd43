using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Threads that share a fit, cancellation, and the tables behind fast means.</summary>
public class ServingTests
{
    private const int Rows = 2200;

    /// <summary>Only a deadlock takes this long.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static TheoryData<string> Kinds => [.. ModelKinds.Names];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void TheMeanEqualsTheSumOverAllRows(string name)
    {
        GaussianProcessFit fit = ModelKinds.Make(name);
        Posterior posterior = fit.Trained.Posterior;
        var targets = new PointSet([.. Enumerable.Range(-30, 90).SelectMany(static k => new[] { k / 8.0, (k + 32) % 4 })], 2);
        double[] sums = new double[targets.Count];

        posterior.Covariance.Signal.CrossCovarianceWith(targets).Multiply(posterior.Weights, sums, 1);

        Close.Vectors([.. sums.Zip(fit.Model.Mean.Evaluate(targets), static (sum, mean) => sum + mean)], fit.PredictMean(targets), 1e-9);
    }

    [Theory]
    [InlineData("tiles")]
    [InlineData("solves")]
    [InlineData("dense")]
    [InlineData("fitc")]
    public void ThreadsThatShareAColdFitGetTheAnswersOfOne(string way)
    {
        GaussianProcess model = Model(way == "fitc" ? new FitcStructure(40) : new SkiStructure(40));
        Observations data = Problems.Waves(way == "dense" ? 300 : Rows, 2);
        GaussianProcessFit shared = model.Condition(data), alone = model.Condition(data);
        double[] Ask(GaussianProcessFit fit, int seed)
        {
            Prediction prediction = fit.Predict(Problems.Uniform(5, 2, seed), new() { ExactVariances = way == "solves" });
            return [.. prediction.Mean, .. prediction.Variance];
        }

        double[][] answers = new double[12][];
        Parallel.For(0, answers.Length, new() { MaxDegreeOfParallelism = 4 }, seed => answers[seed] = Ask(shared, seed));

        Assert.All(answers.Index(), answer => Assert.Equal(Ask(alone, answer.Index), answer.Item));
    }

    [Fact]
    public async Task ACallNeedNotWaitForAnotherWhichCanThenBeCancelled()
    {
        using SemaphoreSlim entered = new(0), released = new(0);
        using var cancellation = new CancellationTokenSource();
        int holds = 0;
        GaussianProcessFit fit = WithPreconditioner(() =>
        {
            if (Interlocked.Exchange(ref holds, 0) == 1)
            {
                entered.Release();
                released.Wait(Patience);
            }
        });
        PointSet targets = Problems.Uniform(3, 2, 2);
        var exact = new PredictOptions { ExactVariances = true };

        holds = 1;
        Task<Prediction> stuck = Task.Run(() => fit.Predict(targets, exact, cancellation.Token));
        Assert.True(await entered.WaitAsync(Patience));
        Prediction tiled = fit.Predict(targets), solved = fit.Predict(targets, exact);
        Assert.False(stuck.IsCompleted);
        await cancellation.CancelAsync();
        released.Release();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => stuck);
        Close.Vectors([.. solved.LatentVariance], [.. tiled.LatentVariance], 0.1);
        Assert.Equal(solved.LatentVariance, fit.Predict(targets, exact).LatentVariance);
    }

    [Fact]
    public async Task WaitingForASetUpCanBeCancelledAndAFailedOneIsTriedAgain()
    {
        using SemaphoreSlim entered = new(0), released = new(0);
        int attempts = 0;
        var once = new Once<string>(_ =>
        {
            if (++attempts > 1)
            {
                return "made";
            }

            entered.Release();
            released.Wait(Patience, CancellationToken.None);
            throw new InvalidOperationException();
        });
        Task<string> first = Task.Run(() => once.Get(CancellationToken.None));
        Assert.True(await entered.WaitAsync(Patience));
        using var soon = new CancellationTokenSource(TimeSpan.FromMilliseconds(30));

        Assert.ThrowsAny<OperationCanceledException>(() => once.Get(soon.Token));
        Assert.False(first.IsCompleted);
        released.Release();
        await Assert.ThrowsAsync<InvalidOperationException>(() => first);
        Assert.Equal("made", once.Get(CancellationToken.None));
    }

    [Fact]
    public void ExactVariancesAndSamplesUseTheModelsPreconditioner()
    {
        int updates = 0;
        GaussianProcessFit fit = WithPreconditioner(() => updates++);
        PointSet targets = Problems.Uniform(3, 2, 2);

        updates = 0;
        fit.Predict(targets, new() { ExactVariances = true });
        Assert.Equal(1, updates);
        fit.SamplePosterior(targets, 1);
        Assert.Equal(2, updates);
    }

    private static GaussianProcess Model(KernelStructure structure) =>
        new(Kernel.Rbf(0.08, 0.08)) { Structure = structure, Likelihood = Likelihood.Gaussian(0.5), Mean = MeanFunction.Constant(2) };

    private static GaussianProcessFit WithPreconditioner(Action onUpdate)
    {
        var method = new LanczosMethod { Preconditioner = Preconditioner.From(_ => new Identity(onUpdate)) };
        return (Model(new SkiStructure(40)) with { Method = method }).Condition(Problems.Waves(Rows, 2));
    }

    private sealed class Identity(Action onUpdate) : InverseFactor
    {
        public override double Update(CancellationToken cancellationToken)
        {
            onUpdate();
            return 0;
        }

        public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => x.CopyTo(y);

        public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) => x.CopyTo(y);
    }
}
