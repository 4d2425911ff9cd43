using System.Globalization;
using ScottPlot;
using ScottPlot.Plottables;
using ScottPlot.TickGenerators;

namespace Sld.Reproduce;

/// <summary>The few kinds of panel that the figures are made of, in one style.</summary>
internal static class Charts
{
    /// <summary>Starts a panel. Every plot is made here, so that it has a typeface.</summary>
    public static Plot Panel(string title, string x, string y)
    {
        var plot = EmbeddedFont.NewPlot();
        plot.Title(title, size: 15);
        plot.XLabel(x, size: 14);
        plot.YLabel(y, size: 14);
        plot.Axes.Bottom.Label.Bold = plot.Axes.Left.Label.Bold = false;
        return plot;
    }

    /// <summary>A method has one colour in all figures, from Okabe and Ito's palette for colour-blind readers.</summary>
    public static Color ColourOf(string method) => Color.FromHex(method switch
    {
        MethodNames.Lanczos => "#D55E00",
        MethodNames.Preconditioned => "#0072B2",
        MethodNames.Chebyshev => "#009E73",
        MethodNames.Surrogate => "#56B4E9",
        MethodNames.ScaledEigenvalues => "#CC79A7",
        MethodNames.Exact => "#000000",
        _ => "#E69F00",
    });

    /// <summary>Adds a line with markers, in a method's colour and under its name.</summary>
    public static Scatter Curve(this Plot plot, string method, IEnumerable<double> x, IEnumerable<double> y)
    {
        var curve = plot.Add.Scatter(x.ToArray(), y.ToArray(), ColourOf(method));
        (curve.LegendText, curve.LineWidth, curve.MarkerSize) = (method, 2, 6);
        return curve;
    }

    /// <summary>Puts the legend under the panel, where it hides no curve.</summary>
    public static void LegendBelow(this Plot plot)
    {
        plot.ShowLegend(Edge.Bottom);
        (plot.Legend.FontSize, plot.Legend.OutlineWidth, plot.Legend.ShadowColor) = (12, 0, Colors.Transparent);
    }

    /// <summary>Labels an axis on which base-10 logarithms were plotted with the numbers themselves.</summary>
    public static void Logarithmic(this IAxis axis, double low, double high)
    {
        double[] mantissas = Math.Log10(high / low) > 3 ? [1] : [1, 2, 5];
        var ticks = new NumericManual();
        for (double exponent = Math.Floor(Math.Log10(low)) - 1; exponent <= Math.Log10(high) + 1; exponent++)
        {
            foreach (double value in mantissas.Select(mantissa => mantissa * Math.Pow(10, exponent)))
            {
                ticks.AddMajor(Math.Log10(value), value.ToString(exponent is < -3 or > 4 ? "0e0" : "0.###", CultureInfo.InvariantCulture));
            }
        }

        axis.TickGenerator = ticks;
    }

    /// <summary>Adds a coloured image with its scale. The value at [i, j] lies at the i-th x and the j-th y, both ascending.</summary>
    public static Heatmap Field(this Plot plot, double[,] values, CoordinateRect extent, string unit)
    {
        int width = values.GetLength(0), height = values.GetLength(1);
        double[,] image = new double[height, width];
        for (int i = 0; i < values.Length; i++)
        {
            image[height - 1 - (i % height), i / height] = values[i / height, i % height];
        }

        var heatmap = plot.Add.Heatmap(image);
        (heatmap.Colormap, heatmap.Rectangle) = (new ScottPlot.Colormaps.Viridis(), extent);
        plot.Scale(heatmap, unit);
        plot.Axes.SetLimits(extent);
        plot.HideGrid();
        return heatmap;
    }

    /// <summary>Adds dots coloured by a value between 0 and a maximum, with their scale. The highest are drawn last.</summary>
    public static void Dots(this Plot plot, IEnumerable<(double X, double Y, double Value)> dots, double maximum, string unit)
    {
        var scale = new ColourScale(new ScottPlot.Colormaps.Viridis().Reversed(), maximum);
        foreach (var (x, y, value) in dots.OrderBy(dot => dot.Value))
        {
            plot.Add.Marker(x, y, MarkerShape.FilledCircle, size: 8, scale.Colormap.GetColor(Math.Clamp(value / maximum, 0, 1)));
        }

        plot.Scale(scale, unit);
    }

    private static void Scale(this Plot plot, IHasColorAxis source, string unit)
    {
        var bar = plot.Add.ColorBar(source);
        (bar.Label, bar.Width) = (unit, 14);
        (bar.LabelStyle.Bold, bar.LabelStyle.FontSize) = (false, 14);
    }

    private sealed class ColourScale(IColormap colormap, double maximum) : IHasColorAxis
    {
        public IColormap Colormap { get; set; } = colormap;

        public ScottPlot.Range GetRange() => new(0, maximum);
    }
}
