using System.CommandLine;
using System.Globalization;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Cli;

/// <summary>What <c>predict</c> and <c>score</c> share: a model, and a table that is read in parts as queries to it.</summary>
internal sealed class QueryFlags
{
    /// <summary>A part of the table has at least this many rows, and more for a large model, whose every call has work that grows with its own rows.</summary>
    private const int LeastRows = 1 << 13, MostRows = 1 << 21, RowsPerTrainingRow = 4;

    private readonly Option<string[]?> inputs =
        Flags.Columns("--inputs", "The columns that stand for the model's inputs, in its order, if their names differ.");

    private readonly Option<bool> exact =
        new("--exact-variances") { Description = "Solve a linear system for each row's variance, which is slow on a large model." };

    private readonly Option<double?> level = Flags.Parsed(
        "--level", "P", "The probability inside each interval, as 0.9 or 90. The default is 95%.", "a probability such as 0.9, or a percentage such as 90", ParseLevel);

    private readonly Option<int?> threads = Flags.Threads();
    private readonly TableFlags table = new();

    public IEnumerable<Option> All => [inputs, exact, level, threads, .. table.ForTables];

    public ComputeOptions Compute(ParseResult arguments) => Flags.Compute(arguments.GetValue(threads));

    public PredictOptions Options(ParseResult arguments, PredictOptions ofRows) =>
        ofRows with { ExactVariances = arguments.GetValue(exact), Coverage = arguments.GetValue(level) ?? ofRows.Coverage };

    /// <summary>Lets a stage work on a part of its own, one ahead of the next stage.</summary>
    public IEnumerable<T> Ahead<T>(ParseResult arguments, IEnumerable<T> items, CancellationToken cancellationToken) =>
        Compute(arguments).Threads > 1 ? items.OneAhead(cancellationToken) : items;

    public ModelSchema Schema(ParseResult arguments, GaussianProcessFit fit)
    {
        var schema = ModelSchema.Of(fit);
        string[]? names = arguments.GetValue(inputs);
        return names is null or [] ? schema
            : names.Length == schema.Inputs.Count ? schema with { Inputs = [.. schema.Inputs.Zip(names, static (input, name) => input with { Name = name })] }
            : throw new InputException($"--inputs names {Wording.Count(names.Length, "column")}, but the model's inputs are {ColumnName.List(schema.InputNames)}.");
    }

    /// <summary>Checks the whole table, and then yields its parts. At the end it notes any rows that lie far outside the data.</summary>
    public IEnumerable<Query> Read(string path, GaussianProcessFit fit, ParseResult arguments, QueryRequest request, CancellationToken cancellationToken)
    {
        ModelSchema schema = Schema(arguments, fit);
        QueryTable queries = InputFile.Blame(path, () =>
        {
            var reader = new TableReader(InputFile.Read(path, limit: long.MaxValue), table.Format(arguments), schema.InputNames, request.Note);
            int rowsEach = request.RowsEach ?? (int)Math.Clamp((long)RowsPerTrainingRow * fit.Observations.Count, LeastRows, MostRows);
            var parts = Ahead(arguments, reader.Parts(rowsEach), cancellationToken);
            return new QueryTable(reader.Header, parts, schema, fit.Observations.Inputs, request.Note, request.Target);
        });
        return NotingRemoteRows(queries.Queries(), fit, request.Note);
    }

    private static IEnumerable<Query> NotingRemoteRows(IEnumerable<Query> queries, GaussianProcessFit fit, Action<string> note)
    {
        long count = 0, firstLine = 0;
        foreach (Query query in queries)
        {
            int[] remote = fit.FindRemoteRows(query.Points);
            if (count == 0 && remote is [int first, ..])
            {
                firstLine = query.Table.Lines[query.Rows[first]];
            }

            count += remote.Length;
            yield return query;
        }

        if (count > 0)
        {
            note($"{Wording.Count(count, "row")}, first on line {firstLine}, {(count == 1 ? "lies" : "lie")} far outside the training data, "
                + "where little but the prior speaks. Check the units.");
        }
    }

    private static double? ParseLevel(string text)
    {
        if (!double.TryParse(text.TrimEnd('%'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
        {
            return null;
        }

        bool isPercentage = value > 1 || text.EndsWith('%');
        double share = isPercentage ? value / 100 : value;
        return share is >= 0.01 and <= 0.999999 ? share : null;
    }
}

/// <summary>How a command wants its table read.</summary>
/// <param name="Note">Is told what was left out or filled in.</param>
internal sealed record QueryRequest(Action<string> Note)
{
    /// <summary>The column of targets, if they are needed.</summary>
    public string? Target { get; init; }

    /// <summary>The rows of one part, or null for what suits the model.</summary>
    public int? RowsEach { get; init; }
}
