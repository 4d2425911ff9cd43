using System.Globalization;
using Sld.Kernels;

namespace Sld.Cli;

/// <summary>A temporary table of evenly spaced points that span a model's training rows. The last input varies fastest.</summary>
internal sealed class GridTable : IDisposable
{
    private const long MostRows = 100_000_000;

    /// <summary>Writes the table.</summary>
    /// <param name="nodes">One count for all inputs, or one for each that does not hold categories. Every category appears.</param>
    /// <param name="schema">The model's columns.</param>
    /// <param name="training">The model's rows.</param>
    /// <param name="cancellationToken">Checked before every row.</param>
    public GridTable(int[] nodes, ModelSchema schema, PointSet training, CancellationToken cancellationToken)
    {
        int[] numeric = [.. Enumerable.Range(0, schema.Inputs.Count).Where(input => schema.Inputs[input].Categories is null)];
        if (nodes.Length != 1 && nodes.Length != numeric.Length)
        {
            throw new InputException($"--grid takes one count, or one for each of {ColumnName.List(numeric.Select(input => schema.Inputs[input].Name))}.");
        }

        int CountOf(int input) => schema.Inputs[input].Categories?.Length ?? nodes[nodes.Length == 1 ? 0 : Array.IndexOf(numeric, input)];
        if (Enumerable.Range(0, schema.Inputs.Count).Aggregate(1.0, (rows, input) => rows * CountOf(input)) > MostRows)
        {
            throw new InputException($"The grid has more than the limit of {MostRows:N0} rows.");
        }

        string[] CellsOf(InputColumn input, int index) =>
            input.Categories is { } names ? Array.ConvertAll(names, Quoted) : Axis(input, training.Column(index).ToArray(), CountOf(index));
        string[][] axes = [.. schema.Inputs.Select(CellsOf)];
        IEnumerable<string> lines = axes[0];
        foreach (string[] axis in axes[1..])
        {
            lines = lines.SelectMany(start => axis.Select(cell => $"{start},{cell}"));
        }

        Path = System.IO.Path.GetTempFileName();
        try
        {
            using var writer = new StreamWriter(Path);
            writer.WriteLine(string.Join(',', schema.InputNames.Select(Quoted)));
            foreach (string line in lines)
            {
                cancellationToken.ThrowIfCancellationRequested();
                writer.WriteLine(line);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public string Path { get; }

    public void Dispose() => File.Delete(Path);

    private static string Quoted(string text) => $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    private static string[] Axis(InputColumn input, double[] values, int count)
    {
        double least = values.Min(), range = values.Max() - least;
        string Spell(double value) => input.Kind switch
        {
            ColumnKind.Date => DateTime.UnixEpoch.AddSeconds(Math.Round(value * 86400)).ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture),
            ColumnKind.Time => FormattableString.Invariant($"{(long)Math.Round(value * 3600) / 3600:00}:{TimeSpan.FromSeconds(Math.Round(value * 3600)):mm\\:ss}"),
            _ => value.ToString("G15", CultureInfo.InvariantCulture),
        };
        return [.. Enumerable.Range(0, count).Select(node => Spell(least + (range * (count == 1 ? 0.5 : node / (count - 1.0))))).Distinct()];
    }
}
