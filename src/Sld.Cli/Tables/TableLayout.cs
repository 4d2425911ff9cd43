namespace Sld.Cli;

/// <summary>Where a table starts, and in which reading of its file.</summary>
/// <param name="Source">The separator or the sheet.</param>
/// <param name="Skipped">The number of records above it.</param>
/// <param name="First">The header, or the first row when there is none.</param>
/// <param name="Matches">How many of the wanted names the header has.</param>
/// <param name="Regular">Whether most of the next rows are as wide as it is.</param>
internal sealed record TableLayout(RecordSource Source, int Skipped, Record First, int Matches, bool Regular)
{
    private const int RowsCompared = 20;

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
                head.AddRange(source.Records.Take(hasHeader ? Limits.TitleRows + RowsCompared : Limits.TitleRows + 1));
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

    private static IEnumerable<TableLayout> Headers(RecordSource source, List<Record> head, HashSet<string> keys) => head
        .Take(Limits.TitleRows + 1)
        .Select((record, index) =>
        {
            Record header = source.Separator == ' ' && record.Cells is ["#", .. var names] ? record with { Cells = names } : record;
            int matches = header.Cells.Take(Limits.Columns).Select(ColumnName.Key).Distinct().Count(keys.Contains);
            return new TableLayout(source, index, header, matches, IsRegular(head, index, header.Width));
        })
        .OrderByDescending(static layout => (layout.Matches, layout.Regular, layout.First.Width));

    /// <summary>A row that starts with # is a comment, unless that is a spreadsheet's error such as #DIV/0!.</summary>
    private static IEnumerable<TableLayout> FirstNumbers(RecordSource source, List<Record> head) => head
        .Select((record, index) => new TableLayout(source, index, record, 0, IsRegular(head, index, record.Cells.Length)))
        .Where(static layout => layout.First.Cells[0] is not (['#'] or ['#', .., not '!']) && 2 * layout.First.Cells.Count(static cell => NumberText.IsNumber(cell)) >= layout.First.Width);

    private static bool IsRegular(List<Record> head, int index, int width)
    {
        Record[] next = [.. head.Skip(index + 1).Take(RowsCompared)];
        return next.Length == 0 ? index == 0 : 2 * next.Count(record => record.Width <= width && record.Cells.Length >= width) > next.Length;
    }
}
