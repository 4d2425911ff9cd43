using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The Laplace approximation on Vecchia's approximation of the latent function, whose products are two sparse triangular solves.</summary>
internal sealed class VecchiaLaplaceInference : LaplaceInference
{
    /// <summary>The mode and the log determinant from a cold start take about this many products.</summary>
    private const int ProductsPerEvaluation = 200;

    private readonly Neighborhoods neighborhoods;

    public VecchiaLaplaceInference(GaussianProcess model, Observations data, DataSummary summary, KernelOperator signal)
        : base(model, data, summary, signal)
    {
        neighborhoods = signal.GetAbility<Neighborhoods>()!;
        if (neighborhoods.Structure is not { InducingPoints: 0, SampledRows: null, ExactMean: not true })
        {
            throw new ArgumentException($"InducingPoints, SampledRows and ExactMean need Gaussian noise, and the likelihood is {model.Likelihood}.");
        }
    }

    internal override bool HasStages => true;

    private protected override KernelStructure Structure => neighborhoods.Structure;

    private protected override Neighborhoods CurrentNeighborhoods() => neighborhoods;

    internal override bool Renew(bool onlyIfUnlike)
    {
        bool changed = neighborhoods.RenewNeighbors(onlyIfUnlike);
        if (changed)
        {
            OnParametersChanged();
        }

        return changed;
    }

    internal override ApproximationLoss? MeasureLoss(double budgetShare, CancellationToken cancellationToken)
    {
        ExactProducts exact = neighborhoods.Exact;
        int? more = ProductsPerEvaluation * exact.Seconds <= budgetShare * neighborhoods.Structure.Budget
            ? null : Math.Min(2 * neighborhoods.Neighbors, VecchiaStructure.MostNeighbors);
        GaussianProcess better = Model with { Structure = more is null ? exact.Structure : neighborhoods.Structure with { Neighbors = more } };
        KernelOperator matrix = better.Structure.Build(better.Kernel, Data.Inputs, better.Compute);
        LikelihoodResult reference = new LaplaceInference(better, Data, Summary, matrix).Evaluate([], [], cancellationToken);
        return ApproximationLoss.Between(Evaluate([], [], cancellationToken), reference, more);
    }

    internal override (NoisyOperator Covariance, double[] Weights, SolveResult Solve) Infer(CancellationToken cancellationToken)
    {
        var posterior = base.Infer(cancellationToken);
        double[] mode = new double[Data.Count];
        Signal.Multiply(posterior.Weights, mode, width: 1);
        neighborhoods.LocalValues = mode;

        // A count or a class says little, so its variance needs more neighbours than a measurement's.
        int forPredictions = neighborhoods.Structure.Neighbors is null ? 4 * neighborhoods.Neighbors : neighborhoods.PredictionNeighbors;
        neighborhoods.Structure = neighborhoods.Structure with
        {
            Neighbors = neighborhoods.Neighbors,
            PredictionNeighbors = neighborhoods.Structure.PredictionNeighbors ?? forPredictions,
        };
        return posterior;
    }
}
