using System.CommandLine;
using Sld.GaussianProcesses;

namespace Sld.Cli;

internal sealed class FitCommand : ToolCommand
{
    private readonly Argument<string[]> tables = new("TABLE") { Description = "Delimited text, xlsx, Parquet, GSLIB or IPAC, compressed or not. Several files count as one table.", Arity = ArgumentArity.OneOrMore };
    private readonly Option<string> output = new("--out") { HelpName = "MODEL", Description = "The model file to write.", Required = true };
    private readonly Option<string?> plot = Flags.Text("--plot", "FILE", "Draw the fit, as .png or .svg.");
    private readonly Option<bool> json = Flags.Json();
    private readonly ModelFlags model = new();
    private readonly EncodingFlags encoding = new();
    private readonly TableFlags table = new();
    private readonly DistributedFlags distributed = new();

    public FitCommand()
        : base(
            "fit",
            "Learn a Gaussian process from a table, and save it.",
            "sld fit rain.csv --target rain --inputs lon,lat,day --out rain.sld",
            "sld fit rain.csv --target rain --kernel \"matern32(lon,lat)*rbf(day)+periodic(day)\" --out rain.sld",
            "sld fit cases.xlsx --target cases --likelihood poisson --exposure population --out cases.sld --plot cases.png")
    {
        Arguments.Add(tables);
        Add([output, .. model.All, .. encoding.All, plot, json, .. table.ForTables, .. distributed.All]);

        // Otherwise a mistyped flag would pass for one more table.
        tables.Validators.Add(static result =>
        {
            if (result.Tokens.FirstOrDefault(static token => token.Value.StartsWith("--", StringComparison.Ordinal)) is { } flag)
            {
                result.AddError($"Unrecognized option {InputException.Quote(flag.Value)}.");
            }
        });
    }

    public override ExitCode Run(ParseResult arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        string[] paths = arguments.GetRequiredValue(tables);
        if (distributed.Job(arguments, terminal, cancellationToken) is { } job)
        {
            if (encoding.AreUsed(arguments))
            {
                throw new InputException("--distributed takes none of --transform log, --sphere, --categories and --fix.");
            }

            job.Run(
                paths,
                model.Roles(arguments),
                table.Format(arguments),
                () => CheckOutputs(paths, arguments),
                schema => schema.Inputs.Any(static input => input.Categories is not null)
                    ? throw new InputException("--distributed takes no categories as inputs.")
                    : model.Options(arguments, schema) with { Transform = TargetTransform.None },
                (fit, schema) => Finish(fit, schema, arguments, terminal, cancellationToken));
            return ExitCode.Success;
        }

        CheckOutputs(paths, arguments);
        ColumnRoles roles = model.Roles(arguments) with { Categories = encoding.Categories(arguments) };
        TrainingTable training = TrainingTable.Read(paths, roles, table.Format(arguments), terminal.Note) ?? throw TrainingTable.NoRows(paths);
        AutomaticOptions options = encoding.AddTo(model.Options(arguments, training.Schema), arguments, training, terminal.Note);
        GaussianProcessFit fit = terminal.WithStatus("Choosing a kernel", status =>
            GaussianProcess.FitAutomatically(training.Rows, options with { Progress = new StatusLine(status) }, cancellationToken));

        // Rows of no exposure are not in the fit, and would shift the others' places.
        fit = fit.Observations.Count == training.Rows.Count ? ModelReport.WithPlaces(fit, training.Places) : fit;
        return Finish(fit, training.Schema, arguments, terminal, cancellationToken);
    }

    private void CheckOutputs(string[] paths, ParseResult arguments)
    {
        OutputFile.Check(arguments.GetRequiredValue(output), paths);
        OutputFile.Check(arguments.GetValue(plot), [.. paths, arguments.GetRequiredValue(output)]);
        OutputFile.Check(distributed.Checkpoint(arguments), [.. paths, arguments.GetRequiredValue(output), arguments.GetValue(plot)]);
        FitPlot.CheckName(arguments.GetValue(plot));
    }

    /// <summary>Saves, reports and draws, in that order, so that nothing can lose a long fit.</summary>
    private ExitCode Finish(GaussianProcessFit fit, ModelSchema schema, ParseResult arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        fit = schema.AttachTo(fit);
        cancellationToken.ThrowIfCancellationRequested();
        OutputFile.Write(arguments.GetRequiredValue(output), fit.Save, cancellationToken);
        new ModelReport(fit).Write(terminal, arguments.GetValue(json));
        terminal.Out.Flush();
        if (arguments.GetValue(plot) is { } picture)
        {
            FitPlot.Save(picture, fit, schema, cancellationToken);
        }

        return ExitCode.Success;
    }

    private sealed class StatusLine(Action<string> status) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => status($"Fitting: step {value.Iteration}, -log likelihood {value.NegativeLogLikelihood:F1}");
    }
}
