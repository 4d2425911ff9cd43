namespace Sld.Cli;

/// <summary>What a model's own table showed of a column of dates, for dates that leave it open.</summary>
/// <param name="Order">The order of day and month, if that mattered.</param>
/// <param name="FirstYear">The start of the hundred years around its dates, if those span few enough.</param>
internal readonly record struct UsualDates(DateOrder? Order = null, int? FirstYear = null);

/// <summary>
/// Finds the one convention that holds for a whole column, from its parts in turn. Every convention is tried, and if those that fit all the
/// cells disagree about a value, something other than a guess has to choose.
/// </summary>
internal sealed class ColumnSurvey
{
    private readonly List<Trial> trials;
    private string name = "";
    private char? separator;

    public ColumnSurvey(ColumnKind kind, TableFormat format)
    {
        var plain = new CellReader(kind, format);
        DateOrder[] orders = format.Dates is { } order ? [order] : Enum.GetValues<DateOrder>();
        DecimalMark[] marks = format.Decimal is { } mark ? [mark] : Enum.GetValues<DecimalMark>();
        IEnumerable<CellReader> readers = kind switch
        {
            ColumnKind.Date => orders.Select(order => plain with { Order = order }),
            ColumnKind.Time => [plain],
            _ => marks.Select(mark => plain with { Mark = mark }),
        };
        trials = [.. readers.Select(static reader => new Trial(reader))];
    }

    /// <summary>For exposures and standard deviations.</summary>
    public bool NotNegative { get; init; }

    /// <summary>Refuses the cell at which the last convention fails.</summary>
    public void Add(Table table, TextColumn column)
    {
        (name, separator) = (column.Name, table.Source.Separator);
        for (int row = 0; row < table.RowCount; row++)
        {
            // A date that starts with its year reads the same in every order, so one trial speaks for all.
            CellReader first = trials[0].Reader;
            if (first.Kind == ColumnKind.Date && DateText.StartsWithYear(column[row]) && first.Read(column, row, out _) is not null)
            {
                continue;
            }

            for (int i = trials.Count - 1; i >= 0; i--)
            {
                if (!trials[i].Read(table, column, row))
                {
                    trials.RemoveAt(i);
                }
            }

            if (trials.Count == 0)
            {
                throw first.Fault(table, column, row);
            }

            if (NotNegative && trials[0].Latest < 0)
            {
                throw table.Fault(column, row, "must not be negative.");
            }

            for (int i = 1; i < trials.Count; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    trials[j].Compare(trials[i], table, column, row);
                }
            }
        }
    }

    /// <summary>The convention, once all the parts were added.</summary>
    /// <param name="marksShown">The decimal marks that the table's other columns show, asked for only if this one leaves its own open.</param>
    /// <param name="usual">A model's conventions.</param>
    /// <param name="note">Is told of whatever the column itself did not settle.</param>
    public CellReader Settle(Lazy<DecimalMark[]> marksShown, UsualDates usual, Action<string> note)
    {
        Disagreement? open = trials.Select(trials[0].Disagreements.GetValueOrDefault).FirstOrDefault(static found => found is not null);
        if (trials[0].Reader.Kind != ColumnKind.Date)
        {
            return open is null ? trials[0].Reader : trials[0].Reader with { Mark = ChooseMark(open, marksShown) };
        }

        Trial chosen = open is null ? trials[0] : ChooseOrder(open, usual.Order, note);
        CellReader reader = chosen.Reader with { OrderMatters = open is not null || trials.Count == 1 };
        return reader.Format.FirstYear is null && chosen.Years.Any ? reader with { FirstYear = chosen.Years.Settle(name, usual.FirstYear, note) } : reader;
    }

    /// <summary>For 1.234 or 1,234 throughout. The other columns may show the convention; else a semicolon speaks for decimal commas.</summary>
    private DecimalMark ChooseMark(Disagreement open, Lazy<DecimalMark[]> marksShown) => (separator is null ? [] : marksShown.Value) switch
    {
        [var shown] => shown,
        _ when open.HasPoint != (separator == ';') => open.HasPoint ? DecimalMark.Point : DecimalMark.Comma,
        _ => throw new InputException($"{open.Cell} is either {open.First} or {open.Second}. Pass --decimal point or --decimal comma."),
    };

    private Trial ChooseOrder(Disagreement open, DateOrder? usual, Action<string> note)
    {
        if (trials.Find(trial => trial.Reader.Order == usual) is not { } chosen)
        {
            string flags = string.Join(" or ", trials.Select(static trial => $"--dates {Wording.Name(trial.Reader.Order)}"));
            throw new InputException($"{open.Cell} is ambiguous, and no other date shows the order of day, month and year. Pass {flags}.");
        }

        note($"The dates in column {InputException.Quote(name)} are ambiguous, and were read as {Wording.Name(usual!.Value)}, like the model's. --dates overrides that.");
        return chosen;
    }

    /// <summary>The first cell that two conventions read differently.</summary>
    private sealed record Disagreement(string Cell, bool HasPoint, double First, double Second);

    /// <summary>A convention that has fitted every cell so far.</summary>
    private sealed class Trial(CellReader reader)
    {
        public double Latest { get; private set; }

        public CellReader Reader => reader;

        public ShortYears Years { get; } = new();

        public Dictionary<Trial, Disagreement> Disagreements { get; } = [];

        public bool Read(Table table, TextColumn column, int row)
        {
            double? value = reader.Read(column, row, out int? shortYear);
            Latest = value ?? 0;
            if (shortYear is { } year)
            {
                Years.Add(year, table, column, row);
            }

            return value is not null;
        }

        public void Compare(Trial later, Table table, TextColumn column, int row)
        {
            if (!Latest.Equals(later.Latest) && !Disagreements.ContainsKey(later))
            {
                Disagreements[later] = new(table.Describe(column, row), column[row].Contains('.'), Latest, later.Latest);
            }
        }
    }
}
