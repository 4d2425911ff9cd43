using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>What an experiment works with: its settings, its data, a clock, and the report that it fills.</summary>
internal sealed class Lab(Experiment experiment, Settings settings, IProgress<Activity> progress, CancellationToken cancellation)
{
    private string activity = experiment.Name;

    public Report Report { get; } = new(experiment, settings);

    public bool Quick => settings.Quick;

    public bool Unabridged => settings.Unabridged;

    public int Seed => settings.Seed;

    public ComputeOptions Compute => settings.Compute;

    public Clock Clock => settings.Clock;

    public CancellationToken Cancellation => cancellation;

    /// <summary>Runs some work, and gives its result with the seconds that it took.</summary>
    public (T Result, double Seconds) Time<T>(Func<T> work)
    {
        double start = Clock.Now();
        return (work(), Clock.Now() - start);
    }

    /// <summary>The paper's size, or the small one under <c>--quick</c>.</summary>
    public T Size<T>(T full, T quick) => Quick ? quick : full;

    public bool Wants(string method) => settings.Wants(method);

    /// <summary>Shows how far the current row has come, and stops if the user has asked for that.</summary>
    public void Progress(double fraction, string detail = "")
    {
        cancellation.ThrowIfCancellationRequested();
        progress.Report(new($"{activity} {detail}", fraction));
    }

    /// <summary>Gets the real data, or else its stand-in with a warning that says how to get the real data.</summary>
    public (T Data, DataOrigin Origin) Load<T>(Dataset<T> dataset)
    {
        var store = settings.Store;
        foreach (var file in dataset.Files)
        {
            string? path = store.Find(file);
            bool damagedCache = path == Path.Combine(store.Cache, file.RelativePath) && !file.Matches(path);
            if (settings.Download && (path is null || damagedCache))
            {
                progress.Report(new($"downloading {file.RelativePath}", 0));
                new Downloader().FetchAsync(file, store.Cache, cancellation).GetAwaiter().GetResult();
            }
            else if (path is null)
            {
                string places = store.Folder is null ? "the cache" : "the data folder or the cache";
                Report.Warn($"{file.RelativePath} is not in {places}, so a synthetic stand-in takes its place, which says nothing of the paper's accuracy. "
                    + $"To get the real data: dotnet run -c Release --project reproduce -- --experiment {experiment.Name} --download");
            }
            else if (!file.Matches(path))
            {
                Report.Warn($"{file.RelativePath} differs from the published file, so its results may differ too.");
            }
        }

        return store.Load(dataset, Seed);
    }

    /// <summary>
    /// Fills in a row and adds it to a table, unless its method was filtered out. The row's seconds are those of the whole
    /// work, unless the work sets them. A computation that fails is reported in its row, and the others go on.
    /// </summary>
    public void Measure(ResultTable table, Row row, Action<Row> work)
    {
        if (!Wants(row.Method))
        {
            return;
        }

        activity = $"{experiment.Name}: {row.Label}";
        Progress(0);
        double start = Clock.Now();
        try
        {
            work(row);
            row.Seconds ??= Clock.Now() - start;
        }
        catch (ArithmeticException error)
        {
            row.Fail(error.Message);
        }

        table.Rows.Add(row);
        progress.Report(new($"{activity} took {Clock.Now() - start:F1} s", 1));
    }

    /// <summary>Adds a row that says why it was not run, unless its method was filtered out.</summary>
    public void Skip(ResultTable table, Row row, string reason)
    {
        if (Wants(row.Method))
        {
            row.Skip(reason);
            table.Rows.Add(row);
        }
    }
}
