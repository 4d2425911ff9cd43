namespace Sld.Cli;

/// <summary>Numbers the categories of a column of text, in the order in which they first appear. Spaces around a name do not count.</summary>
internal sealed class CategoryCodes(IEnumerable<string> known)
{
    /// <summary>The code of a category that a model has not seen.</summary>
    public const double Unseen = -1;

    private const int Most = 100;

    private readonly OrderedDictionary<string, int> codes = new(known.Select(static (name, code) => KeyValuePair.Create(name, code)));

    public string[] Names => [.. codes.Keys];

    /// <summary>NaN for a missing cell.</summary>
    /// <param name="table">The table.</param>
    /// <param name="column">One of its columns.</param>
    /// <param name="learns">Whether a new category gets the next code, and not <see cref="Unseen"/>.</param>
    public double[] Read(Table table, TextColumn column, bool learns)
    {
        double[] values = new double[table.RowCount];
        for (int row = 0; row < values.Length; row++)
        {
            string name = column[row].Trim().ToString();
            bool isMissing = CellReader.IsMissing(column[row], table.Format);
            if (learns && !isMissing && codes.TryAdd(name, codes.Count) && codes.Count > Most)
            {
                throw table.Fault(column, row, $"is text, so the column holds categories, but it has more than the limit of {Most}.");
            }

            values[row] = isMissing ? double.NaN : codes.TryGetValue(name, out int code) ? code : Unseen;
        }

        return values;
    }
}
