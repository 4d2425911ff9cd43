namespace Sld.Cli;

/// <summary>A cell of a sheet. Rows count from 1 and columns from 0.</summary>
internal readonly record struct PlacedCell(int Row, int Column, Cell Cell);

/// <summary>Cells that show as one, with the value of the first.</summary>
internal readonly record struct MergedRange(int Top, int Left, int Bottom, int Right);

/// <summary>One sheet of a workbook. Only cells with a value count, so formatting far from the table costs nothing.</summary>
/// <param name="name">As on its tab.</param>
/// <param name="cells">Row by row. Can be read more than once.</param>
/// <param name="merges">In any order.</param>
internal sealed class Sheet(string name, IEnumerable<PlacedCell> cells, IEnumerable<MergedRange> merges)
{
    private readonly IEnumerable<PlacedCell> filled = cells.Where(static placed => !placed.Cell.IsBlank);
    private Dictionary<(int Row, int Column), MergedRange>? mergeAt;
    private int width;

    public string Name => name;

    /// <summary>The rows that hold something of their own, all equally wide.</summary>
    public IEnumerable<Record> Records()
    {
        mergeAt ??= Measure();
        var above = new (int Bottom, Cell Cell)[width];
        Record record = default;
        foreach ((int row, int column, Cell cell) in filled)
        {
            if (row != record.Line)
            {
                if (record.Cells is not null)
                {
                    yield return record;
                }

                record = new(row, Array.ConvertAll(above, merged => merged.Bottom >= row ? merged.Cell : Cell.Empty));
            }

            record.Cells[column] = cell;
            if (mergeAt.TryGetValue((row, column), out MergedRange range))
            {
                // Text across several columns is a title or a heading, and would give them all one name.
                int right = cell.Kind is null ? column : Math.Clamp(range.Right, column, width - 1);
                above.AsSpan(column..(right + 1)).Fill((range.Bottom, cell));
                record.Cells.AsSpan(column..(right + 1)).Fill(cell);
            }
        }

        if (record.Cells is not null)
        {
            yield return record;
        }
    }

    private Dictionary<(int Row, int Column), MergedRange> Measure()
    {
        long rows = 0;
        int last = 0;
        foreach ((int row, int column, _) in filled)
        {
            rows += row == last ? 0 : 1;
            last = row >= last ? row : throw new InvalidDataException($"Row {row} comes after row {last}.");
            width = Math.Max(width, column + 1);
        }

        return rows * width > Limits.Cells
            ? throw Table.TooManyCells()
            : merges.DistinctBy(static range => (range.Top, range.Left)).ToDictionary(static range => (range.Top, range.Left));
    }
}
