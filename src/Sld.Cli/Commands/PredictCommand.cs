using System.CommandLine;
using System.Globalization;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Cli;

internal sealed class PredictCommand : ToolCommand
{
    /// <summary>Samples are joint, so their table is one part.</summary>
    private const int MostSampledRows = 1 << 20, MostSamples = 1000;

    private readonly Argument<string> model = Flags.Model();
    private readonly Argument<string?> rows = new("TABLE")
    {
        Description = "A table with the model's input columns, in any order and among any others. Leave it out for --grid.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string?> output = Flags.Text("--out", "FILE", "The CSV file to write. The default is standard output.");
    private readonly Option<int[]?> grid = Flags.Parsed(
        "--grid", "NODES", "Predict on a grid that spans the training rows, as in 100 or 200x50.", "counts such as 100 or 200x50", ParseNodes);

    private readonly Option<bool> latent = new("--latent")
    {
        Description = "Also add latent_mean, latent_sd, latent_lower and latent_upper, for the noise-free function, log rate or log odds.",
    };

    private readonly Option<int?> samples = Flags.Whole("--samples", "Also add this many joint samples of that function, as sample_1 and so on.", 1);
    private readonly Option<int?> seed = Flags.Seed();
    private readonly QueryFlags query = new();

    public PredictCommand()
        : base(
            "predict",
            "Add the columns mean, sd, lower and upper (95%) to a table.",
            "sld predict rain.sld places.csv --out forecast.csv",
            "sld predict soil.sld --grid 200x100 --latent --level 90 --out map.csv")
    {
        Arguments.Add(model);
        Arguments.Add(rows);
        Add([output, grid, latent, samples, seed, .. query.All]);
    }

    public override ExitCode Run(ParseResult arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        (string modelPath, string? path, string? outputPath) = (arguments.GetRequiredValue(model), arguments.GetValue(rows), arguments.GetValue(output));
        int[]? nodes = arguments.GetValue(grid) is [_, ..] given ? given : null;
        int sampleCount = arguments.GetValue(samples) ?? 0;
        if ((path is null) == (nodes is null) || sampleCount > MostSamples)
        {
            throw new InputException(sampleCount > MostSamples ? $"--samples takes at most {MostSamples}." : "predict needs either a TABLE or --grid.");
        }

        OutputFile.Check(outputPath, modelPath, path);
        ComputeOptions compute = query.Compute(arguments);
        GaussianProcessFit fit = ModelReport.Load(modelPath, compute);
        using GridTable? points = nodes is null ? null : new(nodes, query.Schema(arguments, fit), fit.Observations.Inputs, cancellationToken);
        var request = new QueryRequest(terminal.Note) { RowsEach = sampleCount > 0 ? MostSampledRows + 1 : null };
        IEnumerable<Query> parts = query.Read(path ?? points!.Path, fit, arguments, request, cancellationToken);

        // Reading, predicting and writing each work on a part of their own.
        IEnumerable<Answer> answers = query.Ahead(arguments, parts.Select(part => Ask(fit, part, arguments, cancellationToken)), cancellationToken);
        var report = new ModelReport(fit);
        report.Warn(terminal, fit.Diagnostics);
        bool onTerminal = outputPath is null ? terminal.Styled : OutputFile.IsTerminal(outputPath);
        Write(outputPath, terminal, writer =>
        {
            var csv = new CsvWriter(writer, compute.Threads, onTerminal);

            // A status line would run into rows that go to the same screen.
            Terminal shown = onTerminal ? terminal with { Live = false } : terminal;
            shown.WithStatus("Predicting", status => WriteRows(answers, csv, report, terminal, status, cancellationToken));
        }, cancellationToken);
        return ExitCode.Success;
    }

    /// <summary>Returns the number of rows. A warning that several parts share is given once.</summary>
    private static long WriteRows(
        IEnumerable<Answer> answers, CsvWriter csv, ModelReport report, Terminal terminal, Action<string> status, CancellationToken cancellationToken)
    {
        HashSet<(string Code, int? Input)> warned = [];
        long done = 0;
        foreach ((Table table, List<NumericColumn> added, IReadOnlyList<ResultDiagnostic> diagnostics) in answers)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (done == 0 && added.FirstOrDefault(column => table.Has(column.Name)) is { } twin)
            {
                terminal.Note($"The table has a column '{twin.Name}' of its own. The predictions are the last {(added.Count == 4 ? "four" : added.Count)} columns.");
            }

            report.Warn(terminal, diagnostics.Where(diagnostic => warned.Add((diagnostic.Code, diagnostic.Input))));
            csv.Write(table, added);
            done += table.RowCount;
            status($"Predicted {Wording.Count(done, "row")}");
        }

        return done;
    }

    private static int[]? ParseNodes(string text)
    {
        int[] counts = [.. text.ToLowerInvariant().Split('x').Select(static part => int.TryParse(part, CultureInfo.InvariantCulture, out int count) ? count : 0)];
        return counts.All(static count => count > 0) ? counts : null;
    }

    /// <summary>There is no prediction only where no row has one to look up.</summary>
    private Answer Ask(GaussianProcessFit fit, Query part, ParseResult arguments, CancellationToken cancellationToken)
    {
        int sampleCount = arguments.GetValue(samples) ?? 0;
        if (sampleCount > 0 && part.Table.RowCount > MostSampledRows)
        {
            throw new InputException($"--samples takes a table of at most {MostSampledRows:N0} rows.");
        }

        Prediction? prediction = part.Rows.Length == 0 ? null : fit.Predict(part.Points, query.Options(arguments, part.Options), cancellationToken);
        List<NumericColumn> added =
        [
            part.Spread("mean", k => prediction!.Mean[k]),
            part.Spread("sd", k => Math.Sqrt(prediction!.Variance[k])),
            part.Spread("lower", k => prediction!.Lower[k]),
            part.Spread("upper", k => prediction!.Upper[k]),
        ];
        if (arguments.GetValue(latent))
        {
            added.Add(part.Spread("latent_mean", k => prediction!.LatentMean[k]));
            added.Add(part.Spread("latent_sd", k => Math.Sqrt(prediction!.LatentVariance[k])));
            added.Add(part.Spread("latent_lower", k => prediction!.LatentLower[k]));
            added.Add(part.Spread("latent_upper", k => prediction!.LatentUpper[k]));
        }

        double[][] drawn = prediction is null || sampleCount == 0 ? [] : fit.SamplePosterior(part.Points, sampleCount, arguments.GetValue(seed) ?? 0, cancellationToken);
        added.AddRange(Enumerable.Range(0, sampleCount).Select(sample => part.Spread($"sample_{sample + 1}", k => drawn[sample][k])));
        return new(part.Table, added, prediction?.Diagnostics ?? []);
    }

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

    private sealed record Answer(Table Table, List<NumericColumn> Added, IReadOnlyList<ResultDiagnostic> Diagnostics);
}
