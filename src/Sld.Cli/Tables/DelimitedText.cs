using System.Text.RegularExpressions;
using nietras.SeparatedValues;

namespace Sld.Cli;

/// <summary>Splits text into records.</summary>
internal static partial class DelimitedText
{
    /// <summary>A comma may be a decimal mark and a space may be anything, so each is a separator only if those before it are not.</summary>
    private const string Separators = "\t;|, ";

    public static IEnumerable<RecordSource> Sources(ArraySegment<byte> utf8, char? separator)
    {
        // Excel's own way to declare a separator is a first line "sep=;".
        if (utf8 is [(byte)'s', (byte)'e', (byte)'p', (byte)'=', byte declared, (byte)'\r' or (byte)'\n', ..] && Separators.Contains((char)declared))
        {
            separator ??= (char)declared;
        }

        return (separator?.ToString() ?? Separators).Select(mark => new RecordSource(
            (mark == ' ' ? SplitAtSpaces(utf8) : Split(utf8, mark)).Where(static record => record.Width > 0 && !IsCodeFence(record)), mark));
    }

    private static bool IsCodeFence(Record record) => record.Width == 1 && record.Cells[0].StartsWith("```", StringComparison.Ordinal);

    private static IEnumerable<Record> SplitAtSpaces(ArraySegment<byte> utf8)
    {
        using StreamReader reader = TextFile.Reader(utf8);
        for (int line = 1; reader.ReadLine() is { } text; line++)
        {
            yield return new(line, text.Contains('"')
                ? [.. Word().Matches(text).Select(static word => Unquote(word.ValueSpan))]
                : text.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries));
        }
    }

    private static IEnumerable<Record> Split(ArraySegment<byte> utf8, char separator)
    {
        using var text = new StrayQuoteReader(TextFile.Reader(utf8), separator);
        using SepReader reader = Sep.New(separator).Reader(static options => options with { HasHeader = false, DisableColCountCheck = true }).From(text);
        while (reader.MoveNext())
        {
            yield return Copy(reader.Current);
        }
    }

    private static Record Copy(SepReader.Row row)
    {
        string[] cells = new string[row.ColCount];
        for (int i = 0; i < cells.Length; i++)
        {
            ReadOnlySpan<char> cell = row[i].Span.Trim();
            if (cell is ['"', ..] and not [_, .., '"'] && (cell.Count('"') % 2 == 1 || cell.ContainsAny('\r', '\n')))
            {
                throw new InputException($"The quote that opens {InputException.Quote(cell)} on line {row.LineNumberFrom} is not closed at the end of a cell.");
            }

            cells[i] = Unquote(cell).Replace(StrayQuoteReader.Stray, '"');
        }

        return new(row.LineNumberFrom, cells);
    }

    private static string Unquote(ReadOnlySpan<char> cell) =>
        cell is ['"', .. var inner, '"'] ? inner.ToString().Replace("\"\"", "\"", StringComparison.Ordinal) : cell.ToString();

    [GeneratedRegex("""("[^"]*")+(?![^ \t])|[^ \t]+""")]
    private static partial Regex Word();
}
