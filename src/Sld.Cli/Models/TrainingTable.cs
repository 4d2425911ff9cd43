using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Cli;

internal enum LikelihoodName
{
    Gaussian,
    Poisson,
    NegativeBinomial,
    Bernoulli,
    Binomial,
    StudentT,
}

/// <summary>The columns that the user asked to fit.</summary>
/// <param name="Target">What is to be predicted.</param>
/// <param name="Inputs">Empty for every other column of numbers or dates.</param>
/// <param name="Exposure">For counts, or the trials of a binomial.</param>
/// <param name="Noise">For Gaussian noise.</param>
/// <param name="Likelihood">Decides which targets are possible.</param>
internal sealed record ColumnRoles(string Target, string[] Inputs, string? Exposure, string? Noise, LikelihoodName Likelihood)
{
    /// <summary>The inputs that hold categories, whatever they look like, with the categories that earlier files had.</summary>
    public IReadOnlyDictionary<string, string[]> Categories { get; init; } = new Dictionary<string, string[]>();

    public IEnumerable<string> Named => new[] { Target, Exposure, Noise }.OfType<string>().Concat(Inputs);
}

/// <summary>The complete rows of a table, ready to fit.</summary>
internal sealed record TrainingTable(Observations Rows, ModelSchema Schema, RowPlaces Places)
{
    public static InputException NoRows(IReadOnlyList<string> paths) =>
        new(paths is [var only] ? $"{only}: The table has a header, but no rows." : "Every table has a header, but no rows.");

    /// <summary>Null for a table with a header and no rows.</summary>
    public static TrainingTable? Read(string path, ColumnRoles roles, TableFormat format, Action<string> note) => InputFile.Blame(path, () =>
    {
        Table table = TableReader.Read(InputFile.Read(path), format, roles.Named, note);
        TextColumn[] named = [.. roles.Named.Select(table.Find)];
        if (named.CountBy(static column => column).FirstOrDefault(static uses => uses.Value > 1).Key is { } repeated)
        {
            throw new InputException($"Column {InputException.Quote(repeated.Name)} is named twice among the target, the inputs, the exposure and the noise.");
        }

        if (table.RowCount == 0)
        {
            return null;
        }

        var parser = new ColumnParser(table, note);
        double[] targets = parser.Numbers(named[0]);
        var columns = roles.Inputs.Length > 0 ? roles.Inputs.Select(table.Find) : OtherColumns(table, parser, named, note);
        (InputColumn Column, double[] Values)[] inputs = [.. columns.Select(column => ReadInput(table, parser, column, roles))];
        double[]? exposures = NotNegative(table, parser, roles.Exposure), noises = NotNegative(table, parser, roles.Noise);
        CheckTargets(table, named[0], targets, exposures, roles.Likelihood);
        var ofInputs = inputs.Select(static input => ((string?)input.Column.Name, (double[]?)input.Values));
        int[] rows = CompleteRows(table, [(named[0].Name, targets), .. ofInputs, (roles.Exposure, exposures), (roles.Noise, noises)], note);

        double[] Kept(double[]? values) => values is null ? [] : Array.ConvertAll(rows, row => values[row]);
        return new TrainingTable(
            new(PointSet.FromColumns([.. inputs.Select(input => Kept(input.Values))]), Kept(targets))
            {
                Exposures = Kept(exposures),
                NoiseVariances = Array.ConvertAll(Kept(noises), static deviation => deviation * deviation),
            },
            new([.. inputs.Select(static input => input.Column)], named[0].Name, roles.Exposure, roles.Noise),
            new([(path, Array.ConvertAll(rows, row => table.Lines[row]))]));
    });

    /// <summary>Reads several files as one table. The first with rows decides which columns are inputs; with none, the result is null.</summary>
    public static TrainingTable? Read(IReadOnlyList<string> paths, ColumnRoles roles, TableFormat format, Action<string> note)
    {
        Action<string> NoteOn(string path) => paths.Count == 1 ? note : message => note($"{path}: {message}");
        List<(string Path, TrainingTable Table)> parts = [];
        foreach (string path in paths)
        {
            if (Read(path, parts is [] ? roles : parts[^1].Table.Continued(roles), format, NoteOn(path)) is not { } part)
            {
                continue;
            }

            parts.Add((path, part));
            if (!part.Schema.Inputs.Select(Content).SequenceEqual(parts[0].Table.Schema.Inputs.Select(Content)))
            {
                throw new InputException($"{path}: An input holds dates, times, numbers or text where {parts[0].Path} holds another of these.");
            }
        }

        static (ColumnKind, bool) Content(InputColumn input) => (input.Kind, input.Categories is null);
        double[] Joined(Func<Observations, double[]> column) => [.. parts.SelectMany(part => column(part.Table.Rows))];
        TrainingTable? first = parts.FirstOrDefault().Table;
        if (first is null || parts.Count == 1)
        {
            return first;
        }

        // Each file adds to the categories of those before it.
        var inputs = first.Schema.Inputs.Zip(parts[^1].Table.Schema.Inputs, static (input, last) => input with { Categories = last.Categories });
        double[][] coordinates = [.. first.Schema.Inputs.Select((_, input) => Joined(rows => [.. rows.Inputs.Column(input)]))];
        return first with
        {
            Schema = first.Schema with { Inputs = [.. inputs] },
            Places = new([.. parts.SelectMany(static part => part.Table.Places.Files)]),
            Rows = new(PointSet.FromColumns(coordinates), Joined(static rows => [.. rows.Targets]))
            {
                Exposures = Joined(static rows => rows.Exposures.ToArray()),
                NoiseVariances = Joined(static rows => rows.NoiseVariances.ToArray()),
            },
        };
    }

    /// <summary>Reads an optional column of exposures or standard deviations.</summary>
    public static double[]? NotNegative(Table table, ColumnParser parser, string? name)
    {
        double[]? values = name is null ? null : parser.Numbers(table.Find(name));
        return Array.FindIndex(values ?? [], static value => value < 0) is >= 0 and var row ? throw table.Fault(table.Find(name!), row, "must not be negative.") : values;
    }

    /// <summary>The roles for the next file, which has the same inputs and goes on numbering their categories.</summary>
    private ColumnRoles Continued(ColumnRoles roles) => roles with
    {
        Inputs = Schema.InputNames,
        Categories = Schema.Inputs.Where(static input => input.Categories is not null).ToDictionary(static input => input.Name, static input => input.Categories!),
    };

    /// <summary>Text holds categories. A column with no value at all is left to be refused as empty.</summary>
    private static (InputColumn Column, double[] Values) ReadInput(Table table, ColumnParser parser, TextColumn column, ColumnRoles roles)
    {
        string[]? known = roles.Categories.FirstOrDefault(entry => ColumnName.Same(entry.Key, column.Name)).Value;
        if (known is null && (parser.IsNumeric(column) || Enumerable.Range(0, table.RowCount).All(row => CellReader.IsMissing(column[row], table.Format))))
        {
            NumericColumn numbers = parser.Parse(column);
            return (new(numbers.Name, numbers.Kind, numbers.Order), numbers.Values);
        }

        var codes = new CategoryCodes(known ?? []);
        double[] values = codes.Read(table, column, learns: true);

        // Text that never repeats is more likely numbers or dates in a form that is not known.
        return known is null && codes.Names.Length > 1 && codes.Names.Length == values.Count(double.IsFinite)
            ? throw table.Fault(column, Array.FindIndex(values, double.IsFinite), "is not a number or a date, and no value of the column repeats as categories would.")
            : (new(column.Name) { Categories = codes.Names }, values);
    }

    /// <summary>A column with no name is the row numbers that pandas and R write.</summary>
    private static TextColumn[] OtherColumns(Table table, ColumnParser parser, TextColumn[] taken, Action<string> note)
    {
        TextColumn[] others = [.. table.Columns.Except(taken)], usable = Array.FindAll(others, column => column.Name.Length > 0 && parser.IsNumeric(column));
        if (usable.Length == 0)
        {
            throw new InputException("No other column holds numbers or dates, so there is no input.");
        }

        string skipped = usable.Length < others.Length ? $" Left out as text, empty or unnamed: {ColumnName.List(others.Except(usable).Select(static column => column.Name))}." : "";
        note($"The inputs are {ColumnName.List(usable.Select(static column => column.Name))}; --inputs chooses others.{skipped}");
        if (others.Except(usable).FirstOrDefault(column => column.Name.Length > 0 && HoldsFewValues(table, column)) is { } text)
        {
            note($"Column {InputException.Quote(text.Name)} looks like categories. Name it in --inputs to use them.");
        }

        return Array.ConvertAll(usable, column => table.Find(column.Name));
    }

    private static bool HoldsFewValues(Table table, TextColumn column)
    {
        const int SampleRows = 1000, MostValues = 30;
        int rows = Math.Min(table.RowCount, SampleRows), values = Enumerable.Range(0, rows).Select(row => column[row].Trim().ToString()).Distinct().Count();
        return values > 1 && values <= Math.Min(MostValues, rows / 2);
    }

    /// <summary>The library checks the same, but knows no line numbers.</summary>
    private static void CheckTargets(Table table, TextColumn column, double[] targets, double[]? exposures, LikelihoodName likelihood)
    {
        for (int row = 0; row < targets.Length; row++)
        {
            string? complaint = (likelihood, targets[row]) switch
            {
                (LikelihoodName.Binomial, _) when exposures?[row] is double trials and not double.NaN && !double.IsInteger(trials) =>
                    "has a number of trials that is not whole.",
                (LikelihoodName.Gaussian or LikelihoodName.StudentT, _) or (_, double.NaN) or (_, 0) => null,
                (LikelihoodName.Binomial, var target) when target > exposures?[row] => "is more than the number of trials.",
                (LikelihoodName.Bernoulli, var target) => target == 1 ? null : "is not 0 or 1, as the Bernoulli likelihood needs.",
                (_, var target) => target < 0 || !double.IsInteger(target) ? "is not a count." : exposures?[row] == 0 ? "is a positive count with an exposure of 0." : null,
            };
            if (complaint is not null)
            {
                throw table.Fault(column, row, complaint);
            }
        }
    }

    private static int[] CompleteRows(Table table, (string? Name, double[]? Values)[] columns, Action<string> note)
    {
        int[] rows = [.. Enumerable.Range(0, table.RowCount)];
        foreach ((string? name, double[]? values) in columns.Where(static column => column.Values is not null))
        {
            ILookup<bool, int> byGap = rows.ToLookup(row => double.IsNaN(values![row]));
            rows = byGap.Contains(false) ? [.. byGap[false]] : throw new InputException($"No row is complete: those that remain have no value in column {InputException.Quote(name)}.");
            if (byGap.Contains(true))
            {
                note($"Left out {Wording.Count(byGap[true].Count(), "row")} with no value in column {InputException.Quote(name)}, first on line {table.Lines[byGap[true].First()]}.");
            }
        }

        return rows;
    }
}
