using ScottPlot;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;
using static Sld.Reproduce.RainCase;

namespace Sld.Reproduce;

/// <summary>The map of January's wettest day, and the learning curves.</summary>
internal sealed class RainFigures(RainCase january)
{
    private const string Unit = "hundredths of an inch";

    /// <summary>How many degrees a map reaches beyond the stations.</summary>
    private const double Margin = 1;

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
        var seen = train.Where(row => train.Inputs[Day][row] == wettest);
        double maximum = Math.Max(1, seen.Targets.Order().ElementAt(seen.Count * 98 / 100));
        var (east, north) = (train.Inputs[Longitude], train.Inputs[Latitude]);
        var extent = new CoordinateRect(east.Min() - Margin, east.Max() + Margin, north.Min() - Margin, north.Max() + Margin);
        Plot Map(string title, Samples stations, double[] rain)
        {
            var plot = Charts.Panel(title, "longitude", "latitude");
            plot.Dots(stations.Inputs[Longitude].Zip(stations.Inputs[Latitude], rain), maximum, Unit);
            plot.Axes.SetLimits(extent);
            plot.HideGrid();
            return plot;
        }

        report.Draw(
            "rain-map", $"Rain on day {wettest - train.Inputs[Day].Min() + 1} of January, the wettest", january.Origin, 2,
            Map($"Measured at {seen.Count:N0} training stations", seen, seen.Targets),
            Field($"Predicted by {method}", fit, seen, extent, maximum),
            Map($"Measured at {heldOut.Count:N0} held-out stations", heldOut, heldOut.Targets),
            Map("Predicted at the held-out stations", heldOut, fit.PredictMean(heldOut.ToPoints())));
    }

    /// <summary>The predictive mean on one day, blank where no station is near.</summary>
    private static Plot Field(string title, GaussianProcessFit fit, Samples stations, CoordinateRect extent, double maximum)
    {
        const int Width = 180, Height = 100;
        double[] east = Spacing.Even(extent.Left, extent.Right, Width), north = Spacing.Even(extent.Bottom, extent.Top, Height);
        double[] mean = fit.PredictMean(new PointSet([.. east.SelectMany(x => north.SelectMany(y => new[] { x, y, stations.Inputs[Day][0] }))], dimensions: 3));
        (double X, double Y)[] places = [.. stations.Inputs[Longitude].Zip(stations.Inputs[Latitude])];
        double[,] rain = new double[Width, Height];
        for (int pixel = 0; pixel < mean.Length; pixel++)
        {
            var (i, j) = Math.DivRem(pixel, Height);
            bool near = Array.Exists(places, place => Math.Abs(place.X - east[i]) < Margin && double.Hypot(place.X - east[i], place.Y - north[j]) < Margin);
            rain[i, j] = near ? Math.Clamp(mean[pixel], 0, maximum) : double.NaN;
        }

        var plot = Charts.Panel(title, "longitude", "latitude");
        var field = plot.Field(rain, extent, Unit);
        (field.Colormap, field.ManualRange) = (field.Colormap.Reversed(), new(0, maximum));
        return plot;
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
