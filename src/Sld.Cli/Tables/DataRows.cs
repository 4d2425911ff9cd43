using System.Text.RegularExpressions;

namespace Sld.Cli;

/// <summary>Leaves out the comments among a table's rows, and the totals under them, which would pass for measurements.</summary>
/// <param name="records">All that stands under the header. Can be read more than once.</param>
/// <param name="width">The header's.</param>
/// <param name="separator">Null unless the file is text.</param>
/// <param name="note">Is told what was left out.</param>
internal sealed partial class DataRows(IEnumerable<Record> records, int width, char? separator, Action<string> note)
{
    private const int MostSummaryRows = 4;

    private const string TotalWords = "totals?|sum|summe|gesamt|totale|totaal";

    public IEnumerable<Record> Read()
    {
        // Rows with a word such as "total" wait until it is known whether they are the last.
        Queue<Record> held = [];
        long rows = 0, comments = 0, firstComment = 0;
        Record? labelled = null;
        foreach (Record record in records)
        {
            if (IsComment(record))
            {
                firstComment = comments++ == 0 ? record.Line : firstComment;
                continue;
            }

            string label = Label(record);
            bool waits = label is not ([] or ['-' or (>= '0' and <= '9'), ..]) && SummaryWord().IsMatch(label);
            while (held.Count > (waits ? MostSummaryRows - 1 : 0))
            {
                labelled = labelled is { } known && PlainTotal().IsMatch(Label(known)) ? known : held.Peek();
                rows++;
                yield return held.Dequeue();
            }

            if (waits)
            {
                held.Enqueue(record);
                continue;
            }

            rows++;
            yield return record;
        }

        foreach (Record record in LastRows([.. held], rows, labelled))
        {
            yield return record;
        }

        if (comments > 0)
        {
            note($"Skipped {Wording.Count(comments, "comment")} under the header, first on line {firstComment}.");
        }
    }

    private static string Label(Record record) => Array.Find(record.Cells, static cell => !cell.IsBlank).Spelling ?? "";

    private static double? Number(Cell cell) => cell.Kind is null
        ? NumberText.Parse(cell.Spelling, DecimalMark.Point) ?? NumberText.Parse(cell.Spelling, DecimalMark.Comma)
        : cell.Kind == ColumnKind.Number ? cell.Value : null;

    /// <summary>Half of the last decimal place that a cell shows.</summary>
    private static double Rounding(Cell cell) => cell.Text.AsSpan().LastIndexOfAny('.', ',') is >= 0 and var mark ? 0.5 * Math.Pow(10, mark + 1 - cell.Text.Length) : 0;

    /// <summary>A row of data may start with a label such as #12, but then it has values too, or the full width.</summary>
    private bool IsComment(Record record)
    {
        if (!record.StartsWithHash || separator is null)
        {
            return false;
        }

        bool spaced = record.Cells[0].Text is "#" or ['#', ' ' or '#', ..], hasValues = record.Cells.Skip(1).Any(static cell => cell.IsValue);
        return spaced ? separator == ' ' || !hasValues || record.Cells.Length != width : !hasValues && record.Cells.Length < width;
    }

    /// <summary>"Total" alone marks totals, unless rows of data have it too. Any longer label may be a name, so its numbers must prove it.</summary>
    private IEnumerable<Record> LastRows(Record[] last, long rowsAbove, Record? labelledAbove)
    {
        bool totalIsData = labelledAbove is { } above && PlainTotal().IsMatch(Label(above));
        Record? suspect = labelledAbove;
        foreach (Record record in last)
        {
            if ((!totalIsData && PlainTotal().IsMatch(Label(record))) || (labelledAbove is null && Summarizes(record, rowsAbove)))
            {
                note($"Line {record.Line} holds totals, and was skipped.");
                continue;
            }

            suspect ??= record;
            rowsAbove++;
            yield return record;
        }

        if (suspect is { } kept)
        {
            note($"Line {kept.Line} has the label {InputException.Quote(Label(kept))}, and was read as data. Delete any rows that sum up others.");
        }
    }

    /// <summary>Whether most of a row's numbers are the sums or the means of the rows above it.</summary>
    private bool Summarizes(Record summary, long rowsAbove)
    {
        int[] columns = [.. Enumerable.Range(0, summary.Cells.Length).Where(column => Number(summary.Cells[column]) is not null)];
        (double[] sums, double[] counts) = (new double[summary.Cells.Length], new double[summary.Cells.Length]);
        foreach (Record record in records.Where(record => !IsComment(record)).TakeWhile((_, index) => index < rowsAbove))
        {
            foreach (int column in columns)
            {
                double? value = column < record.Cells.Length ? Number(record.Cells[column]) : null;
                sums[column] += value ?? 0;
                counts[column] += value is null ? 0 : 1;
            }
        }

        bool Shows(Cell cell, double value) => Math.Abs(Number(cell)!.Value - value) <= Rounding(cell) + (1e-9 * Math.Abs(value));
        bool IsSummary(int column) => counts[column] > 1 && (Shows(summary.Cells[column], sums[column]) || Shows(summary.Cells[column], sums[column] / counts[column]));
        return 2 * columns.Count(IsSummary) > columns.Length;
    }

    [GeneratedRegex($@"^ *(grand )?({TotalWords}) *(\(.*\) *)?(:.*)?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex PlainTotal();

    [GeneratedRegex($@"\b({TotalWords}|subtotal|overall|average|mean|mittelwert|moyenne)\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex SummaryWord();
}
