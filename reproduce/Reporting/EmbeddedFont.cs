using System.Reflection;
using System.Runtime.Loader;
using ScottPlot;
using SkiaSharp;

namespace Sld.Reproduce;

/// <summary>The Inter typeface, from a package, so that figures have text on a machine with no fonts and look the same on all.</summary>
internal sealed class EmbeddedFont : IFontResolver
{
    private const string Family = "Inter";

    private static readonly Assembly Package = AssemblyLoadContext.Default.LoadFromStream(typeof(EmbeddedFont).Assembly.GetManifestResourceStream(Family)!);

    static EmbeddedFont()
    {
        Fonts.FontResolvers.Insert(0, new EmbeddedFont());
        Fonts.Default = Family;
    }

    public static SKTypeface Regular { get; } = Load("Regular");

    public static SKTypeface Bold { get; } = Load("SemiBold");

    /// <summary>An empty plot whose every label uses this typeface.</summary>
    public static Plot NewPlot() => new();

    public SKTypeface? CreateTypeface(string fontName, bool bold, bool italic) => bold ? Bold : Regular;

    public SKTypeface? CreateTypeface(string fontName, FontWeight weight, FontSlant slant, FontSpacing spacing) =>
        CreateTypeface(fontName, weight == FontWeight.Bold, italic: false);

    /// <summary>The package keeps its files in one resource: an index of names, offsets and lengths, and then their bytes.</summary>
    private static SKTypeface Load(string weight)
    {
        using var reader = new BinaryReader(Package.GetManifestResourceStream("!AvaloniaResources")!);
        long firstFile = sizeof(int) + reader.ReadInt32();
        reader.BaseStream.Position += sizeof(int); // The index's version.
        var index = Enumerable.Range(0, reader.ReadInt32()).Select(_ => (Name: reader.ReadString(), Offset: reader.ReadInt32(), Length: reader.ReadInt32())).ToArray();
        var file = index.Single(entry => entry.Name == $"/Assets/{Family}-{weight}.ttf");
        reader.BaseStream.Position = firstFile + file.Offset;
        return SKTypeface.FromData(SKData.CreateCopy(reader.ReadBytes(file.Length)));
    }
}
