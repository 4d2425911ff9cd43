namespace Sld.Cli;

/// <summary>Where the training rows stand in their files, so that a warning can name them.</summary>
/// <param name="Files">Each file's name, and the line of each row that was kept from it.</param>
internal sealed record RowPlaces(IReadOnlyList<(string Path, long[] Lines)> Files)
{
    private const int MostRuns = 12;

    /// <summary>Such as "lines 2 to 4, 17".</summary>
    public string Describe(IReadOnlyList<int> rows)
    {
        List<string> parts = [];
        int first = 0;
        foreach ((string path, long[] lines) in Files)
        {
            long[] own = [.. rows.Where(row => row >= first && row < first + lines.Length).Select(row => lines[row - first])];
            first += lines.Length;
            if (own.Length > 0)
            {
                parts.Add($"{(own.Length == 1 ? "line" : "lines")} {Runs(own)}{(Files.Count > 1 ? $" of {path}" : "")}");
            }
        }

        return string.Join("; ", parts);
    }

    private static string Runs(long[] lines)
    {
        // Along a run, a line less its place in the list stays the same.
        string[] runs = [.. lines.Index().GroupBy(static line => line.Item - line.Index, static line => line.Item)
            .SelectMany(static run => run.Count() > 2 ? [$"{run.First()} to {run.Last()}"] : run.Select(static line => $"{line}"))];
        return string.Join(", ", runs.Take(MostRuns)) + (runs.Length > MostRuns ? " and more" : "");
    }
}
