using ScottPlot;
using Sld.GaussianProcesses;
using static Sld.Reproduce.RainCase;

namespace Sld.Reproduce;

/// <summary>The map of January's wettest day, and the learning curves.</summary>
internal sealed class RainFigures(RainCase january)
{
    private const string Unit = "hundredths of an inch";

    private readonly List<(string Method, IReadOnlyList<(double Seconds, double Nll)> Steps)> curves = [];
    private (string Method, GaussianProcessFit Fit)? mapped;

    /// <summary>Adds a method's learning curve. The map shows the first method added.</summary>
    public void Add(string method, Learned learned)
    {
        curves.Add((method, learned.Curve));
        mapped ??= (method, learned.Fit);
    }

    public void Draw(Report report)
    {
        if (mapped is var (method, fit))
        {
            DrawMap(report, method, fit);
            report.Draw("learning-curve", "Learning on January", january.Origin, 1, LearningCurves());
        }
    }

    private void DrawMap(Report report, string method, GaussianProcessFit fit)
    {
        var (train, test) = (january.Train, january.Test);
        double wettest = train.Inputs[Day].Zip(train.Targets).GroupBy(row => row.First, row => row.Second).MaxBy(day => day.Sum())!.Key;
        var heldOut = test.Where(row => test.Inputs[Day][row] == wettest);
        if (heldOut.Count == 0)
        {
            return;
        }

        // A few cloudbursts would otherwise take most of the colours.
        double maximum = Math.Max(1, heldOut.Targets.Order().ElementAt(heldOut.Count * 98 / 100));
        Plot Map(string title, double[] rain)
        {
            var plot = Charts.Panel(title, "longitude", "latitude");
            plot.Dots(heldOut.Inputs[Longitude].Zip(heldOut.Inputs[Latitude], rain), maximum, Unit);
            return plot;
        }

        report.Draw(
            "rain-map", $"Rain on day {wettest - train.Inputs[Day].Min() + 1} of January, the wettest", january.Origin, 2,
            Map($"Measured at {heldOut.Count} held-out stations", heldOut.Targets),
            Map($"Predicted by {method}", fit.PredictMean(heldOut.ToPoints())));
    }

    private Plot LearningCurves()
    {
        var plot = Charts.Panel("Each method's own estimate, at each step", "seconds", "−log p(y | θ), in thousands");
        foreach (var (method, steps) in curves)
        {
            plot.Curve(method, steps.Select(step => step.Seconds), steps.Select(step => step.Nll / 1000));
        }

        plot.ShowLegend(Alignment.UpperRight);
        return plot;
    }
}
