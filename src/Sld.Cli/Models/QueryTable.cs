using Sld.Kernels;

namespace Sld.Cli;

/// <summary>
/// A table of any length, as queries to a model. It is read twice, a part at a time. The first pass checks every cell and settles each column's
/// convention, which its very last cell may decide, so that nothing is written for a table that will be refused.
/// </summary>
internal sealed class QueryTable
{
    private readonly IEnumerable<Table> parts;
    private readonly Action<string> note;
    private readonly Role[] inputs;
    private readonly Role? exposure, noise, target;

    /// <summary>Makes the first pass. With the name of a target, a row needs a value there too.</summary>
    public QueryTable(Table header, IEnumerable<Table> parts, ModelSchema schema, PointSet trainingInputs, Action<string> note, string? targetName = null)
    {
        (this.parts, this.note) = (parts, note);
        inputs = [.. schema.Inputs.Select((input, index) => new Role(input.Name, input.Kind, header.Format)
        {
            Usual = input.Kind == ColumnKind.Date ? new(input.Order, ShortYears.Around(trainingInputs.Column(index))) : default,
            Categories = input.Categories is null ? null : new(input.Categories),
        })];
        exposure = Optional(header, schema.Exposure, "an exposure of 1");
        noise = Optional(header, schema.Noise, "the learned noise alone");
        target = targetName is null ? null : new(targetName, ColumnKind.Number, header.Format);

        Role[] roles = [.. inputs, .. new[] { exposure, noise, target }.OfType<Role>()];
        foreach (Table part in parts)
        {
            Array.ForEach(roles, role => role.Survey(part));
        }

        var marksShown = new Lazy<DecimalMark[]>(() => ColumnParser.MarksShown(parts));
        Array.ForEach(roles, role => role.Settle(marksShown, note));
    }

    /// <summary>Makes the second pass.</summary>
    public IEnumerable<Query> Queries()
    {
        long incomplete = 0;
        foreach (Table part in parts)
        {
            Query query = Ask(part);
            incomplete += part.RowCount - query.Rows.Length;
            yield return query;
        }

        if (incomplete > 0)
        {
            note(target is null
                ? $"The prediction is empty in {Wording.Count(incomplete, "row")} with a missing input{(exposure is null ? "" : " or exposure")}."
                : $"Left out {Wording.Count(incomplete, "row")} with a missing value.");
        }

        foreach (Role input in inputs.Where(static input => input.FirstUnseen is not null))
        {
            note($"{input.FirstUnseen} is a category that the model has not seen. Such rows are predicted as a new category.");
        }
    }

    private Role? Optional(Table table, string? name, string otherwise)
    {
        if (name is not null && !table.Has(name))
        {
            note($"There is no column {InputException.Quote(name)}, so the predictions are for {otherwise}.");
            return null;
        }

        return name is null ? null : new(name, ColumnKind.Number, table.Format, notNegative: true);
    }

    private Query Ask(Table part)
    {
        double[][] columns = Array.ConvertAll(inputs, input => input.Read(part));
        double[]? exposures = exposure?.Read(part), noises = noise?.Read(part), targets = target?.Read(part);
        double[][] needed = [.. columns, .. new[] { exposures, targets }.OfType<double[]>()];
        int[] rows = [.. Enumerable.Range(0, part.RowCount)];
        foreach (double[] column in needed.Where(static column => column.Contains(double.NaN)))
        {
            rows = Array.FindAll(rows, row => !double.IsNaN(column[row]));
        }

        double[] Kept(double[]? values) => values is null ? [] : rows.Length == values.Length ? values : Array.ConvertAll(rows, row => values[row]);
        return new(part, rows, PointSet.FromColumns([.. columns.Select(Kept)]), new()
        {
            Exposures = Kept(exposures),
            NoiseVariances = Array.ConvertAll(Kept(noises), static deviation => double.IsNaN(deviation) ? 0 : deviation * deviation),
        })
        {
            Targets = Kept(targets),
        };
    }

    /// <summary>A column that the model needs, and that has to count the same thing as in the model's own table.</summary>
    private sealed class Role(string name, ColumnKind kind, TableFormat format, bool notNegative = false)
    {
        private readonly ColumnSurvey survey = new(kind, format) { NotNegative = notNegative };
        private CellReader? reader;
        private bool hasValues;

        public UsualDates Usual { get; init; }

        /// <summary>Null unless the column holds categories, which need no survey.</summary>
        public CategoryCodes? Categories { get; init; }

        /// <summary>The first cell that was read as a category of which the model knows nothing.</summary>
        public string? FirstUnseen { get; private set; }

        public void Survey(Table part)
        {
            TextColumn column = part.Find(name);
            if (kind != ColumnKind.Number && !hasValues)
            {
                int row = Enumerable.Range(0, part.RowCount).FirstOrDefault(row => !CellReader.IsMissing(column[row], format), -1);
                hasValues = row >= 0;
                if (hasValues && ColumnParser.KindOf(part, column) is { } found && found != kind && column[row] is not ['=', ..])
                {
                    throw part.Fault(column, row, $"is not a {Wording.Name(kind)}, but the model's column holds {Wording.Name(kind)}s.");
                }
            }

            if (Categories is null)
            {
                survey.Add(part, column);
            }
        }

        public void Settle(Lazy<DecimalMark[]> marksShown, Action<string> note) => reader = Categories is null ? survey.Settle(marksShown, Usual, note) : null;

        public double[] Read(Table part)
        {
            TextColumn column = part.Find(name);
            if (Categories is null)
            {
                return reader!.Read(part, column);
            }

            double[] codes = Categories.Read(part, column, learns: false);
            FirstUnseen ??= Array.IndexOf(codes, CategoryCodes.Unseen) is >= 0 and var row ? part.Describe(column, row) : null;
            return codes;
        }
    }
}
