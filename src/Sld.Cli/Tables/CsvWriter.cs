using System.Buffers;
using System.Runtime.InteropServices;

namespace Sld.Cli;

/// <summary>Writes a table's own cells, followed by new columns of numbers, as RFC 4180 text. A long table comes in parts.</summary>
/// <param name="writer">Where the text goes.</param>
/// <param name="threads">How many may spell numbers, which is most of the work.</param>
/// <param name="onTerminal">Whether to replace control codes, which a terminal would obey.</param>
internal sealed class CsvWriter(TextWriter writer, int threads = 1, bool onTerminal = false)
{
    private const int RowsPerTask = 1024;

    /// <summary>Spreadsheets in some countries split at semicolons or tabs, so those are quoted too.</summary>
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    private readonly ArrayBufferWriter<char>[] pieces =
        [.. Enumerable.Range(0, 4 * Math.Min(threads, Environment.ProcessorCount)).Select(static _ => new ArrayBufferWriter<char>())];
    private bool hasHeader;

    /// <summary>Writes an empty cell for each NaN, and the header before the first part.</summary>
    public void Write(Table table, IReadOnlyList<NumericColumn> added)
    {
        if (!hasHeader)
        {
            var header = new ArrayBufferWriter<char>();
            foreach (string name in table.Columns.Select(static column => column.Name).Concat(added.Select(static column => column.Name)))
            {
                Append(header, name);
            }

            writer.Write(header.WrittenSpan[..^1]);
            writer.Write('\n');
            hasHeader = true;
        }

        for (int first = 0; first < table.RowCount; first += pieces.Length * RowsPerTask)
        {
            Parallel.For(0, pieces.Length, new() { MaxDegreeOfParallelism = threads }, task => Spell(pieces[task], table, added, first + (task * RowsPerTask)));
            Array.ForEach(pieces, piece => writer.Write(piece.WrittenSpan));
        }
    }

    private void Spell(ArrayBufferWriter<char> text, Table table, IReadOnlyList<NumericColumn> added, int first)
    {
        text.ResetWrittenCount();
        for (int row = first; row < Math.Min(first + RowsPerTask, table.RowCount); row++)
        {
            for (int i = 0; i < table.Columns.Count; i++)
            {
                Append(text, table.Columns[i][row]);
            }

            for (int i = 0; i < added.Count; i++)
            {
                Span<char> digits = text.GetSpan(ShortestDigits.Longest);
                double value = added[i].Values[row];
                int length = double.IsNaN(value) ? 0 : ShortestDigits.Write(value, digits);
                digits[length] = ',';
                text.Advance(length + 1);
            }

            // The line's end takes the place of its last comma.
            MemoryMarshal.AsMemory(text.WrittenMemory).Span[^1] = '\n';
        }
    }

    /// <summary>Adds a cell and a comma.</summary>
    private void Append(ArrayBufferWriter<char> text, ReadOnlySpan<char> cell)
    {
        cell = onTerminal ? Wording.Printable(cell.ToString()) : cell;
        bool quoted = cell.ContainsAny(NeedQuotes) || cell.Trim().Length < cell.Length;

        // A spreadsheet would run such text as a formula, even in quotes. A leading apostrophe is its own mark for text.
        if (cell.TrimStart() is ['=' or '+' or '-' or '@' or '\uFF1D' or '\uFF0B' or '\uFF0D' or '\uFF20', _, ..] && !NumberText.IsNumber(cell))
        {
            cell = $"'{cell}";
        }

        cell = quoted ? $"\"{cell.ToString().Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : cell;
        Span<char> room = text.GetSpan(cell.Length + 1);
        cell.CopyTo(room);
        room[cell.Length] = ',';
        text.Advance(cell.Length + 1);
    }
}
