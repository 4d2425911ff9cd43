using System.Globalization;
using ScottPlot;
using SkiaSharp;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Cli;

/// <summary>A picture of a fit: the curve for one input, maps of the mean and its uncertainty for two, and fitted against observed values for more.</summary>
internal sealed class FitPlot
{
    private const int Width = 1000, Height = 620, MapsWidth = 1400;
    private const int MostDots = 5000, CurvePoints = 1000, MapSide = 80;

    /// <summary>A curve goes on for this share of the data's range, to show where the model would lead.</summary>
    private const double Forecast = 0.1;

    /// <summary>Two inputs whose ranges differ by more than this are taken to have different units, and so no true aspect.</summary>
    private const double MostAspect = 6;

    private static readonly Color Blue = Color.FromHex("#0072B2"), Grey = Color.FromHex("#444444");

    private readonly GaussianProcessFit fit;
    private readonly ModelSchema schema;
    private readonly CancellationToken cancellationToken;
    private readonly PointSet dots;
    private readonly double[] observed;
    private readonly string target;

    private FitPlot(GaussianProcessFit fit, ModelSchema schema, CancellationToken cancellationToken)
    {
        (this.fit, this.schema, this.cancellationToken) = (fit, schema, cancellationToken);
        Observations data = fit.Observations;
        int count = Math.Min(data.Count, MostDots);
        int[] rows = [.. Enumerable.Range(0, count).Select(dot => (int)((long)dot * data.Count / count))];
        dots = data.Inputs.Subset(rows);
        observed = Array.ConvertAll(rows, row => data.Targets[row] / (data.Exposures.IsEmpty ? 1 : data.Exposures[row]));
        target = Wording.Printable(schema.Exposure is null ? schema.Target! : $"{schema.Target} per {schema.Exposure}");
    }

    public static void CheckName(string? path) => _ = path is null || IsSvg(path) || path.EndsWith(".png", StringComparison.OrdinalIgnoreCase)
        ? path
        : throw new InputException($"{path}: The name of a plot must end in .png or .svg.");

    public static void Save(string path, GaussianProcessFit fit, ModelSchema schema, CancellationToken cancellationToken)
    {
        using Plot first = NewPlot(), second = NewPlot();
        var picture = new FitPlot(fit, schema, cancellationToken);
        Plot[] panels = [first];
        bool IsAxis(int input) => schema.Inputs[input].Categories is null && fit.Observations.Inputs.Column(input).ContainsAnyExcept(fit.Observations.Inputs[0, input]);
        if (schema.Inputs.Count == 1 && IsAxis(0))
        {
            picture.DrawCurve(first);
        }
        else if (schema.Inputs.Count == 2 && IsAxis(0) && IsAxis(1))
        {
            picture.DrawMaps(first, second);
            panels = [first, second];
        }
        else
        {
            picture.DrawFitted(first);
        }

        byte[] bytes = Render(panels, IsSvg(path));
        OutputFile.Write(path, stream => stream.Write(bytes), cancellationToken);
    }

    /// <summary>Ticks have no thousands mark, which would turn a year into a count.</summary>
    private static Plot NewPlot()
    {
        var plot = new Plot();
        foreach (IAxis axis in (IAxis[])[plot.Axes.Bottom, plot.Axes.Left])
        {
            axis.TickGenerator = new ScottPlot.TickGenerators.NumericAutomatic { LabelFormatter = static value => (value + 0.0).ToString("G10", CultureInfo.InvariantCulture) };
        }

        return plot;
    }

    private static byte[] Render(Plot[] panels, bool asSvg)
    {
        int width = panels.Length == 1 ? Width : MapsWidth, each = width / panels.Length;
        void Draw(SKCanvas canvas)
        {
            canvas.Clear(SKColors.White);
            foreach ((int place, Plot panel) in panels.Index())
            {
                panel.RenderManager.ClearCanvasBeforeEachRender = false;
                panel.Render(canvas, new PixelRect(place * each, (place + 1) * each, Height, 0));
            }
        }

        if (asSvg)
        {
            using var text = new MemoryStream();
            using (SKCanvas canvas = SKSvgCanvas.Create(new SKRect(0, 0, width, Height), text))
            {
                Draw(canvas);
            }

            return text.ToArray();
        }

        using var surface = SKSurface.Create(new SKImageInfo(width, Height));
        Draw(surface.Canvas);
        using var image = new Image(surface);
        return image.GetImageBytes(ImageFormat.Png);
    }

    private static bool IsSvg(string path) => path.EndsWith(".svg", StringComparison.OrdinalIgnoreCase);

    private static double[] Evenly(double[] column, int count, double beyond)
    {
        double least = column.Min(), range = (column.Max() - least) * (1 + beyond);
        return [.. Enumerable.Range(0, count).Select(k => least + (range * k / (count - 1)))];
    }

    /// <summary>ScottPlot counts days as spreadsheets do.</summary>
    private static double[] OnAxis(InputColumn input, double[] values) =>
        input.Kind == ColumnKind.Date ? Array.ConvertAll(values, static days => days + DateTime.UnixEpoch.ToOADate()) : values;

    private static string WithUnit(InputColumn input) => input.Kind == ColumnKind.Date ? $"{input.Name} (days since 1970)" : input.Name;

    private static void Label(IAxis axis, string text) => (axis.Label.Text, axis.Label.Bold) = (Wording.Printable(text), false);

    private static ScottPlot.Plottables.Scatter Dots(Plot plot, double[] x, double[] y)
    {
        var scatter = plot.Add.ScatterPoints(x, y, Grey.WithAlpha(0.5));
        scatter.MarkerSize = 4;
        return scatter;
    }

    private Prediction Predict(PointSet points) => fit.Predict(points, cancellationToken: cancellationToken);

    private void DrawCurve(Plot plot)
    {
        InputColumn input = schema.Inputs[0];
        double[] x = Evenly(fit.Observations.Inputs.Column(0).ToArray(), CurvePoints, Forecast);
        Prediction curve = Predict(new(x));
        var band = plot.Add.FillY(OnAxis(input, x), [.. curve.Lower], [.. curve.Upper]);
        (band.FillColor, band.LineWidth, band.LegendText) = (Blue.WithAlpha(0.2), 0, "95% interval");
        Dots(plot, OnAxis(input, [.. dots.Column(0)]), observed).LegendText = "observed";
        plot.Add.ScatterLine(OnAxis(input, x), curve.Mean.ToArray(), Blue).LegendText = "mean";
        Label(input.Kind == ColumnKind.Date ? plot.Axes.DateTimeTicksBottom() : plot.Axes.Bottom, input.Name);
        Label(plot.Axes.Left, target);
        plot.ShowLegend(Edge.Top);
    }

    private void DrawMaps(Plot ofMean, Plot ofUncertainty)
    {
        int? longitude = fit.Model.UnitOfCoordinate(0, 2) is null ? null : fit.Model.InputMaps[0].Inputs[0];
        (int across, int up) = longitude == 1 ? (1, 0) : (0, 1);
        double[] Column(PointSet points, int input) => input == longitude ? Unwrapped(points.Column(input).ToArray()) : points.Column(input).ToArray();
        double[] x = Evenly(Column(fit.Observations.Inputs, across), MapSide, 0), y = Evenly(Column(fit.Observations.Inputs, up), MapSide, 0);
        Prediction map = Predict(new([.. y.Reverse().SelectMany(height => x.SelectMany(place => across == 0 ? new[] { place, height } : [height, place]))], 2));

        // Away from the equator, a degree of longitude is shorter than one of latitude.
        double aspect = (x[^1] - x[0]) / (y[^1] - y[0]) * (longitude is null ? 1 : double.CosPi((y[0] + y[^1]) / 360));
        bool sharesUnit = longitude is not null || (schema.Inputs[0].Kind == schema.Inputs[1].Kind && aspect is < MostAspect and > 1 / MostAspect);
        bool isNoise = fit.Model.Likelihood.Hyperparameters.Any(static own => own.Kind == HyperparameterKind.Noise);
        Draw(ofMean, [.. map.Mean], $"mean of {target}", new ScottPlot.Colormaps.Viridis());
        string title = $"standard deviation of the {(isNoise ? "mean" : "latent function")}";
        Draw(ofUncertainty, [.. map.LatentVariance.Select(Math.Sqrt)], title, new ScottPlot.Colormaps.Amp());

        void Draw(Plot plot, double[] values, string label, IColormap colours)
        {
            double[,] image = new double[MapSide, MapSide];
            Buffer.BlockCopy(values, 0, image, 0, values.Length * sizeof(double));
            var heatmap = plot.Add.Heatmap(image);
            (heatmap.Rectangle, heatmap.Colormap) = (new(x[0], x[^1], y[0], y[^1]), colours);
            plot.Add.ColorBar(heatmap).Label = label;
            var places = Dots(plot, Column(dots, across), Column(dots, up));
            (places.Color, places.MarkerSize) = (Colors.Black, dots.Count > 1000 ? 1.5f : 4);
            plot.Axes.SetLimits(x[0], x[^1], y[0], y[^1]);
            plot.HideGrid();
            plot.Layout.Fixed(Margins(sharesUnit ? aspect : null));
            Label(plot.Axes.Bottom, WithUnit(schema.Inputs[across]));
            Label(plot.Axes.Left, WithUnit(schema.Inputs[up]));
        }
    }

    /// <summary>Room for the labels, and whatever more gives the rest of a panel this ratio of width to height.</summary>
    private static PixelPadding Margins(double? aspect)
    {
        const float Left = 95, Right = 125, Bottom = 60, Top = 20, Wide = (MapsWidth / 2) - Left - Right, High = Height - Bottom - Top;
        float spareWidth = (float)Math.Max(Wide - (High * aspect) ?? 0, 0) / 2, spareHeight = (float)Math.Max(High - (Wide / aspect) ?? 0, 0) / 2;
        return new(Left + spareWidth, Right + spareWidth, Bottom + spareHeight, Top + spareHeight);
    }

    /// <summary>Longitudes within half a turn of the data's middle, so that a region across 180° stays in one piece.</summary>
    private double[] Unwrapped(double[] longitudes)
    {
        double[] all = fit.Observations.Inputs.Column(fit.Model.InputMaps[0].Inputs[0]).ToArray();
        double middle = 180 * double.Atan2Pi(all.Sum(static angle => double.SinPi(angle / 180)), all.Sum(static angle => double.CosPi(angle / 180)));
        return Array.ConvertAll(longitudes, angle => middle + Math.IEEERemainder(angle - middle, 360));
    }

    private void DrawFitted(Plot plot)
    {
        double[] mean = [.. Predict(dots).Mean];
        Dots(plot, mean, observed);
        plot.Add.Line(mean.Min(), mean.Min(), mean.Max(), mean.Max()).Color = Blue;
        Label(plot.Axes.Bottom, $"fitted {target}, on training rows");
        Label(plot.Axes.Left, $"observed {target}");
    }
}
