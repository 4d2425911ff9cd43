using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Vecchia's likelihood of observations with Gaussian noise. It needs no solve and no probes.</summary>
internal sealed partial class VecchiaInference : MarginalLikelihood
{
    /// <summary>The terms that steer a fit's first steps, and the factor by which they grow from stage to stage.</summary>
    private const int FirstSample = 2048, Growth = 4;

    /// <summary>
    /// Chance misplaces the optimum of a share s of the terms by about 1/2s of log likelihood for each parameter. A stage may stop
    /// half as far from it.
    /// </summary>
    private const double ResolutionPerParameter = 0.25;

    private readonly Neighborhoods neighborhoods;
    private readonly NoisyOperator covariance;
    private readonly TermCovariance local;
    private readonly TermLikelihood likelihood;
    private readonly InducingOperator? global;
    private readonly VecchiaStructure given;
    private readonly AlignedBuffer termValues = new(), weights = new();
    private FullScaleFactor? fullScale;
    private int termCount;

    /// <summary>Whether the sums hold the information at the current θ. New neighbours hardly change it.</summary>
    private bool isDifferentiated;

    /// <summary>Whether a descent has begun, so that θ is this likelihood's own choice.</summary>
    private bool isLearned;

    public VecchiaInference(GaussianProcess model, Observations data, DataSummary summary, KernelOperator signal, double noise)
        : base(model, data, summary, signal)
    {
        neighborhoods = signal.GetAbility<Neighborhoods>()!;
        given = neighborhoods.Structure;
        covariance = Signal.WithNoise(noise, data.NoiseVariances);
        local = neighborhoods.Latent with { Noise = covariance };
        likelihood = new(local, model.Mean);
        global = given.InducingPoints > 0 ? neighborhoods.CreateGlobalPart(given.InducingPoints) : null;
        termCount = LastTermCount;
    }

    internal override MethodTraits Traits => new() { IsExact = true };

    internal override bool ChoosesProbes => false;

    internal override InformationKind Information => global is null ? InformationKind.Exact : InformationKind.Rough;

    internal override bool HasStages => true;

    internal override double Resolution => Data.Count > 2 * FirstSample ? ResolutionPerParameter * ParameterCount * Data.Count / termCount : 0;

    internal override bool IsLastStage => termCount == LastTermCount;

    private protected override KernelStructure Structure => neighborhoods.Structure;

    private int LastTermCount => Math.Min(given.SampledRows ?? Data.Count, Data.Count);

    private VecchiaCosts Costs => new(InitialModel.Kernel, Data.Count, given.Budget);

    internal override void Coarsen()
    {
        isLearned = true;
        SetTermCount(global is null ? FirstSample : Data.Count);
    }

    internal override bool Renew(bool onlyIfUnlike) => neighborhoods.RenewNeighbors(onlyIfUnlike);

    internal override bool Refine(bool toLast, CancellationToken cancellationToken)
    {
        if (!toLast && WantsMoreNeighbors(cancellationToken))
        {
            neighborhoods.Structure = neighborhoods.Structure with { Neighbors = 2 * neighborhoods.Neighbors };
            isDifferentiated = false;
            return true;
        }

        int before = termCount;
        SetTermCount(toLast ? Data.Count : (long)termCount * Growth);
        return termCount > before;
    }

    internal override double[] EstimateInformation(CancellationToken cancellationToken)
    {
        if (!isDifferentiated)
        {
            likelihood.SetResiduals(MeanParameters, Data.Targets);
            likelihood.Differentiate(neighborhoods.GetTerms(termCount, cancellationToken), MeanParameters, [], cancellationToken);
        }

        return likelihood.Information;
    }

    /// <summary>
    /// Under heavy tails the information is too small, and its steps overshoot. Gauss and Newton's matrix sees that, but has next to
    /// no curvature along a parameter that few rows inform. Their mean has neither fault.
    /// </summary>
    internal override double[] EstimateCurvature(CancellationToken cancellationToken) =>
        [.. EstimateInformation(cancellationToken).Zip(likelihood.Curvature, static (expected, observed) => (expected + observed) / 2)];

    private protected override void OnParametersChanged()
    {
        covariance.SetParameters(Parameters[..CovarianceParameterCount]);
        global?.SetParameters(Signal.Parameters);
        solver = null;
        isDifferentiated = false;
    }

    private protected override LikelihoodResult EvaluateCore(in EstimateRequest request, Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken)
    {
        VecchiaTerms terms = neighborhoods.GetTerms(termCount, cancellationToken);
        likelihood.SetResiduals(MeanParameters, Data.Targets);
        if (global is not null)
        {
            fullScale = fullScale?.Terms == terms ? fullScale : new(local with { Global = global }, terms);
            return EvaluateFullScale(fullScale, gradient, cancellationToken);
        }

        Span<double> values = termValues.Take(terms.IsSample ? terms.Count : 0);
        if (gradient.IsEmpty)
        {
            likelihood.Sums.Evaluate(terms, likelihood.Residuals, null, values, cancellationToken);
        }
        else
        {
            likelihood.Differentiate(terms, MeanParameters, values, cancellationToken);
            likelihood.Sums.Gradient.CopyTo(gradient);
            isDifferentiated = true;
        }

        return Result(likelihood.Sums.DataFit, likelihood.Sums.LogDeterminant, terms.SamplingError(values));
    }

    private protected override ReferenceComparison CompareCore(KernelStructure reference, HessianOptions options, CancellationToken cancellationToken) =>
        throw new NotSupportedException($"Vecchia's approximation is not a small change to the matrix. Use {nameof(MeasureLoss)}.");

    private protected override void GetInputGradientCore(Span<double> gradient, CancellationToken cancellationToken) =>
        throw new NotSupportedException($"The gradient with respect to the inputs comes from interpolation weights, so it needs a {nameof(SkiStructure)}.");

    private LikelihoodResult EvaluateFullScale(FullScaleFactor factor, Span<double> gradient, CancellationToken cancellationToken)
    {
        double logDeterminant = factor.Update(cancellationToken);
        Span<double> alpha = weights.Take(Data.Count);
        double dataFit = factor.Evaluate(likelihood.Residuals, alpha, gradient.IsEmpty ? [] : gradient[..CovarianceParameterCount], cancellationToken);
        if (!gradient.IsEmpty)
        {
            TensorPrimitives.Negate(alpha, alpha);
            InitialModel.Mean.Project(MeanParameters, Data.Inputs, alpha, gradient[CovarianceParameterCount..]);
        }

        return Result(dataFit, logDeterminant, standardError: 0);
    }

    /// <summary>The whole error of a sample is booked to the log determinant, which is where a result keeps its errors.</summary>
    private LikelihoodResult Result(double dataFit, double logDeterminant, double standardError)
    {
        double error = 2 * standardError;
        return new()
        {
            Value = (dataFit + logDeterminant + (Data.Count * Math.Log(2 * Math.PI))) / 2,
            LogDet = new() { Value = logDeterminant, StandardError = error, Lower = logDeterminant - (1.96 * error), Upper = logDeterminant + (1.96 * error) },
        };
    }

    /// <summary>A stage that would hold more than half of the last one's terms is not worth a search of its own.</summary>
    private void SetTermCount(long count)
    {
        termCount = 2 * count > LastTermCount ? LastTermCount : (int)count;
        isDifferentiated = false;
    }

    /// <summary>If the model holds, the expected gain is half the fall of the log determinant, which a small sample shows well.</summary>
    private bool WantsMoreNeighbors(CancellationToken cancellationToken)
    {
        int neighbors = neighborhoods.Neighbors;
        bool isOpen = given is { Neighbors: null, SampledRows: null, InducingPoints: 0 } && neighbors < Data.Count - 1;
        if (!isOpen || !Costs.AffordsLearning(2 * neighbors))
        {
            return false;
        }

        double LogDeterminant(int count)
        {
            VecchiaTerms terms = neighborhoods.ChooseTerms(count, FirstSample / 4, cancellationToken);
            likelihood.Sums.Evaluate(terms, likelihood.Residuals, null, [], cancellationToken);
            return likelihood.Sums.LogDeterminant;
        }

        return (LogDeterminant(neighbors) - LogDeterminant(2 * neighbors)) / 2 > VecchiaCosts.WorthDoubling * Data.Count;
    }
}
