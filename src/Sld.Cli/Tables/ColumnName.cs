using System.Text;

namespace Sld.Cli;

/// <summary>Compares names as people do: whatever their case, their spacing, and the way their accents are stored.</summary>
internal static class ColumnName
{
    public static bool Same(string first, string second) => Key(first) == Key(second);

    public static string Key(string name)
    {
        // A header may be written as a comment, as NumPy does.
        string words = string.Join(' ', name.TrimStart('#', '\uFEFF').Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));

        // Normalize refuses lone surrogates and U+FFFE.
        string valid = string.Concat(words.EnumerateRunes().Where(static rune => rune.Value != 0xFFFE));
        return valid.Normalize(NormalizationForm.FormKC).ToUpperInvariant();
    }

    /// <summary>Whether labels count up from 0 or from 1, as those that pandas and R make up.</summary>
    public static bool CountUp(IEnumerable<string> labels) =>
        labels.Select(static (label, index) => int.TryParse(label, out int number) ? number - index : -1).Distinct().ToArray() is [0 or 1];

    public static string List(IEnumerable<string> names)
    {
        const int Most = 20;
        string[] shown = [.. names.Take(Most + 1).Select(static (name, index) => index < Most ? InputException.Quote(name) : "...")];
        return string.Join(", ", shown);
    }
}
