using System.Globalization;

namespace Sld.Cli;

/// <summary>Reads a table from a file of any format, whole or in parts, and says aloud whatever it leaves out or fills in.</summary>
internal sealed class TableReader
{
    /// <summary>A part of a wide table ends early, once it holds this many cells and letters for each row that was asked for.</summary>
    private const int LettersPerRow = 200;

    private readonly TableFormat format;
    private readonly TableLayout layout;
    private readonly string[] names;
    private readonly Action<string> note;

    /// <summary>Which columns hold anything. That is known once the table has been read to its end.</summary>
    private bool[]? filled;

    /// <summary>Finds the table whose header has the <paramref name="wanted"/> names.</summary>
    public TableReader(Content content, TableFormat format, IEnumerable<string> wanted, Action<string> note)
    {
        // Each pass over the file makes the same discoveries.
        HashSet<string> noted = [];
        this.note = message => (noted.Add(message) ? note : null)?.Invoke(message);
        this.format = format;
        content = Archive.Unpack(content, format.Member, this.note);
        try
        {
            layout = TableLayout.Find(Sources(content), wanted, format.HasHeader);
            names = [.. layout.First.Cells.Select((cell, i) => format.HasHeader ? cell.Text.Trim() : (i + 1).ToString(CultureInfo.InvariantCulture))];
            if (names.Length > Limits.Columns)
            {
                throw new InputException($"The table has {names.Length:N0} columns; the limit is {Limits.Columns:N0}.");
            }

            if (format.HasHeader && layout.Matches == 0)
            {
                // Names that are not there explain more than the ragged rows of a header that was only a guess.
                Header.Find(wanted.First());
            }
        }
        catch (InputException) when (ForeignFormat.OfText(content.Head) is { } truth)
        {
            throw truth;
        }

        NoteLayout();
    }

    /// <summary>The columns, without rows.</summary>
    public Table Header => Part(NewColumns(), []);

    public static Table Read(Content content, TableFormat format, IEnumerable<string> wanted, Action<string> note) =>
        new TableReader(content, format, wanted, note).Parts(rowsEach: null).Single();

    /// <summary>The rows in order, in at least one part. It can be read more than once, and holds one part at a time.</summary>
    public IEnumerable<Table> Parts(int? rowsEach)
    {
        long mostLetters = rowsEach is { } rows ? Math.Min((long)rows * LettersPerRow, Limits.Cells / 2) : long.MaxValue;
        bool[] seen = new bool[names.Length];
        (TextColumn[] columns, List<long> lines, long letters) = (NewColumns(), [], 0);
        foreach (Record record in Rows())
        {
            if (lines.Count == rowsEach || letters > mostLetters)
            {
                yield return Part(columns, lines);
                (columns, lines, letters) = (Array.ConvertAll(columns, static column => new TextColumn(column.Name, column)), new(lines.Count), 0);
            }

            lines.Add((lines.Count + 1L) * columns.Length <= Limits.Cells ? record.Line : throw Table.TooManyCells());
            for (int i = 0; i < columns.Length; i++)
            {
                Cell cell = i < record.Cells.Length ? record.Cells[i] : Cell.Empty;
                columns[i].Add(cell);
                seen[i] = seen[i] || !cell.IsBlank;
                letters += 1 + (cell.Spelling?.Length ?? sizeof(double));
            }

            if (letters > Limits.FileBytes)
            {
                throw InputFile.TooLarge(Limits.FileBytes);
            }
        }

        filled = seen;
        yield return Part(columns, lines);
    }

    private IEnumerable<RecordSource> Sources(Content content)
    {
        if (Workbook.Matches(content))
        {
            return Workbook.Sources(content, format.Sheet);
        }

        if (ParquetTable.Matches(content))
        {
            return [ParquetTable.Source(content, format.HasHeader, note)];
        }

        // Formats with marks of their own come first, and so win a tie.
        var text = new TextFile(content, format.Encoding, note);
        RecordSource?[] marked = format.Separator is null or ' ' ? [IpacTable.Source(text), GslibTable.Source(text), CommentedHeader.Source(text)] : [];
        return marked.OfType<RecordSource>().Concat(DelimitedText.Sources(text, format.Separator));
    }

    private void NoteLayout()
    {
        if (layout.Skipped > 0)
        {
            note($"The table starts on line {layout.First.Line}; what stands above it was skipped.");
        }

        if (format.HasHeader && layout.NamesRows)
        {
            note("The rows have one cell more than the header, so the first was taken for the row's name, as R writes it.");
        }

        if (format.HasHeader && layout.Source.Note is { } remark)
        {
            note(remark);
        }
    }

    private TextColumn[] NewColumns() => Array.ConvertAll(names, static name => new TextColumn(name));

    /// <summary>Leaves out the columns that are only stray separators.</summary>
    private Table Part(TextColumn[] columns, List<long> lines)
    {
        bool IsStray(int i) => filled?[i] == false && (names[i].Length == 0 || (!format.HasHeader && i == names.Length - 1));
        return new([.. columns.Where((_, i) => !IsStray(i))], lines, layout.Source, format);
    }

    private IEnumerable<Record> Rows()
    {
        int named = layout.First.Width;
        long shortRows = 0, firstShort = 0;
        IEnumerable<Record> below = layout.Source.Records.Skip(layout.Skipped + 1);
        foreach (Record record in new DataRows(format.HasHeader ? below : below.Prepend(layout.First), named, layout.Source.Separator, note).Read())
        {
            // Between spaces an empty cell leaves no trace, so nobody can tell which one a short row lacks.
            bool endsEarly = record.Cells.Length < named;
            if ((record.Cells.Length > names.Length && record.Width > names.Length) || (endsEarly && (layout.Source.Separator == ' ' || layout.NamesRows)))
            {
                throw new InputException($"Line {record.Line} has {record.Width} cells, but line {layout.First.Line} has {named}. "
                    + "Put quotes around a cell that holds the separator, or name the separator with --separator.");
            }

            if (endsEarly && shortRows++ == 0)
            {
                firstShort = record.Line;
            }

            yield return record;
        }

        if (shortRows > 0)
        {
            note($"{Wording.Count(shortRows, "row")} ended early, first on line {firstShort}; the last cells were taken as empty.");
        }
    }
}
