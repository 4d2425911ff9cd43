using ScottPlot;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Cli;

/// <summary>A picture of a fit: the curve for one input, the map for two, and fitted against observed values for more.</summary>
internal static class FitPlot
{
    private const int Width = 1000, Height = 620;
    private const int MostDots = 5000, CurvePoints = 1000, MapSide = 80;

    /// <summary>A curve goes on for this share of the data's range, to show where the model would lead.</summary>
    private const double Forecast = 0.1;

    private static readonly Color Blue = Color.FromHex("#0072B2"), Grey = Color.FromHex("#444444");

    public static void CheckName(string? path) => _ = path is null || IsSvg(path) || path.EndsWith(".png", StringComparison.OrdinalIgnoreCase)
        ? path
        : throw new InputException($"{path}: The name of a plot must end in .png or .svg.");

    public static void Save(string path, GaussianProcessFit fit, ModelSchema schema, CancellationToken cancellationToken)
    {
        using var plot = new Plot();
        Observations data = fit.Observations;
        int count = Math.Min(data.Count, MostDots);
        int[] rows = [.. Enumerable.Range(0, count).Select(dot => (int)((long)dot * data.Count / count))];
        double[] observed = Array.ConvertAll(rows, row => data.Targets[row] / (data.Exposures.IsEmpty ? 1 : data.Exposures[row]));
        string target = Wording.Printable(schema.Exposure is null ? schema.Target! : $"{schema.Target} per {schema.Exposure}");
        Prediction Predict(PointSet points) => fit.Predict(points, cancellationToken: cancellationToken);

        if (schema.Inputs is [var only])
        {
            double[] x = Evenly(data.Inputs.Column(0), CurvePoints, Forecast);
            Prediction curve = Predict(new(x));
            var band = plot.Add.FillY(OnAxis(only, x), [.. curve.Lower], [.. curve.Upper]);
            (band.FillColor, band.LineWidth, band.LegendText) = (Blue.WithAlpha(0.2), 0, "95% interval");
            Dots(plot, OnAxis(only, [.. data.Inputs.Subset(rows).Column(0)]), observed).LegendText = "observed";
            plot.Add.ScatterLine(OnAxis(only, x), curve.Mean.ToArray(), Blue).LegendText = "mean";
            Label(only.Kind == ColumnKind.Date ? plot.Axes.DateTimeTicksBottom() : plot.Axes.Bottom, only.Name);
            Label(plot.Axes.Left, target);
        }
        else if (schema.Inputs is [var across, var up] && Varies(data.Inputs.Column(0)) && Varies(data.Inputs.Column(1)))
        {
            double[] x = Evenly(data.Inputs.Column(0), MapSide, 0), y = Evenly(data.Inputs.Column(1), MapSide, 0);
            IReadOnlyList<double> mean = Predict(new([.. y.Reverse().SelectMany(height => x.SelectMany(place => new[] { place, height }))], 2)).Mean;
            double[,] image = new double[MapSide, MapSide];
            Buffer.BlockCopy(mean.ToArray(), 0, image, 0, mean.Count * sizeof(double));
            var map = plot.Add.Heatmap(image);
            map.Rectangle = new(x[0], x[^1], y[0], y[^1]);
            plot.Add.ColorBar(map).Label = $"mean of {target}";
            plot.Axes.SetLimits(x[0], x[^1], y[0], y[^1]);
            Label(plot.Axes.Bottom, WithUnit(across));
            Label(plot.Axes.Left, WithUnit(up));
        }
        else
        {
            double[] mean = [.. Predict(data.Inputs.Subset(rows)).Mean];
            Dots(plot, mean, observed);
            plot.Add.Line(mean.Min(), mean.Min(), mean.Max(), mean.Max()).Color = Blue;
            Label(plot.Axes.Bottom, $"fitted {target}, on training rows");
            Label(plot.Axes.Left, $"observed {target}");
        }

        byte[] bytes = IsSvg(path) ? System.Text.Encoding.UTF8.GetBytes(plot.GetSvgXml(Width, Height)) : plot.GetImageBytes(Width, Height, ImageFormat.Png);
        OutputFile.Write(path, stream => stream.Write(bytes), cancellationToken);
    }

    private static bool IsSvg(string path) => path.EndsWith(".svg", StringComparison.OrdinalIgnoreCase);

    private static bool Varies(ReadOnlySpan<double> column) => column.ContainsAnyExcept(column[0]);

    private static double[] Evenly(ReadOnlySpan<double> column, int count, double beyond)
    {
        double least = column.ToArray().Min(), range = (column.ToArray().Max() - least) * (1 + beyond);
        return [.. Enumerable.Range(0, count).Select(k => least + (range * k / (count - 1)))];
    }

    /// <summary>ScottPlot counts days as spreadsheets do.</summary>
    private static double[] OnAxis(InputColumn input, double[] values) => input.Kind == ColumnKind.Date ? Array.ConvertAll(values, static days => days + DateTime.UnixEpoch.ToOADate()) : values;

    private static string WithUnit(InputColumn input) => input.Kind == ColumnKind.Date ? $"{input.Name} (days since 1970)" : input.Name;

    private static void Label(IAxis axis, string text) => (axis.Label.Text, axis.Label.Bold) = (Wording.Printable(text), false);

    private static ScottPlot.Plottables.Scatter Dots(Plot plot, double[] x, double[] y)
    {
        var dots = plot.Add.ScatterPoints(x, y, Grey.WithAlpha(0.5));
        dots.MarkerSize = 4;
        return dots;
    }
}
