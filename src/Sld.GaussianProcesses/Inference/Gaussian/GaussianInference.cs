using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>With Gaussian noise, −log p = ½ (r'α + log det A + n log 2π), where r = y − m, A = K + noise and α = A⁻¹r.</summary>
internal sealed partial class GaussianInference : MarginalLikelihood
{
    private readonly NoisyOperator covariance;
    private readonly double[] residual;
    private readonly double[] weights;
    private readonly double[] product;
    private readonly double[] forms;
    private readonly AlignedBuffer weightsBlock = new();

    /// <summary>A full factor solves to rounding from zero, where a good first guess would stop it at the tolerance.</summary>
    private readonly bool startsWarm;

    /// <summary>Whether the workspace has factored the covariance at the current θ.</summary>
    private bool prepared;
    private SampledInformation? information;

    public GaussianInference(GaussianProcess model, Observations data, DataSummary summary, KernelOperator signal, double noise)
        : base(model, data, summary, signal)
    {
        covariance = Signal.WithNoise(noise, data.NoiseVariances);
        Workspace = model.EffectiveMethod.CreateWorkspace(covariance);
        startsWarm = !model.EffectiveMethod.Traits.IsExact;
        residual = new double[data.Count];
        weights = new double[data.Count];
        product = new double[data.Count];
        forms = new double[CovarianceParameterCount];
    }

    internal override LogDetWorkspace Workspace { get; }

    /// <summary>An exact method has exact gradients and few rows, which leaves the information little to save.</summary>
    internal override InformationKind Information => Traits.IsExact ? InformationKind.None : InformationKind.Rough;

    internal override double[] EstimateInformation(CancellationToken cancellationToken) =>
        (information ??= new(covariance, InitialModel.Mean)).Estimate(MeanParameters, cancellationToken);

    private protected override void OnParametersChanged()
    {
        covariance.SetParameters(Parameters[..CovarianceParameterCount]);
        prepared = false;
    }

    private protected override LikelihoodResult EvaluateCore(in EstimateRequest request, Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken)
    {
        int count = CovarianceParameterCount;
        LogDetResult logDet = Workspace.Estimate(request, gradient.IsEmpty ? [] : gradient[..count], gradientErrors.IsEmpty ? [] : gradientErrors[..count], cancellationToken);
        prepared = true;
        SolveResult solve = SolveForWeights(request.AffordableLoss, cancellationToken);

        // 2 r'α − α'Aα equals r'A⁻¹r up to the square of the solve's error, which keeps the objective smooth.
        covariance.Multiply(weights, product, width: 1);
        double dataFit = (2 * Dot(residual, weights)) - Dot(weights, product);
        double slack = startsWarm ? DataFitSlack() / 2 : 0;
        if (!gradient.IsEmpty)
        {
            covariance.GetQuadraticForms(weights, forms);
            for (int p = 0; p < count; p++)
            {
                gradient[p] = (gradient[p] - forms[p]) / 2;
            }

            InitialModel.Mean.Project(MeanParameters, Data.Inputs, weights, gradient[count..]);
            Data.Inputs.Shard?.Ranks.Sum(gradient[count..]);
            TensorPrimitives.Negate(gradient[count..], gradient[count..]);
            TensorPrimitives.Divide(gradientErrors, 2, gradientErrors);
        }

        return new() { Value = (dataFit + logDet.Value + (Data.TotalCount * Math.Log(2 * Math.PI))) / 2, LogDet = logDet, Solve = solve, SolveSlack = slack };
    }

    internal override (NoisyOperator Covariance, double[] Weights, SolveResult Solve) Infer(CancellationToken cancellationToken)
    {
        SolveResult solve = SolveForWeights(affordableLoss: 0, cancellationToken);
        return (covariance, weights, solve);
    }

    private SolveResult SolveForWeights(double affordableLoss, CancellationToken cancellationToken)
    {
        if (!prepared)
        {
            Workspace.Prepare(cancellationToken);
            prepared = true;
        }

        InitialModel.Mean.Evaluate(MeanParameters, Data.Inputs, residual);
        TensorPrimitives.Subtract(Data.Targets, residual, residual);
        RescaleFirstGuess();
        return Workspace.Solve(residual, weights, affordableLoss > 0 ? HastySolve(affordableLoss) : InitialModel.Solve, cancellationToken);
    }

    /// <summary>Bounds e′A⁻¹e by e′e / σ², where e = r − Aα. It overwrites the product Aα.</summary>
    private double DataFitSlack()
    {
        TensorPrimitives.Subtract(residual, product, product);
        double squares = Dot(product, product);
        return squares == 0 ? 0 : squares / covariance.KnownLowerBound();
    }

    /// <summary>A solve that leaves the residual e misplaces the optimum by at most e'A⁻¹e ≤ e'e / σ² of log likelihood.</summary>
    private SolveOptions HastySolve(double affordableLoss)
    {
        const double ShareOfLoss = 0.25, Loosest = 0.01;
        double squares = Dot(residual, residual);
        double tolerance = Math.Sqrt(ShareOfLoss * affordableLoss * covariance.KnownLowerBound() / squares);
        return tolerance > InitialModel.Solve.Tolerance ? InitialModel.Solve with { Tolerance = Math.Min(tolerance, Loosest) } : InitialModel.Solve;
    }

    /// <summary>Takes the best multiple of the last solution, which is never worse than zero, however far θ has moved.</summary>
    private void RescaleFirstGuess()
    {
        double best = 0;
        if (startsWarm && Dot(weights, weights) > 0)
        {
            covariance.Multiply(weights, product, width: 1);
            best = Dot(residual, weights) / Dot(weights, product);
        }

        if (double.IsNormal(best))
        {
            TensorPrimitives.Multiply(weights, best, weights);
        }
        else
        {
            Array.Clear(weights);
        }
    }

    /// <summary>An inner product over the rows of all processes.</summary>
    private double Dot(ReadOnlySpan<double> u, ReadOnlySpan<double> v)
    {
        Span<double> sum = [TensorPrimitives.Dot(u, v)];
        Data.Inputs.Shard?.Ranks.Sum(sum);
        return sum[0];
    }

    private Span<double> WeightsInLaneZero()
    {
        Span<double> block = weightsBlock.Take((long)weights.Length * Block.Width);
        block.Clear();
        Block.SetLane(block, 0, weights);
        return block;
    }
}
