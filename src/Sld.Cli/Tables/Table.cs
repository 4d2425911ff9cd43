using System.Globalization;
using System.Runtime.InteropServices;

namespace Sld.Cli;

/// <summary>The cells of one column as text, packed end to end: a string for each would take five times the memory.</summary>
/// <param name="name">As the header spells it.</param>
/// <param name="like">The same column in the part before, whose size is the best guess at this one's.</param>
internal sealed class TextColumn(string name, TextColumn? like = null)
{
    private readonly List<char> letters = new(like is null ? 0 : like.letters.Count + (like.letters.Count / 8));
    private readonly List<int> starts = new(like?.starts.Count ?? 0) { 0 };

    /// <summary>Ends at the last cell that has a type, and so is empty for a text file.</summary>
    private readonly List<(ColumnKind Kind, double Value)?> typed = [];

    public string Name { get; } = name;

    public ReadOnlySpan<char> this[int row] => starts[row] == starts[row + 1] && Typed(row) is { } cell
        ? cell.Value.ToString(CultureInfo.InvariantCulture)
        : CollectionsMarshal.AsSpan(letters)[starts[row]..starts[row + 1]];

    /// <summary>The cell's value, if its file stores one and not just text.</summary>
    public (ColumnKind Kind, double Value)? Typed(int row) => row < typed.Count ? typed[row] : null;

    public void Add(Cell cell)
    {
        if (cell.Kind is { } kind)
        {
            while (typed.Count < starts.Count - 1)
            {
                typed.Add(null);
            }

            typed.Add((kind, cell.Value));
        }

        letters.AddRange(cell.Spelling.AsSpan());
        starts.Add(letters.Count);
    }
}

/// <summary>A table, or some of its rows, as its file spells it.</summary>
/// <param name="Columns">In the file's order.</param>
/// <param name="Lines">Each row's line in the file.</param>
/// <param name="Source">The reading of the file that gave it.</param>
/// <param name="Format">What the user said about it.</param>
internal sealed record Table(IReadOnlyList<TextColumn> Columns, IReadOnlyList<long> Lines, RecordSource Source, TableFormat Format)
{
    public int RowCount => Lines.Count;

    public static InputException TooManyCells() => new($"The table has more than the limit of {Limits.Cells:N0} cells.");

    public bool Has(string name) => Alike(name).Length > 0;

    public TextColumn Find(string name)
    {
        TextColumn[] alike = Alike(name);
        return (alike.Length > 1 ? Array.FindAll(alike, column => column.Name == name.Trim()) : alike) switch
        {
            [var only] => only,
            _ when alike.Length > 1 => throw new InputException($"{alike.Length} columns are named {InputException.Quote(name)}. Rename all but one."),
            _ => throw new InputException($"There is no column {InputException.Quote(name)}. The columns are {ColumnName.List(Columns.Select(static column => column.Name))}."
                + (Format.HasHeader && Columns.All(static column => NumberText.IsNumber(column.Name)) ? " If the file has no header, pass --no-header." : "")),
        };
    }

    /// <summary>Says where a cell is and what it holds.</summary>
    public string Describe(TextColumn column, int row) =>
        $"{(Source.Separator is null ? "Row" : "Line")} {Lines[row]}, column {InputException.Quote(column.Name)}: {InputException.Quote(column[row])}";

    /// <summary>An error about one cell.</summary>
    public InputException Fault(TextColumn column, int row, string complaint) => new($"{Describe(column, row)} {complaint}");

    private TextColumn[] Alike(string name)
    {
        string key = ColumnName.Key(name);
        TextColumn[] alike = [.. Columns.Where(column => ColumnName.Key(column.Name) == key)];
        return alike.Length > 0 ? alike : [.. Columns.Where(column => Source.Aliases[key].Contains(column.Name))];
    }
}
