using Sld.Estimators;
using Sld.Reproduce.Data;

namespace Sld.Reproduce.Tests;

public sealed class CountExperimentTests
{
    [Fact]
    public void DenseLaplaceOnHickoryGivesTheReferenceValue()
    {
        var forest = HickoryData.Dataset.Read([RealData.PathOrSkip("hickory/hickory_data.mat")]);

        var result = HickoryExperiment.Model(0.0629, 0.0851, 0.6959, -1.8701).Bind(forest.Cells.ToObservations()).Evaluate();

        Close.Absolute(1827.561, result.Value, 5e-4);
        Close.Absolute(133.245, result.LogDet.Value, 5e-4);
    }

    [Fact]
    public void TheDefaultMethodOnHickoryEndsAtTheReferenceOptimum()
    {
        var trees = HickoryData.Dataset.Read([RealData.PathOrSkip("hickory/hickory_data.mat")]).Cells.ToObservations();
        var start = HickoryExperiment.Model(0.1, 0.1, 1, 0.5);

        var fit = (start with { Method = new LanczosMethod { Seed = 2 } }).Fit(trees);

        Close.Absolute(1827.561, (fit.Model with { Method = start.Method }).Bind(trees).Evaluate().Value, 0.3);
    }

    [Fact]
    public void TheNaiveCrimeForecastsHaveTheReferenceErrors()
    {
        var split = CrimeData.Dataset.Read([RealData.PathOrSkip("crime/chicago_assault.mat")]);
        var (train, test) = (new WeeklyCounts(split.Train), new WeeklyCounts(split.Test));

        Close.Absolute(1.279, test.Error(train.CellMeans(train.Weeks)(test)), 5e-4);
        Close.Absolute(1.173, test.Error(train.CellMeans(52)(test)), 5e-4);
    }

    [Fact]
    public void AFitThatRunsOutOfStepsSaysSoAndANaiveForecastSaysNothing()
    {
        using var run = new CommandRun([new CrimeExperiment()], ["--experiment", "crime", "--quick", "--method", "lanczos", "--method", "cell-mean"]);

        Assert.Equal([false, null], run.Results["rows"]!.AsArray().Select(row => (bool?)row!["converged"]));
    }

    [Fact]
    public void WeeklyCountsAreCutAndSummedByWeek()
    {
        var counts = new WeeklyCounts(new([[0, 0, 0, 1, 1, 1], new double[6], [7, 8, 9, 7, 8, 9]], [1, 2, 4, 10, 20, 40]));

        var late = counts[^2..];

        Assert.Equal([8, 9], late.WeekNumbers);
        Assert.Equal([22, 44], late.Totals(late.Samples.Targets));
        Assert.Equal([3, 30], counts.CellMeans(2)(counts[..1]));
    }
}
