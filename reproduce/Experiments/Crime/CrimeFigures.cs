using ScottPlot;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>The map of the test weeks, and the city's weekly total against its forecasts.</summary>
internal sealed class CrimeFigures(WeeklyCounts train, WeeklyCounts test, DataOrigin origin)
{
    private readonly List<(string Method, double[] Past, double[] Future)> forecasts = [];

    /// <summary>Adds a method's expected counts. The map shows the first method added.</summary>
    public void Add(string method, double[] past, double[] future) => forecasts.Add((method, past, future));

    public void Draw(Report report)
    {
        if (forecasts is not [var (method, _, future), ..])
        {
            return;
        }

        double highest = Math.Max(CellMeans(test.Samples.Targets).Max(), CellMeans(future).Max());
        report.Draw("map", "Assaults in each cell over the test weeks", origin, 2, Map("Recorded", test.Samples.Targets, highest), Map($"Forecast by {method}", future, highest));
        report.Draw("forecast", "Assaults per week in all cells together", origin, 2, Series("All weeks", firstWeek: 0), Series("The test weeks", test.WeekNumbers[0]));
    }

    private double[] CellMeans(double[] counts) => [.. counts.Chunk(test.Weeks).Select(cell => cell.Average())];

    private Plot Map(string title, double[] counts, double highest)
    {
        double[,] image = new double[CrimeData.Columns, CrimeData.Rows];
        for (int cell = 0; cell < image.Length; cell++)
        {
            image[cell / CrimeData.Rows, cell % CrimeData.Rows] = double.NaN;
        }

        foreach (var (cell, mean) in CellMeans(counts).Index())
        {
            image[(int)test.Samples.Inputs[0][cell * test.Weeks], (int)test.Samples.Inputs[1][cell * test.Weeks]] = mean;
        }

        var plot = Charts.Panel(title, "cells, west to east", "cells, south to north");
        plot.Field(image, new(0, CrimeData.Columns, 0, CrimeData.Rows), "assaults per week").ManualRange = new(0, highest);
        plot.Axes.SquareUnits();
        return plot;
    }

    private Plot Series(string title, double firstWeek)
    {
        double[] weeks = [.. train.WeekNumbers, .. test.WeekNumbers];
        double[] Totals(double[] past, double[] future) => [.. train.Totals(past), .. test.Totals(future)];
        double[] recorded = Totals(train.Samples.Targets, test.Samples.Targets);
        var plot = Charts.Panel(title, "week, from January 2004", "assaults");
        plot.Add.Markers(weeks, recorded, MarkerShape.FilledCircle, size: 4, Colors.DimGray).LegendText = "recorded";
        plot.Add.VerticalLine(test.WeekNumbers[0] - 0.5, width: 1, Colors.Black, LinePattern.Dashed);
        foreach (var (method, past, future) in forecasts)
        {
            var curve = plot.Curve(method, weeks, Totals(past, future));
            curve.MarkerSize = 0;
            if (method is CrimeExperiment.CellMean or CrimeExperiment.RecentMean)
            {
                (curve.Color, curve.LinePattern) = (Colors.Gray, method == CrimeExperiment.CellMean ? LinePattern.Dotted : LinePattern.Dashed);
            }
        }

        plot.Axes.SetLimits(firstWeek, weeks[^1], 0, 1.05 * recorded.Max());
        if (firstWeek > 0)
        {
            plot.ShowLegend(Alignment.LowerLeft);
        }
        else
        {
            plot.HideLegend();
        }

        return plot;
    }
}
