using System.CommandLine;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Cli;

internal sealed class PredictCommand : ToolCommand
{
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
        GaussianProcessFit fit = ModelReport.Load(modelPath, Flags.Compute(arguments.GetValue(threads)));
        ModelSchema schema = Renamed(ModelSchema.Of(fit), arguments.GetValue(inputs));
        Query query = InputFile.Blame(path, () => Query.Read(TableReader.Read(InputFile.Read(path), table.Format(arguments), schema.InputNames, terminal.Note), schema, terminal.Note));
        Prediction? prediction = query.Rows.Length == 0 ? null : terminal.WithStatus("Predicting", _ =>
            fit.Predict(query.Points, query.Options with { ExactVariances = arguments.GetValue(exact) }, cancellationToken));

        NumericColumn[] added =
        [
            query.Spread("mean", prediction?.Mean),
            query.Spread("sd", prediction?.Variance.Select(Math.Sqrt)),
            query.Spread("lower", prediction?.Lower),
            query.Spread("upper", prediction?.Upper),
        ];
        if (added.FirstOrDefault(column => query.Table.Columns.Any(own => ColumnName.Same(own.Name, column.Name))) is { } twin)
        {
            terminal.Note($"The table has a column '{twin.Name}' of its own. The predictions are the last four columns.");
        }

        new ModelReport(fit).Warn(terminal, [.. fit.Diagnostics, .. prediction?.Diagnostics ?? []]);
        Write(outputPath, terminal, writer => CsvWriter.Write(writer, query.Table, added), cancellationToken);
        return ExitCode.Success;
    }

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

    /// <summary>The rows of a table that can be predicted.</summary>
    private sealed record Query(Table Table, int[] Rows, PointSet Points, PredictOptions Options)
    {
        public static Query Read(Table table, ModelSchema schema, Action<string> note)
        {
            var parser = new ColumnParser(table, note);
            double[][] columns = [.. schema.Inputs.Select(input => input.Read(table, parser))];
            double[]? exposures = Optional(schema.Exposure, "an exposure of 1"), noises = Optional(schema.Noise, "the learned noise alone");
            int[] rows = [.. Enumerable.Range(0, table.RowCount).Where(row => exposures?[row] is not double.NaN && Array.TrueForAll(columns, column => !double.IsNaN(column[row])))];
            if (rows.Length < table.RowCount)
            {
                note($"The prediction is empty in {Wording.Count(table.RowCount - rows.Length, "row")} with a missing input{(exposures is null ? "" : " or exposure")}.");
            }

            double[] Kept(double[]? values) => values is null ? [] : Array.ConvertAll(rows, row => values[row]);
            return new(table, rows, PointSet.FromColumns([.. columns.Select(Kept)]), new()
            {
                Exposures = Kept(exposures),
                NoiseVariances = Array.ConvertAll(Kept(noises), static deviation => double.IsNaN(deviation) ? 0 : deviation * deviation),
            });

            double[]? Optional(string? name, string otherwise)
            {
                if (name is null || table.Columns.Any(column => ColumnName.Same(column.Name, name)))
                {
                    return TrainingTable.NotNegative(table, parser, name);
                }

                note($"There is no column {InputException.Quote(name)}, so the predictions are for {otherwise}.");
                return null;
            }
        }

        /// <summary>Puts one value per predicted row back among all the rows.</summary>
        public NumericColumn Spread(string name, IEnumerable<double>? values)
        {
            double[] column = [.. Enumerable.Repeat(double.NaN, Table.RowCount)];
            foreach ((int row, double value) in Rows.Zip(values ?? []))
            {
                column[row] = value;
            }

            return new(name, ColumnKind.Number, column);
        }
    }
}
