using System.Numerics.Tensors;
using System.Text.Json;
using System.Text.Json.Nodes;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Mpi;

/// <summary>A model conditioned on the rows of all ranks. Its properties are the same on each, and all ranks call its methods together.</summary>
public sealed class ShardedFit
{
    private readonly ShardedProblem problem;

    /// <summary>Holds this rank's share of the weights, so its own predictions are only partial sums.</summary>
    private readonly TrainedModel share;

    internal ShardedFit(ShardedProblem problem, TrainedModel share)
    {
        (this.problem, this.share) = (problem, share);
        string own = new JsonObject { ["diagnostics"] = DiagnosticFormat.Write(share.Diagnostics) }.ToJsonString();
        IEnumerable<ResultDiagnostic> all = problem.Ranks.Exchange(own).SelectMany(static text => DiagnosticFormat.Read(JsonElement.Parse(text)));
        Diagnostics = [.. all.DistinctBy(static diagnostic => diagnostic.ToString())];
    }

    /// <summary>The most rows that <see cref="Gather"/> can give one process.</summary>
    public static int MaxGatheredRows => Block.MaxRows;

    /// <inheritdoc cref="GaussianProcessFit.Model"/>
    public GaussianProcess Model => share.Posterior.Model;

    /// <inheritdoc cref="GaussianProcessFit.Report"/>
    public FitReport? Report => share.Report;

    /// <summary>Whether the optimizer and the final solve both converged. If not, <see cref="Warnings"/> says why.</summary>
    public bool Converged => share.Converged;

    /// <inheritdoc cref="GaussianProcessFit.Warnings"/>
    public IReadOnlyList<string> Warnings => ResultDiagnostic.Render(Diagnostics);

    /// <inheritdoc cref="GaussianProcessFit.Diagnostics"/>
    public IReadOnlyList<ResultDiagnostic> Diagnostics { get; }

    /// <summary>The posterior mean of the latent function, with the rows left where they are.</summary>
    /// <param name="points">The same points on every rank.</param>
    public double[] PredictMean(PointSet points)
    {
        double[] mean = share.Posterior.PredictMean(points);
        if (problem.Ranks.FromEach(points.Count).Distinct().Count() > 1)
        {
            throw new ArgumentException("Every rank must predict the same points, but their numbers differ.", nameof(points));
        }

        if (problem.Ranks.Rank > 0)
        {
            TensorPrimitives.Subtract(mean, Model.Mean.Evaluate(points), mean);
        }

        problem.Ranks.Sum(mean);
        return mean;
    }

    /// <summary>Brings the rows and their weights to rank 0, as an ordinary fit that predicts variances and can be saved. Nothing is solved again.</summary>
    /// <returns>The fit on rank 0, whose rows may be in a new order; null on the others.</returns>
    /// <exception cref="NotSupportedException">There are more than <see cref="MaxGatheredRows"/> rows.</exception>
    public GaussianProcessFit? Gather()
    {
        if (problem.TotalSize > MaxGatheredRows)
        {
            throw new NotSupportedException($"One process holds at most {MaxGatheredRows} rows, and there are {problem.TotalSize}. Use PredictMean, which leaves them on their ranks.");
        }

        RowTable all = problem.Rows.Gather();
        double[] weights = problem.Rows.Gather(share.Posterior.Weights);
        if (problem.Ranks.Rank > 0)
        {
            return null;
        }

        var rows = new Observations(new(all.Inputs), all.Targets) { NoiseVariances = all.NoiseVariances };
        NoisyOperator covariance = Model.Structure.Build(Model.Kernel, rows.Inputs, Model.Compute).WithNoise(share.Posterior.Covariance.Noise, all.NoiseVariances);
        return new(share with { Posterior = new(Model, rows, covariance, weights), Rows = rows, Diagnostics = Diagnostics });
    }
}
