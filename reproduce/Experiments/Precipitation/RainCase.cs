using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>January or the year: its rows, its grid, and the subset of training rows that the exact method can hold.</summary>
internal sealed record RainCase(string Name, DataOrigin Origin, Samples Train, Samples Test, Samples Subset, SkiStructure Grid)
{
    public const int Longitude = 0, Latitude = 1, Day = 2;

    public static RainCase Load(Lab lab, string name, Dataset<Samples> dataset, SkiStructure grid, int quickDays)
    {
        var (all, origin) = lab.Load(dataset);
        var (train, test) = (lab.Quick ? Corner(all, quickDays) : all).Split(PrecipitationData.IsTestRow);
        return new(name, origin, train, test, train.Draw(lab.Size(12_000, 800), new(lab.Seed)), grid);
    }

    public Row Row(string method, Samples train) => new(Name, method, Origin, train.Count);

    /// <summary>Predicts the test rows, and writes the errors.</summary>
    public void Score(Row row, GaussianProcessFit fit) => ScoreMeans(row, fit.PredictMean(Test.ToPoints()));

    /// <summary>Writes the errors of the test rows' means.</summary>
    public void ScoreMeans(Row row, IEnumerable<double> means)
    {
        var errors = Errors.Of(means, Test.Targets);
        var trivial = Errors.OfConstant(Test.Targets.Average(), Test.Targets);
        (row["smae"], row["smse"], row["mse"]) = (errors.MeanAbsolute / trivial.MeanAbsolute, errors.MeanSquare / trivial.MeanSquare, errors.MeanSquare);
    }

    /// <summary>Finds a mean and a standard deviation for every test row, and writes the share of them that lie in their 95% interval.</summary>
    public Prediction ScoreIntervals(Lab lab, Row row, GaussianProcessFit fit)
    {
        lab.Progress(0.75, "standard deviations");
        (var prediction, row["sd_seconds"]) = lab.Time(() => fit.Predict(Test.ToPoints(), cancellationToken: lab.Cancellation));
        row["coverage"] = Test.Targets.Index().Average(rain => rain.Item >= prediction.Lower[rain.Index] && rain.Item <= prediction.Upper[rain.Index] ? 1.0 : 0);
        row.Notes.AddRange(prediction.Warnings);
        return prediction;
    }

    /// <summary>The first days at the stations between the Gulf of Mexico and Kentucky.</summary>
    private static Samples Corner(Samples all, int days)
    {
        double end = all.Inputs[Day].Min() + days;
        var corner = all.Where(row => all.Inputs[Day][row] < end && all.Inputs[Longitude][row] is > -95 and < -85 && all.Inputs[Latitude][row] < 37);
        return corner.Count >= PrecipitationData.LeastRows ? corner : throw new InvalidDataException($"--quick keeps one region's rain, and this data has only {corner.Count} rows there.");
    }
}
