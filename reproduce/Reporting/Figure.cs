using ScottPlot;
using SkiaSharp;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>A picture of several panels, under a title that always says where the data came from.</summary>
internal sealed record Figure(string Name, string Caption, DataOrigin Origin, int Columns, IReadOnlyList<Plot> Panels)
{
    private const int PanelWidth = 640, PanelHeight = 440, Margin = 12, LineHeight = 24, TitleHeight = (2 * LineHeight) + Margin;

    public string FileName => $"{Name}.png";

    public string Title => $"{Caption} ({Origin.Label()} data)";

    public void Save(string folder, bool quick)
    {
        int rows = (Panels.Count + Columns - 1) / Columns;
        using var surface = SKSurface.Create(new SKImageInfo(Columns * PanelWidth, TitleHeight + (rows * PanelHeight)));
        var canvas = surface.Canvas;
        canvas.Clear(SKColors.White);
        foreach (var (index, plot) in Panels.Index())
        {
            using var panel = SKSurface.Create(new SKImageInfo(PanelWidth - Margin, PanelHeight));
            plot.Render(panel);
            canvas.DrawSurface(panel, index % Columns * PanelWidth, TitleHeight + (index / Columns * PanelHeight));
        }

        string source = $"Data: {Origin.Label()}{(quick ? "; quick run at reduced size" : "")}";
        WriteLine(canvas, 1, Caption, EmbeddedFont.Bold, SKColors.Black);
        WriteLine(canvas, 2, source, EmbeddedFont.Regular, Origin == DataOrigin.StandIn ? SKColors.Firebrick : SKColors.DimGray);
        using var image = surface.Snapshot();
        using var png = image.Encode(SKEncodedImageFormat.Png, quality: 100);
        File.WriteAllBytes(Path.Combine(folder, FileName), png.AsSpan());
    }

    private static void WriteLine(SKCanvas canvas, int line, string text, SKTypeface typeface, SKColor colour)
    {
        using var font = new SKFont(typeface, size: 17);
        using var paint = new SKPaint { Color = colour, IsAntialias = true };
        canvas.DrawText(text, Margin, line * LineHeight, font, paint);
    }
}
