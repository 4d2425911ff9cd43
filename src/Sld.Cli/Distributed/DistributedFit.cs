using System.Text.Json;
using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Mpi;

namespace Sld.Cli;

/// <summary>One rank's part in <c>sld fit --distributed</c>. Rank 0 alone chooses the kernel, reports progress and writes the model.</summary>
internal sealed class DistributedFit(string? checkpoint, Terminal terminal, CancellationToken cancellationToken)
{
    /// <summary>A fit may stop this much log likelihood per row short of the optimum, as one on a single machine does.</summary>
    private const double TolerancePerRow = 1e-5;

    /// <summary>A default grid has a node for every few rows, within the memory that rank 0 needs for its gradient.</summary>
    private const double RowsPerNode = 4, LeastNodes = 1000, BytesPerNode = 512;

    private const int LeastSide = 12;

    public void Run(
        string[] paths, ColumnRoles roles, TableFormat format, Action checkOutputs, Func<ModelSchema, AutomaticOptions> optionsFor, Action<GaussianProcessFit, ModelSchema> finish) =>
        Cluster.Run(
            cluster =>
            {
                // Flags are checked before any file is read. The other ranks may be on machines without the outputs' folders.
                if (cluster.Rank == 0)
                {
                    checkOutputs();
                }

                if (roles.Likelihood != LikelihoodName.Gaussian || optionsFor(new([], null, null, null)).Structure is not (null or SkiStructure))
                {
                    throw new InputException("--distributed needs --likelihood gaussian and --structure ski:NODES, which are its defaults.");
                }

                TrainingTable? own = TrainingTable.Read([.. paths.Where((_, index) => index % cluster.Count == cluster.Rank)], roles, format, terminal.Note);
                ModelSchema schema = AgreeOnColumns(cluster, own?.Schema) ?? throw TrainingTable.NoRows(paths);
                if (Fit(cluster, own?.Rows, optionsFor(schema)).Gather() is { } whole)
                {
                    finish(whole, schema);
                }
            },
            (rank, error) =>
            {
                (ExitCode code, string message) = App.Explain(error);
                terminal.Fail($"rank {rank}: {message}");
                return (int)code;
            });

    private static ModelSchema? AgreeOnColumns(Cluster cluster, ModelSchema? own)
    {
        (int Index, ModelSchema Item)[] schemas = [.. cluster.Exchange<byte>(JsonSerializer.SerializeToUtf8Bytes(own))
            .Select(static json => JsonSerializer.Deserialize<ModelSchema>(json)!).Index().Where(static rank => rank.Item is not null)];
        static string Columns(ModelSchema schema) => string.Join(", ", schema.Inputs.Select(static input => $"{InputException.Quote(input.Name)} ({Wording.Name(input.Kind)})"));
        foreach ((int rank, ModelSchema schema) in schemas)
        {
            if (!schema.Inputs.Select(Identity).SequenceEqual(schemas[0].Item.Inputs.Select(Identity)))
            {
                throw new InputException(
                    $"The tables of rank {rank} have the inputs {Columns(schema)}, but those of rank {schemas[0].Index} have {Columns(schemas[0].Item)}. Name them with --inputs.");
            }
        }

        return schemas.FirstOrDefault().Item;

        static (string, ColumnKind) Identity(InputColumn input) => (ColumnName.Key(input.Name), input.Kind);
    }

    private static SkiStructure DefaultGrid(long rows, AutomaticOptions options)
    {
        double nodes = Math.Min(Math.Max(rows / RowsPerNode, LeastNodes), options.MemoryBudget / BytesPerNode);
        return new(Math.Max((int)Math.Pow(nodes, 1.0 / options.InputNames.Count), LeastSide)) { DiagonalCorrection = true };
    }

    /// <summary>Ranks on one machine divide its cores, unless --threads says otherwise.</summary>
    private static ComputeOptions ShareOfCores(Cluster cluster, ComputeOptions asked)
    {
        int neighbours = cluster.Exchange<char>(Environment.MachineName).Count(static name => name.AsSpan().SequenceEqual(Environment.MachineName));
        return ReferenceEquals(asked, ComputeOptions.Default) ? asked with { Threads = Math.Max(asked.Threads / neighbours, 1) } : asked;
    }

    private ShardedFit Fit(Cluster cluster, Observations? rows, AutomaticOptions options)
    {
        long total = cluster.Exchange<int>([rows?.Count ?? 0]).Sum(static count => (long)count[0]);
        if (total > ShardedFit.MaxGatheredRows)
        {
            throw new InputException($"The tables have {total:N0} rows, and a model file holds at most {ShardedFit.MaxGatheredRows:N0}. The Sld.Mpi library predicts without one.");
        }

        options = options with { Compute = ShareOfCores(cluster, options.Compute) };
        var grid = (SkiStructure?)options.Structure ?? DefaultGrid(total, options);
        GaussianProcess model = ChooseKernel(cluster, rows, options) with { Structure = grid, Method = new LanczosMethod { Seed = options.Seed }, Compute = options.Compute };
        if (cluster.Rank == 0)
        {
            terminal.Note($"Fitting {total:N0} rows on {Wording.Count(cluster.Count, "rank")}, on the grid ski:{string.Join('x', grid.Nodes)}.");
        }

        var fitting = new FitOptions
        {
            MaxIterations = options.MaxIterations,
            EstimateStandardErrors = true,
            ErrorsFromInformation = true,
            Progress = cluster.Rank == 0 ? new Log(terminal) : null,
        };

        // The noise of the probes sets a smaller tolerance by itself.
        fitting = TolerancePerRow * total > 1 ? fitting with { Tolerance = TolerancePerRow * total } : fitting;
        return cluster.Fit(model, rows, fitting, checkpoint, cancellationToken);
    }

    /// <summary>Rank 0 chooses the kernel and its starting values on a sample, and the others get its very bits as a saved model.</summary>
    private GaussianProcess ChooseKernel(Cluster cluster, Observations? rows, AutomaticOptions options)
    {
        Observations sample = PooledSample.Of(cluster, rows, options.InputNames.Count);
        using var saved = new MemoryStream();
        if (cluster.Rank == 0)
        {
            GaussianProcess.FitAutomatically(sample, options with { Structure = DefaultGrid(sample.Count, options), MaxIterations = 0 }, cancellationToken).Save(saved);
        }

        using var received = new MemoryStream(cluster.Exchange<byte>(saved.ToArray())[0]);
        return GaussianProcessFit.Load(received, new() { Compute = options.Compute }).Model;
    }

    /// <summary>A batch job has no terminal to draw on, and its log is the only sign of life.</summary>
    private sealed class Log(Terminal terminal) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => terminal.Note($"Step {value.Iteration}: -log likelihood {value.NegativeLogLikelihood:F2}");
    }
}
