using System.Numerics.Tensors;
using System.Text.Json;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Mpi.Ranks;

/// <summary>What each rank does. Figures go to standard output as JSON, by name and then by rank.</summary>
internal sealed class Scenarios(Cluster cluster)
{
    private readonly Dictionary<string, double[][]> figures = [];

    private Range Shard => Cases.Shard(cluster.Rank, cluster.Count);

    public void Run(string[] arguments)
    {
        switch (arguments)
        {
            case ["compare"]:
                CompareRows();
                CompareProbes();
                SplitMessages();
                FailAlone();
                Refuse();
                Fit(checkpoint: null);
                break;
            case ["fit", string checkpoint]:
                Fit(checkpoint);
                break;
            case ["stall", string checkpoint]:
                Fit(checkpoint, stallAt: 2);
                break;
            case ["throw"]:
                cluster.Fit(Cases.Learnable, cluster.Rank == 1 ? new Observations(new([1.0, 2.0]), [0, double.NaN]) : Cases.Data(Shard));
                break;
            default:
                throw new ArgumentException("There is no such scenario.", nameof(arguments));
        }

        if (cluster.Rank == 0)
        {
            Console.WriteLine(JsonSerializer.Serialize(figures));
        }
    }

    private void Record(string name, params double[] values) => figures[name] = cluster.Exchange<double>(values);

    private void CompareRows()
    {
        foreach ((string name, GaussianProcess model) in Cases.Unpreconditioned)
        {
            Record(name, Cases.Evaluate(cluster.Bind(model, Cases.Data(Shard, name))));
            ShardedFit fit = cluster.Condition(model, Cases.Data(Shard, name));
            Record($"{name} means", fit.PredictMean(Cases.Targets));
            Record($"{name} gathered", fit.Gather()?.PredictMean(Cases.Targets) ?? []);
        }
    }

    private void CompareProbes()
    {
        Record("probes", Cases.Evaluate((Cases.Learnable with { Method = cluster.ShareProbes(Cases.ManyProbes) }).Bind(Cases.Data(..)!)));
        Record("count probes", Cases.Evaluate((Cases.Counts with { Method = cluster.ShareProbes(Cases.ManyProbes) }).Bind(Cases.CountData())));
    }

    /// <summary>A limit of 40 bytes stands in for that of 2³¹ elements.</summary>
    private void SplitMessages()
    {
        int usual = cluster.Ranks.MaxMessageBytes;
        cluster.Ranks.MaxMessageBytes = 40;
        double[] own = [.. Enumerable.Range(0, 23).Select(k => (100.0 * cluster.Rank) + k)], ordered = [.. own], grid = [.. own];
        cluster.Ranks.Sum(ordered);
        cluster.Ranks.SumGrid(grid);
        double[][] exchanged = cluster.Exchange<double>(own.AsSpan(0, 11 * cluster.Rank));
        cluster.Ranks.MaxMessageBytes = usual;
        Record("split", [.. ordered, .. grid, .. exchanged.SelectMany(static part => part)]);
    }

    /// <summary>Only the last rank's operator is indefinite. Every rank must hear of it, and then be able to go on.</summary>
    private void FailAlone()
    {
        double sign = cluster.Rank == cluster.Count - 1 ? -1 : 1;
        var matrix = new FunctionOperator(3000, (x, y) => TensorPrimitives.Multiply(x, sign, y));
        try
        {
            cluster.ShareProbes(Cases.ManyProbes).CreateWorkspace(matrix).Estimate();
        }
        catch (NumericalException error) when (error.Message.StartsWith($"On rank {cluster.Count - 1}:", StringComparison.Ordinal))
        {
            Record("failure", (int)error.Failure);
        }
    }

    /// <summary>Each refusal is thrown on every rank, so the job can go on. Only rank 0 reads a checkpoint, so those need a job of one.</summary>
    private void Refuse()
    {
        if (cluster.Count > 1)
        {
            Record(
                "refusals",
                Refuses("rank 0 has '20' where rank 1 has '21'", () => cluster.Bind(Cases.Learnable with { Structure = new SkiStructure(20 + cluster.Rank) }, Cases.Data(Shard))),
                Refuses("same options", () => cluster.Fit(Cases.Learnable, Cases.Data(Shard), new() { MaxIterations = cluster.Rank })),
                Refuses("same model", () => cluster.Bind(Cases.Learnable with { Compute = new() { Fft = (FftProvider)(cluster.Rank % 2) } }, Cases.Data(Shard))));
            return;
        }

        string path = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());
        void Start(GaussianProcess model, Range rows) => cluster.Fit(model, Cases.Data(rows), new() { MaxIterations = 0 }, path);
        Start(Cases.Learnable, ..50);
        string text = File.ReadAllText(path);
        double otherRows = Refuses("other rows", () => Start(Cases.Learnable, 1..51));
        double otherModel = Refuses("another model", () => Start(Cases.Learnable with { Kernel = Kernel.Separable(Kernel.Matern32(0.2, 0.3)).Scaled(0.5) }, ..50));
        double kept = File.ReadAllText(path) == text ? 1 : 0;
        File.WriteAllText(path, text[..^9]);
        Record("refusals", otherRows, otherModel, kept, Refuses("is damaged", () => Start(Cases.Learnable, ..50)));
        File.Delete(path);
    }

    private static double Refuses(string reason, Action work)
    {
        try
        {
            work();
            return 0;
        }
        catch (Exception error) when (error.Message.Contains(reason, StringComparison.Ordinal))
        {
            return 1;
        }
    }

    private void Fit(string? checkpoint, int stallAt = -1)
    {
        List<double> steps = [];
        var progress = new Watcher(step =>
        {
            steps.AddRange(step.Model.GetParameters());
            if (step.Iteration == stallAt && cluster.Rank == 1)
            {
                Console.WriteLine(Environment.ProcessId);
                Thread.Sleep(TimeSpan.FromMinutes(2));
            }
        });
        ShardedFit fit = cluster.Fit(Cases.Learnable, Cases.Data(Shard), new() { Progress = progress }, checkpoint);
        Record("fit", [.. fit.Model.Hyperparameters.Select(static hyperparameter => hyperparameter.Value)]);
        Record("fit converged", fit.Converged ? 1 : 0);
        Record("fit steps", [.. steps]);
        Record("fit gathered", fit.Gather()?.PredictMean(Cases.Targets) ?? []);
    }

    private sealed class Watcher(Action<FitProgress> watch) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => watch(value);
    }
}
