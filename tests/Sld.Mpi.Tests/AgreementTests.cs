using System.Collections.Concurrent;
using System.Globalization;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Mpi.Ranks;

namespace Sld.Mpi.Tests;

/// <summary>Real ranks against one process without MPI. One job of each size serves all these tests.</summary>
public class AgreementTests
{
    private const double Rounding = 1e-8;

    private static readonly ConcurrentDictionary<int, Lazy<Outcome>> Jobs = [];
    private static readonly Lazy<GaussianProcessFit> Learned = new(static () => Cases.Learnable.Fit(Cases.Data(..)!, new() { EstimateStandardErrors = true }));

    public static TheoryData<int> Sizes => [1, 2, 3];

    public static MatrixTheoryData<int, string> SizesAndModels => new([1, 2, 3], Cases.Unpreconditioned.Keys);

    [Theory]
    [MemberData(nameof(SizesAndModels))]
    public void SharedRowsChangeOnlyTheRounding(int ranks, string name)
    {
        (GaussianProcess model, Observations data) = (Cases.Unpreconditioned[name], Cases.Data(.., name)!);
        EachClose(Cases.Evaluate(model.Bind(data)), OnAll(ranks, name));
        double[] means = model.Condition(data).PredictMean(Cases.Targets);
        EachClose(means, OnAll(ranks, $"{name} means"));
        EachClose(means, Figures(ranks)[$"{name} gathered"][0]);
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void SharedProbesGiveTheSameEstimate(int ranks)
    {
        Assert.Equal(Cases.Evaluate((Cases.Learnable with { Method = Cases.ManyProbes }).Bind(Cases.Data(..)!)), OnAll(ranks, "probes"));

        // The gradient through the mode takes a further solve, whose error is relative to the whole gradient.
        double[] alone = Cases.Evaluate((Cases.Counts with { Method = Cases.ManyProbes }).Bind(Cases.CountData())), shared = OnAll(ranks, "count probes");
        EachClose(alone[..2], shared[..2]);
        Close.Vectors(alone.AsSpan(2), shared.AsSpan(2), Rounding);
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void AWholeFitAgreesWithinItsStandardErrors(int ranks)
    {
        Assert.Equal([1], OnAll(ranks, "fit converged"));
        Assert.NotEmpty(OnAll(ranks, "fit steps"));
        AssertLearned(OnAll(ranks, "fit"));
        Close.Vectors(Learned.Value.PredictMean(Cases.Targets).AsSpan(0, 2), Figures(ranks)["fit gathered"][0].AsSpan(0, 2), 0.01);
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void LongMessagesGoInPieces(int ranks)
    {
        double[] sums = [.. Enumerable.Range(0, 23).Select(k => (50.0 * ranks * (ranks - 1)) + (ranks * k))];
        IEnumerable<double> exchanged = Enumerable.Range(0, ranks).SelectMany(rank => Enumerable.Range(0, 11 * rank).Select(k => (100.0 * rank) + k));
        Assert.Equal([.. sums, .. sums, .. exchanged], OnAll(ranks, "split"));
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void ANumericalFailureOnOneRankIsThrownOnAll(int ranks) => Assert.Equal([(int)NumericalFailure.NotPositiveDefinite], OnAll(ranks, "failure"));

    [Theory]
    [MemberData(nameof(Sizes))]
    public void DifferingModelsAndForeignCheckpointsAreRefused(int ranks) => Assert.Equal([1], OnAll(ranks, "refusals").Distinct());

    [Fact]
    public void TheSamplePredictsItsCurve() =>
        Close.Absolute(Math.Sin(2), double.Parse(Launch.Run(2, Launch.Scenarios, "sample").Succeeded(), CultureInfo.InvariantCulture), 0.1);

    /// <summary>Each hyperparameter is within one standard error of what a single process learns.</summary>
    internal static void AssertLearned(double[] values)
    {
        foreach ((int p, Hyperparameter expected) in Learned.Value.Model.Hyperparameters.Index())
        {
            Close.Absolute(expected.Value, values[p], Learned.Value.Report!.StandardErrors[p]!.Value);
        }
    }

    /// <summary>A job runs once even if it fails, so a hang costs one wait and not one per test.</summary>
    private static Dictionary<string, double[][]> Figures(int ranks) => Jobs.GetOrAdd(ranks, static count => new(() => Launch.Run(count, Launch.Scenarios, "compare"))).Value.Figures;

    /// <summary>A figure of which every rank must have the same bits.</summary>
    private static double[] OnAll(int ranks, string name)
    {
        double[][] byRank = Figures(ranks)[name];
        Assert.Equal(ranks, byRank.Length);
        Assert.All(byRank, values => Assert.Equal(byRank[0], values));
        return byRank[0];
    }

    private static void EachClose(double[] expected, double[] actual)
    {
        Assert.Equal(expected.Length, actual.Length);
        Assert.All(expected.Zip(actual), pair => Close.Relative(pair.First, pair.Second, Rounding));
    }
}
