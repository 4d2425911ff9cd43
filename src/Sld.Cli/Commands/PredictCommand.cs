using System.CommandLine;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Cli;

internal sealed class PredictCommand : ToolCommand
{
    /// <summary>A part of the table has at least this many rows, and more for a large model, whose every call has work that grows with its own rows.</summary>
    private const int LeastRows = 1 << 13, MostRows = 1 << 21, RowsPerTrainingRow = 4;

    private readonly Argument<string> model = Flags.Model();
    private readonly Argument<string> rows = new("TABLE") { Description = "A table with the model's input columns, in any order and among any others." };
    private readonly Option<string?> output = Flags.Text("--out", "FILE", "The CSV file to write. The default is standard output.");
    private readonly Option<string[]?> inputs = Flags.Columns("--inputs", "The columns that stand for the model's inputs, in its order, if their names differ.");
    private readonly Option<bool> exact = new("--exact-variances") { Description = "Solve a linear system for each row's variance, which is slow on a large model." };
    private readonly Option<int?> threads = Flags.Threads();
    private readonly TableFlags table = new();

    public PredictCommand()
        : base("predict", "Add the columns mean, sd, lower and upper (95%) to a table.", "sld predict rain.sld places.csv --out forecast.csv")
    {
        Arguments.Add(model);
        Arguments.Add(rows);
        Add([output, inputs, exact, threads, .. table.ForTables]);
    }

    public override ExitCode Run(ParseResult arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        (string modelPath, string path, string? outputPath) = (arguments.GetRequiredValue(model), arguments.GetRequiredValue(rows), arguments.GetValue(output));
        OutputFile.Check(outputPath, modelPath, path);
        ComputeOptions compute = Flags.Compute(arguments.GetValue(threads));
        GaussianProcessFit fit = ModelReport.Load(modelPath, compute);
        ModelSchema schema = Renamed(ModelSchema.Of(fit), arguments.GetValue(inputs));
        IEnumerable<T> Ahead<T>(IEnumerable<T> items) => compute.Threads > 1 ? items.OneAhead(cancellationToken) : items;
        QueryTable queries = InputFile.Blame(path, () =>
        {
            var reader = new TableReader(InputFile.Read(path, limit: long.MaxValue), table.Format(arguments), schema.InputNames, terminal.Note);
            int rowsEach = (int)Math.Clamp((long)RowsPerTrainingRow * fit.Observations.Count, LeastRows, MostRows);
            return new QueryTable(reader.Header, Ahead(reader.Parts(rowsEach)), schema, fit.Observations.Inputs, terminal.Note);
        });

        // Reading, predicting and writing each work on a part of their own.
        IEnumerable<(Query, Prediction?)> answers = Ahead(queries.Queries().Select(query => (query, query.Rows.Length == 0 ? null
            : fit.Predict(query.Points, query.Options with { ExactVariances = arguments.GetValue(exact) }, cancellationToken))));
        var report = new ModelReport(fit);
        report.Warn(terminal, fit.Diagnostics);
        bool onTerminal = outputPath is null ? terminal.Styled : OutputFile.IsTerminal(outputPath);
        Write(outputPath, terminal, writer =>
        {
            var csv = new CsvWriter(writer, compute.Threads, onTerminal);

            // A status line would run into rows that go to the same screen.
            (onTerminal ? terminal with { Live = false } : terminal).WithStatus("Predicting", status => WriteRows(answers, csv, report, terminal, status, cancellationToken));
        }, cancellationToken);
        return ExitCode.Success;
    }

    /// <summary>Returns the number of rows. A warning that several parts share is given once.</summary>
    private static long WriteRows(
        IEnumerable<(Query, Prediction?)> answers, CsvWriter csv, ModelReport report, Terminal terminal, Action<string> status, CancellationToken cancellationToken)
    {
        HashSet<(string Code, int? Input)> warned = [];
        long done = 0;
        foreach ((Query query, Prediction? prediction) in answers)
        {
            cancellationToken.ThrowIfCancellationRequested();
            NumericColumn[] added = Columns(query, prediction);
            if (done == 0 && added.FirstOrDefault(column => query.Table.Has(column.Name)) is { } twin)
            {
                terminal.Note($"The table has a column '{twin.Name}' of its own. The predictions are the last four columns.");
            }

            report.Warn(terminal, prediction?.Diagnostics.Where(diagnostic => warned.Add((diagnostic.Code, diagnostic.Input))) ?? []);
            csv.Write(query.Table, added);
            done += query.Table.RowCount;
            status($"Predicted {Wording.Count(done, "row")}");
        }

        return done;
    }

    /// <summary>There is no prediction only where no row has one to look up.</summary>
    private static NumericColumn[] Columns(Query query, Prediction? prediction) =>
    [
        query.Spread("mean", k => prediction!.Mean[k]),
        query.Spread("sd", k => Math.Sqrt(prediction!.Variance[k])),
        query.Spread("lower", k => prediction!.Lower[k]),
        query.Spread("upper", k => prediction!.Upper[k]),
    ];

    private static ModelSchema Renamed(ModelSchema schema, string[]? names) => names is null or [] ? schema
        : names.Length == schema.Inputs.Count ? schema with { Inputs = [.. schema.Inputs.Zip(names, static (input, name) => input with { Name = name })] }
        : throw new InputException($"--inputs names {Wording.Count(names.Length, "column")}, but the model's inputs are {ColumnName.List(schema.InputNames)}.");

    private static void Write(string? path, Terminal terminal, Action<TextWriter> write, CancellationToken cancellationToken)
    {
        if (path is null)
        {
            write(terminal.Out);
            return;
        }

        OutputFile.Write(path, stream =>
        {
            using var writer = new StreamWriter(stream, bufferSize: 1 << 16, leaveOpen: true);
            write(writer);
        }, cancellationToken);
    }
}
