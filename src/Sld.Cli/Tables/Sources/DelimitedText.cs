using System.Text.RegularExpressions;
using nietras.SeparatedValues;

namespace Sld.Cli;

/// <summary>Splits text into records.</summary>
internal static partial class DelimitedText
{
    /// <summary>A comma may be a decimal mark and a space may be anything, so each is a separator only if those before it are not.</summary>
    private const string Separators = "\t;|, ";

    public static IEnumerable<RecordSource> Sources(TextFile text, char? separator)
    {
        // Excel's own way to declare a separator is a first line "sep=;".
        if (text.Head is [(byte)'s', (byte)'e', (byte)'p', (byte)'=', byte declared, (byte)'\r' or (byte)'\n', ..] && Separators.Contains((char)declared))
        {
            separator ??= (char)declared;
        }

        foreach (char mark in separator?.ToString() ?? Separators)
        {
            IEnumerable<Record> split = mark == ' ' ? text.Lines().Select(static line => SplitAtSpaces(line.Number, line.Text)) : Split(text, mark);
            IEnumerable<Record> records = split.Where(static record => record.Width > 0 && !IsCodeFence(record));
            yield return new(records, mark);
            if (mark == ' ' && DateAndTime().IsMatch(System.Text.Encoding.UTF8.GetString(text.Head)))
            {
                yield return new(records.Select(JoinTimes), mark);
            }
        }
    }

    public static Record SplitAtSpaces(long line, string text) => text.Contains('"')
        ? Record.Of(line, Word().Matches(text).Select(UnquoteWord)) with { StartsQuoted = text.AsSpan().TrimStart() is ['"', ..] }
        : new(line, Array.ConvertAll(text.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries), static word => new Cell(word)));

    private static bool IsCodeFence(Record record) => record.Cells[0].Text.StartsWith("```", StringComparison.Ordinal) && record.Width == 1;

    /// <summary>R writes a date with its time as two words, without quotes.</summary>
    private static Record JoinTimes(Record record)
    {
        List<Cell> cells = [];
        foreach (Cell cell in record.Cells)
        {
            if (cells.Count > 0 && cell.Text.Contains(':') && $"{cells[^1].Text} {cell.Text}" is var joined && DateAndTime().IsMatch(joined))
            {
                cells[^1] = new(joined);
            }
            else
            {
                cells.Add(cell);
            }
        }

        return record with { Cells = [.. cells] };
    }

    private static IEnumerable<Record> Split(TextFile file, char separator)
    {
        using var text = new StrayQuoteReader(file.Open(), separator);
        using SepReader reader = Sep.New(separator).Reader(static options => options with { HasHeader = false, DisableColCountCheck = true }).From(text);

        // The package's own count is an int, and is one too high for the first row.
        long line = 1;
        while (reader.MoveNext())
        {
            Record record = Copy(reader.Current, line);
            line += 1 + LineEnds(reader.Current.Span);
            yield return record;
        }
    }

    private static int LineEnds(ReadOnlySpan<char> text) => text.ContainsAny('\r', '\n') ? text.Count('\r') + text.Count('\n') - text.Count("\r\n") : 0;

    private static Record Copy(SepReader.Row row, long line)
    {
        var cells = new Cell[row.ColCount];
        for (int i = 0; i < cells.Length; i++)
        {
            ReadOnlySpan<char> cell = row[i].Span.Trim();
            if (cell is ['"', ..] and not [_, .., '"'] && (cell.Count('"') % 2 == 1 || cell.ContainsAny('\r', '\n')))
            {
                throw new InputException($"The quote that opens {InputException.Quote(cell)} on line {line} is not closed at the end of a cell.");
            }

            cells[i] = new(Unquote(cell).Replace(StrayQuoteReader.Stray, '"'));
        }

        return new(line, cells, row.Span is ['"', ..]);
    }

    private static string Unquote(ReadOnlySpan<char> cell) =>
        cell is ['"', .. var inner, '"'] ? inner.ToString().Replace("\"\"", "\"", StringComparison.Ordinal) : cell.ToString();

    private static string UnquoteWord(Match word) =>
        word.Groups["escaped"].Success ? word.Groups["escaped"].Value.Replace("\\\"", "\"", StringComparison.Ordinal) : Unquote(word.ValueSpan);

    /// <summary>A quote within quotes is doubled or, by R, put behind a backslash.</summary>
    [GeneratedRegex("""("[^"]*")+(?<!\\")(?![^ \t])|"(?<escaped>(?>\\"|[^"])*)"(?![^ \t])|("[^"]*")+(?![^ \t])|[^ \t]+""", RegexOptions.ExplicitCapture)]
    private static partial Regex Word();

    [GeneratedRegex("[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9]{2}:[0-9]{2}")]
    private static partial Regex DateAndTime();
}
