namespace Sld.Cli;

/// <summary>
/// The IPAC table of astronomy's archives. Keywords start with a backslash. Up to four lines between bars give the columns' names, types, units
/// and marks for no value, and a row's cells lie between the places of those bars.
/// </summary>
internal static class IpacTable
{
    private const int MostHeaderLines = 4;

    /// <summary>Null if the text is of another format.</summary>
    public static RecordSource? Source(TextFile text)
    {
        IEnumerable<(long Number, string Text)> lines = text.Lines().Where(static line => !string.IsNullOrWhiteSpace(line.Text) && line.Text[0] != '\\');
        (long Number, string Text)[] head = [.. lines.Take(MostHeaderLines + 1)];
        string[][] header = [.. head.TakeWhile(static line => line.Text.TrimEnd() is ['|', .., '|']).Select(static line => line.Text.TrimEnd()[1..^1].Split('|'))];
        if (header.Length is 0 or > MostHeaderLines || !header.Skip(1).Take(1).All(AreTypes) || (header.Length == 1 && head.Length == 1))
        {
            return null;
        }

        int[] bars = [.. head[0].Text.Index().Where(static letter => letter.Item == '|').Select(static letter => letter.Index)];
        string[] nulls = header.Length == MostHeaderLines ? Array.ConvertAll(header[^1], static mark => mark.Trim()) : [];
        IEnumerable<Record> rows = lines.Skip(header.Length).Select(line => Record.Of(
            line.Number, Cut(line.Number, line.Text, bars).Select((cell, column) => cell == nulls.ElementAtOrDefault(column) ? "NA" : cell)));
        return new(rows.Prepend(Record.Of(head[0].Number, header[0].Select(Unpadded))), '|');
    }

    private static string Unpadded(string field) => field.Trim(' ', '-');

    private static bool AreTypes(string[] fields) => fields.Select(Unpadded).All(static type => type.Length > 0 && type.All(char.IsAsciiLetter));

    private static string[] Cut(long number, string line, int[] bars)
    {
        if (line.TrimEnd().Length <= bars[^1] && bars.All(bar => bar >= line.Length || line[bar] == ' '))
        {
            string padded = line.PadRight(bars[^1]);
            return [.. bars.Zip(bars.Skip(1), (left, right) => padded[left..right].Trim())];
        }

        // Cutting here would split a value. The words still tell the cells, if there is one for each.
        string[] words = line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        return words.Length == bars.Length - 1 ? words : throw new InputException($"Line {number} does not keep within the bars of its IPAC header.");
    }
}
