using System.Buffers;

namespace Sld.Cli;

/// <summary>The cells of one column as text, packed end to end: a string for each would take five times the memory.</summary>
internal sealed class TextColumn(string name)
{
    private readonly ArrayBufferWriter<char> letters = new();
    private readonly List<int> starts = [0];

    public string Name { get; } = name;

    public bool IsBlank => letters.WrittenSpan.IsWhiteSpace();

    public ReadOnlySpan<char> this[int row] => letters.WrittenSpan[starts[row]..starts[row + 1]];

    public void Add(string cell)
    {
        letters.Write(cell);
        starts.Add(letters.WrittenCount);
    }
}

/// <summary>A table as its file spells it.</summary>
/// <param name="Columns">In the file's order.</param>
/// <param name="Lines">Each row's line in the file.</param>
/// <param name="Separator">Null for a sheet of a workbook.</param>
/// <param name="Format">What the user said about it.</param>
internal sealed record Table(IReadOnlyList<TextColumn> Columns, IReadOnlyList<int> Lines, char? Separator, TableFormat Format)
{
    public int RowCount => Lines.Count;

    public static InputException TooManyCells() => new($"The table has more than the limit of {Limits.Cells:N0} cells.");

    public TextColumn Find(string name)
    {
        string key = ColumnName.Key(name);
        TextColumn[] alike = [.. Columns.Where(column => ColumnName.Key(column.Name) == key)];
        return (alike.Length > 1 ? Array.FindAll(alike, column => column.Name == name.Trim()) : alike) switch
        {
            [var only] => only,
            _ when alike.Length > 1 => throw new InputException($"{alike.Length} columns are named {InputException.Quote(name)}. Rename all but one."),
            _ => throw new InputException($"There is no column {InputException.Quote(name)}. The columns are {ColumnName.List(Columns.Select(static column => column.Name))}."
                + (Format.HasHeader && Columns.All(static column => NumberText.IsNumber(column.Name)) ? " If the file has no header, pass --no-header." : "")),
        };
    }

    /// <summary>An error about one cell, which says where it is and what it holds.</summary>
    public InputException Fault(TextColumn column, int row, string complaint) =>
        new($"{(Separator is null ? "Row" : "Line")} {Lines[row]}, column {InputException.Quote(column.Name)}: {InputException.Quote(column[row])} {complaint}");
}
