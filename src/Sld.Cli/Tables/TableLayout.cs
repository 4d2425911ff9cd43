namespace Sld.Cli;

/// <summary>Where a table starts, and in which reading of its file.</summary>
/// <param name="Source">The separator or the sheet.</param>
/// <param name="Skipped">The number of records above it.</param>
/// <param name="First">The header, or the first row when there is none.</param>
/// <param name="Matches">How many of the wanted names the header has.</param>
/// <param name="Regular">Whether most of the next rows are as wide as it is.</param>
/// <param name="NamesRows">Whether each later row starts with a name, for which <paramref name="First"/> was given an empty cell.</param>
internal sealed record TableLayout(RecordSource Source, int Skipped, Record First, int Matches, bool Regular, bool NamesRows)
{
    private const int RowsCompared = 20;

    /// <summary>How many comments, such as units, may follow a header without counting as its rows.</summary>
    private const int UnitLines = 2;

    /// <summary>The header is the row that names the most of the wanted columns, so titles and notes above it need no rules.</summary>
    public static TableLayout Find(IEnumerable<RecordSource> sources, IEnumerable<string> wanted, bool hasHeader)
    {
        HashSet<string> keys = [.. wanted.Select(ColumnName.Key)];
        InputException? failure = null;
        List<TableLayout> layouts = [];
        foreach (RecordSource source in sources)
        {
            List<Record> head = [];
            try
            {
                head.AddRange(Head(source.Records, hasHeader ? Limits.TitleRows + RowsCompared : Limits.TitleRows + 1));
            }
            catch (InputException error)
            {
                // A wrong separator can break the quoting. If this one wins even so, reading the table meets the error again.
                failure ??= error;
            }

            layouts.AddRange((hasHeader ? Headers(source, head, keys) : FirstNumbers(source, head)).Take(1));
        }

        TableLayout best = layouts.OrderByDescending(static layout => (layout.Matches, layout.Regular, layout.First.Width > 1)).FirstOrDefault()
            ?? throw failure ?? new InputException(hasHeader ? "The file is empty." : "The file holds no numbers.");
        string[] rivals = [.. layouts.Where(layout => layout.Matches == best.Matches).Select(static layout => layout.Source.Sheet).OfType<string>()];
        return rivals.Length > 1 && (best.Matches > 0 || !hasHeader)
            ? throw new InputException($"The sheets {ColumnName.List(rivals)} all fit. Choose one with --sheet.")
            : best;
    }

    /// <summary>The comments at the top, and some rows more.</summary>
    private static IEnumerable<Record> Head(IEnumerable<Record> records, int rows)
    {
        int comments = 0, taken = 0;
        foreach (Record record in records)
        {
            comments += taken == comments && comments < Limits.CommentLines && record.StartsWithHash ? 1 : 0;
            yield return record;
            if (++taken == comments + rows)
            {
                break;
            }
        }
    }

    private static IEnumerable<TableLayout> Headers(RecordSource source, List<Record> head, HashSet<string> keys) => head
        .Take(head.TakeWhile(static record => record.StartsWithHash).Count() + Limits.TitleRows + 1)
        .Select((record, index) =>
        {
            Record header = source.Separator == ' ' ? Uncommented(record) : record;
            IEnumerable<string> names = header.Cells.Take(Limits.Columns).Select(static cell => ColumnName.Key(cell.Text));
            int matches = names.Concat(index == 0 ? source.Aliases.Select(static alias => alias.Key) : []).Distinct().Count(keys.Contains);
            TableLayout layout = At(source, head, index, header, header.Width);

            // A sentence in a comment may well mention a column.
            return layout with { Matches = record.StartsWithHash && !layout.Regular && index < head.Count - 1 ? 0 : matches };
        })
        .OrderByDescending(static layout => (layout.Matches, layout.Regular, layout.First.Width));

    /// <summary>NumPy puts # before the names, and NOAA's flask files "# data_fields:".</summary>
    private static Record Uncommented(Record record) => record.Cells switch
    {
        [{ Spelling: "#" }, { Spelling: [.., ':'] }, _, ..] => record with { Cells = record.Cells[2..] },
        [{ Spelling: "#" }, _, ..] => record with { Cells = record.Cells[1..] },
        _ => record,
    };

    private static IEnumerable<TableLayout> FirstNumbers(RecordSource source, List<Record> head) => head.Index()
        .Where(static row => !row.Item.StartsWithHash && 2 * row.Item.Cells.Count(static cell => cell.IsNumber) >= row.Item.Width)
        .Select(row => At(source, head, row.Index, row.Item, row.Item.Cells.Length));

    private static TableLayout At(RecordSource source, List<Record> head, int index, Record first, int width)
    {
        Record[] next = [.. head.Skip(index + 1).Take(RowsCompared).Where(static (record, place) => place >= UnitLines || !record.StartsWithHash)];
        if (source.Separator is { } separator && AreNamed(next, first.Cells.Length, separator))
        {
            return new(source, index, first with { Cells = [Cell.Empty, .. first.Cells] }, 0, Regular: true, NamesRows: true);
        }

        bool regular = next.Length == 0 ? index == 0 : 2 * next.Count(record => record.Width <= width && record.Cells.Length >= width) > next.Length;
        return new(source, index, first, 0, regular, NamesRows: false);
    }

    /// <summary>
    /// R's write.table puts a name before each row, and none over those names. A stray separator also makes a row one cell longer, so the
    /// names must be distinct and look like R's: quoted, or else words or 1, 2, 3. Unquoted between commas, the likelier cause is a decimal comma.
    /// </summary>
    private static bool AreNamed(Record[] rows, int headerCells, char separator)
    {
        if (rows.Length == 0 || rows.Any(row => row.Cells.Length != headerCells + 1) || rows.All(row => row.Width <= headerCells)
            || rows.DistinctBy(static row => row.Cells[0].Text).Count() < rows.Length)
        {
            return false;
        }

        bool counted = ColumnName.CountUp(rows.Select(static row => row.Cells[0].Text));
        return rows.All(static row => row.StartsQuoted) || (separator != ',' && (counted || !rows.Any(static row => row.StartsWithHash || row.Cells[0].IsValue)));
    }
}
