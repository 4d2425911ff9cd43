using System.CommandLine;
using Sld.Cli;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>The command line, and the exit code that each outcome gets.</summary>
internal sealed class ReproduceCommand(IReadOnlyList<Experiment> experiments, Terminal terminal)
{
    private const string All = "all";
    private const int Success = 0, ComputationFailed = 1, BadInput = 2, Interrupted = 130;

    private readonly Option<string> name = new("--experiment") { Description = "The experiment to run, or all.", HelpName = "name" };
    private readonly Option<bool> list = new("--list") { Description = "List the experiments and their methods." };
    private readonly Option<string> data = new("--data") { Description = "The data folder; by default SLD_DATA. The cache is searched next.", HelpName = "dir" };
    private readonly Option<bool> download = new("--download") { Description = "Fetch missing data into the cache. Nothing else uses the network." };
    private readonly Option<string> output = new("--out") { Description = "Where reports go.", HelpName = "dir", DefaultValueFactory = _ => "artifacts/reproduce" };
    private readonly Option<string[]> methods = new("--method") { Description = "Run only this method; may be repeated.", HelpName = "name" };
    private readonly Option<bool> quick = new("--quick") { Description = "Shrink the experiment to seconds." };
    private readonly Option<bool> unabridged = new("--long") { Description = "Also run the slow baselines of sound and crime in full, which can take hours." };
    private readonly Option<int> seed = new("--seed") { Description = "The seed of probes and synthetic data.", HelpName = "n", DefaultValueFactory = _ => 1 };
    private readonly Option<int?> threads = new("--threads") { Description = "The most threads to use; by default one per core.", HelpName = "n" };
    private readonly Option<bool> processorTime = new("--processor-time") { Description = "Report processor time in place of elapsed time, for a busy machine." };
    private readonly Option<string> page = new("--page") { Description = "Copy the reports in --out into the marked regions of this Markdown file.", HelpName = "file" };

    public async Task<int> InvokeAsync(string[] arguments, CancellationToken cancellationToken = default)
    {
        var command = new RootCommand("Reproduces the experiments of Dong, Eriksson, Nickisch, Bindel and Wilson (2017).")
        {
            name, list, data, download, output, methods, quick, unabridged, seed, threads, processorTime, page,
        };

        // Off the calling thread, so that Ctrl-C is heard while the work runs.
        command.SetAction((parsed, cancellation) => Task.Run(() => Execute(parsed, cancellation), CancellationToken.None));
        var parsed = command.Parse(arguments);
        return parsed.Errors.Count > 0
            ? Refuse($"{parsed.Errors[0].Message} See --help.")
            : await parsed.InvokeAsync(new() { Output = terminal.Out, Error = terminal.Error, EnableDefaultExceptionHandler = false }, cancellationToken);
    }

    private int Execute(ParseResult parsed, CancellationToken cancellation)
    {
        if (parsed.GetValue(list))
        {
            foreach (var experiment in experiments)
            {
                terminal.Out.WriteLine($"{experiment.Name,-21}{experiment.Title} ({string.Join(", ", experiment.Methods)})");
            }

            return Success;
        }

        string folder = parsed.GetRequiredValue(output);
        if (string.IsNullOrWhiteSpace(folder))
        {
            return Refuse("--out must name a folder.");
        }

        if (parsed.GetValue(page) is not { } path)
        {
            return RunChosen(parsed, folder, cancellation);
        }

        return Guarded(() =>
        {
            // A wrong page is refused before the run, not after it.
            MarkedPage.Open(path);
            int exitCode = parsed.GetValue(name) is null ? Success : RunChosen(parsed, folder, cancellation);
            if (exitCode == Success)
            {
                terminal.Out.WriteLine($"Refreshed {string.Join(", ", MarkedPage.Open(path).Refresh(folder))} in {path}");
            }

            return exitCode;
        });
    }

    private int RunChosen(ParseResult parsed, string folder, CancellationToken cancellation)
    {
        string? asked = parsed.GetValue(name);
        Experiment[] chosen = [.. experiments.Where(experiment => asked == All || asked == experiment.Name)];
        if (chosen.Length == 0)
        {
            string problem = asked is null ? "--experiment is required" : $"There is no experiment '{asked}'";
            return Refuse($"{problem}. Choose from: {string.Join(", ", experiments.Select(experiment => experiment.Name))}, {All}.");
        }

        string[] known = [.. chosen.SelectMany(experiment => experiment.Methods).Distinct()];
        string[] wanted = parsed.GetValue(methods) ?? [];
        if (wanted.Except(known).FirstOrDefault() is { } unknown)
        {
            return Refuse($"'{asked}' has no method '{unknown}'. Choose from: {string.Join(", ", known)}.");
        }

        int threadCount = parsed.GetValue(threads) ?? ComputeOptions.Default.Threads;
        if (threadCount < 1)
        {
            return Refuse("--threads must be at least 1.");
        }

        return Guarded(() =>
        {
            var settings = new Settings(
                DataStore.Open(parsed.GetValue(data)), parsed.GetValue(download), folder, wanted, parsed.GetValue(quick), parsed.GetValue(seed), new() { Threads = threadCount })
            {
                Unabridged = parsed.GetValue(unabridged),
                Clock = parsed.GetValue(processorTime) ? Clock.Processor : Clock.Elapsed,
            };

            // One experiment's failure does not cost the user the others.
            return chosen.Where(experiment => experiment.Methods.Any(settings.Wants))
                .Max(experiment => cancellation.IsCancellationRequested ? Interrupted : Guarded(() => Run(experiment, settings, cancellation)));
        });
    }

    private int Run(Experiment experiment, Settings settings, CancellationToken cancellation)
    {
        string folder = Path.Combine(settings.Output, experiment.Name);
        Directory.CreateDirectory(folder);
        var report = terminal.WithProgress(progress =>
        {
            var lab = new Lab(experiment, settings, progress, cancellation);
            experiment.Run(lab);
            return lab.Report;
        });

        ConsoleReport.Write(report, Terminal.Console(terminal.Out, terminal.Styled));
        report.Warnings.ForEach(terminal.Warn);
        JsonReport.Write(report, Path.Combine(folder, "results.json"));
        MarkdownReport.Write(report, Path.Combine(folder, MarkdownReport.FileName));
        report.Figures.ForEach(figure => figure.Save(folder, settings.Quick));
        terminal.Out.WriteLine($"Wrote results.json, report.md{string.Concat(report.Figures.Select(figure => $", {figure.FileName}"))} to {folder}");
        return report.Rows.Where(row => row.Failed).Select(row => Fail($"{row.Label}: {row.Reason}", ComputationFailed)).DefaultIfEmpty(Success).Max();
    }

    private int Guarded(Func<int> work)
    {
        try
        {
            return work();
        }
        catch (OperationCanceledException)
        {
            return Fail("Interrupted.", Interrupted);
        }
        catch (Exception error) when (error is InvalidDataException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            return Refuse(error.Message);
        }
        catch (Exception error) when (error is ArithmeticException or HttpRequestException or NotSupportedException or OutOfMemoryException)
        {
            return Fail(error.Message, ComputationFailed);
        }
    }

    private int Refuse(string message) => Fail(message, BadInput);

    private int Fail(string message, int exitCode)
    {
        terminal.Fail(message);
        return exitCode;
    }
}
