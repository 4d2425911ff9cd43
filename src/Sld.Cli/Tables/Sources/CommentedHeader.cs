using System.Globalization;
using System.Text.RegularExpressions;

namespace Sld.Cli;

/// <summary>
/// Columns of numbers whose names stand over them in comments, as NOAA writes them. A name may have several words and lines, and a column
/// may have none, so only their places tell which belongs to which.
/// </summary>
internal static partial class CommentedHeader
{
    private const int MostLines = 3, RowsSeen = 20;

    /// <summary>How many places a word may lie beside its column.</summary>
    private const int Slack = 2;

    /// <summary>Null if the text has no such header, or has one word for each column, which needs no places.</summary>
    public static RecordSource? Source(TextFile text)
    {
        IEnumerable<(long Number, string Text)> lines = text.Lines().Where(static line => !string.IsNullOrWhiteSpace(line.Text));
        (long Number, string Text)[] comments = [.. lines.Take(Limits.CommentLines).TakeWhile(static line => line.Text[0] == '#')];
        (long Number, string Text)[] header = [.. comments.Reverse().SkipWhile(static line => !line.Text.Any(char.IsLetter)).Take(MostLines)
            .TakeWhile(static line => line.Text.TrimEnd().Contains("  ", StringComparison.Ordinal)).Reverse()];
        IEnumerable<(long Number, string Text)> body = lines.Skip(comments.Length);
        if (header.Length == 0 || Extents([.. body.Take(RowsSeen).Select(static line => line.Text)]) is not { } columns)
        {
            return null;
        }

        string[][] parts = [.. header.Reverse().Select(line => Place(line.Text, columns)).TakeWhile(static names => names is not null).Reverse()!];
        if (parts.Length == 0 || (parts.Length == 1 && Word().Count(header[^1].Text[1..]) == columns.Length))
        {
            return null;
        }

        string[] names = new string[columns.Length];
        for (int column = 0; column < names.Length; column++)
        {
            string name = string.Join(' ', parts.Select(line => line[column]).Where(static part => part.Length > 0));
            names[column] = name.Length > 0 ? name : (column + 1).ToString(CultureInfo.InvariantCulture);
        }

        IEnumerable<Record> rows = body.Select(static line => DelimitedText.SplitAtSpaces(line.Number, line.Text));
        return new(rows.Prepend(Record.Of(header[^1].Number, names)), ' ')
        {
            Aliases = parts.SelectMany(line => line.Zip(names)).ToLookup(static pair => ColumnName.Key(pair.First), static pair => pair.Second),
            Note = $"The columns were named by the comments over them: {ColumnName.List(names)}.",
        };
    }

    /// <summary>The places that each column takes, if the rows are numbers in straight columns.</summary>
    private static (int Start, int End)[]? Extents(string[] rows)
    {
        MatchCollection[] words = Array.ConvertAll(rows, static row => Word().Matches(row));
        if (words.Length == 0 || words.Any(row => row.Count != words[0].Count) || 2 * words[0].Count(static word => NumberText.IsNumber(word.Value)) <= words[0].Count)
        {
            return null;
        }

        (int Start, int End)[] columns = [.. Enumerable.Range(0, words[0].Count)
            .Select(column => (words.Min(row => row[column].Index), words.Max(row => row[column].Index + row[column].Length)))];
        return columns.Length <= Limits.Columns && columns.Zip(columns.Skip(1)).All(static pair => pair.First.End < pair.Second.Start) ? columns : null;
    }

    /// <summary>The words of one line over each column, or null if a word lies over none or over two, as in a sentence.</summary>
    private static string[]? Place(string line, (int Start, int End)[] columns)
    {
        string[] names = [.. columns.Select(static _ => "")];
        foreach (Match word in Word().Matches(line, startat: 1))
        {
            int[] gaps = Array.ConvertAll(columns, column => Math.Max(column.Start - word.Index - word.Length, word.Index - column.End));
            int nearest = Array.IndexOf(gaps, gaps.Min());
            if (gaps[nearest] > Slack || gaps.Count(static gap => gap < 0) > 1)
            {
                return null;
            }

            names[nearest] = $"{names[nearest]} {word.Value}".TrimStart();
        }

        return names;
    }

    [GeneratedRegex(@"\S+")]
    private static partial Regex Word();
}
