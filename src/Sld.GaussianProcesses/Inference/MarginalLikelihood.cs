using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// A model bound to data, from <see cref="GaussianProcess.Bind"/>: the negative log marginal likelihood as a function of θ.
/// Geometry, probes and the last solution are kept between evaluations. One thread uses it at a time.
/// </summary>
public abstract partial class MarginalLikelihood
{
    private readonly double[] theta;

    private protected MarginalLikelihood(GaussianProcess model, Observations data, DataSummary summary, KernelOperator signal)
    {
        InitialModel = model;
        Data = data;
        Summary = summary;
        theta = model.GetParameters();
        Signal = signal;
        CovarianceParameterCount = theta.Length - model.Mean.Hyperparameters.Count;
    }

    /// <summary>The model at the current θ.</summary>
    public GaussianProcess Model => InitialModel.WithParameters(theta) with { Structure = Structure };

    /// <summary>The length of θ.</summary>
    public int ParameterCount => theta.Length;

    internal GaussianProcess InitialModel { get; }

    internal Observations Data { get; }

    internal DataSummary Summary { get; }

    /// <summary>The kernel matrix, always at the current θ.</summary>
    internal KernelOperator Signal { get; }

    /// <summary>What estimates the log determinant and solves; null if the likelihood needs neither.</summary>
    internal virtual LogDetWorkspace? Workspace => null;

    /// <summary>Null, unless the log determinant is known only within a box of θ.</summary>
    internal ITrustRegion? TrustRegion => Workspace?.TrustRegion;

    /// <summary>What a fit needs to know of the method behind the values.</summary>
    internal virtual MethodTraits Traits => InitialModel.EffectiveMethod.Traits;

    /// <summary>Whether a fit may choose the number of probes.</summary>
    internal virtual bool ChoosesProbes => InitialModel.ChoosesProbes;

    /// <summary>How far <see cref="EstimateInformation"/> can guide the steps of a fit.</summary>
    internal virtual InformationKind Information => InformationKind.None;

    /// <summary>The structure, with whatever has been chosen since it was bound.</summary>
    private protected virtual KernelStructure Structure => InitialModel.Structure;

    private protected ReadOnlySpan<double> Parameters => theta;

    private protected ReadOnlySpan<double> MeanParameters => Parameters[CovarianceParameterCount..];

    /// <summary>The parameters of the kernel and the likelihood, which come before those of the mean.</summary>
    private protected int CovarianceParameterCount { get; }

    /// <summary>Moves to another θ.</summary>
    /// <param name="parameters">One value per hyperparameter, the positive ones as logarithms.</param>
    public void SetParameters(ReadOnlySpan<double> parameters)
    {
        Guard.Length(parameters, ParameterCount);
        Guard.Finite(parameters);
        parameters.CopyTo(theta);
        OnParametersChanged();
    }

    /// <summary>Evaluates −log p(y | θ) and, if asked, its gradient.</summary>
    /// <param name="gradient">Empty, or receives one derivative per parameter.</param>
    /// <param name="gradientErrors">Empty, or receives the standard error of each derivative.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NumericalException">The covariance at this θ is not finite, or singular to working precision.</exception>
    public LikelihoodResult Evaluate(Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default) =>
        Evaluate(default(EstimateRequest), gradient, gradientErrors, cancellationToken);

    /// <summary>Evaluates the second derivatives of −log p(y | θ), whose inverse at the optimum is the covariance of the learned θ.</summary>
    /// <param name="hessian">Receives the symmetric matrix, row by row.</param>
    /// <param name="hessianErrors">Empty, or receives the standard error of each entry. It needs Gaussian noise.</param>
    /// <param name="options">The estimator and its probes, for Gaussian noise and a method with probes; null for the defaults.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    public HessianResult GetHessian(Span<double> hessian, Span<double> hessianErrors = default, HessianOptions? options = null, CancellationToken cancellationToken = default)
    {
        Guard.Length(hessian, ParameterCount * ParameterCount);
        Guard.Length(hessianErrors, hessianErrors.IsEmpty ? 0 : hessian.Length);
        return GetHessianCore(default, hessian, hessianErrors, options, cancellationToken);
    }

    /// <summary>
    /// Evaluates the Fisher information of θ, which is the expected Hessian of −log p(y | θ). A <see cref="VecchiaStructure"/> gives its
    /// own, leaving out any global part. Other structures give a rough estimate, from a sample of Vecchia's terms. Under the Laplace
    /// approximation it is that of the Gaussian observations that would give the same posterior.
    /// </summary>
    /// <param name="information">Receives the symmetric matrix, row by row.</param>
    /// <param name="cancellationToken">Checked between batches of terms.</param>
    public void GetInformation(Span<double> information, CancellationToken cancellationToken = default)
    {
        Guard.Length(information, ParameterCount * ParameterCount);
        EstimateInformation(cancellationToken).CopyTo(information);
    }

    internal LikelihoodResult Evaluate(in EstimateRequest request, Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken)
    {
        Guard.Length(gradient, gradient.IsEmpty ? 0 : ParameterCount);
        Guard.Length(gradientErrors, gradientErrors.IsEmpty ? 0 : gradient.Length);
        gradientErrors.Clear();
        LikelihoodResult result = InTargetUnits(EvaluateCore(request, gradient, gradientErrors, cancellationToken));
        bool finite = double.IsFinite(result.Value);
        foreach (double derivative in gradient)
        {
            finite &= double.IsFinite(derivative);
        }

        return finite ? result : throw new NumericalException(NumericalFailure.NotFinite, "The marginal likelihood or its gradient overflows at these hyperparameters.");
    }

    /// <summary>The Fisher information at the current θ, or an estimate of it.</summary>
    internal abstract double[] EstimateInformation(CancellationToken cancellationToken);

    /// <summary>What scoring takes for the Hessian at the current θ.</summary>
    internal virtual double[] EstimateCurvature(CancellationToken cancellationToken) => EstimateInformation(cancellationToken);

    /// <summary>Finds A and α of the posterior at the current θ, and hands them over, so this object is not used again.</summary>
    internal abstract (NoisyOperator Covariance, double[] Weights, SolveResult Solve) Infer(CancellationToken cancellationToken);

    /// <summary>Turns the likelihood of the modelled targets into that of the given ones. The density of y is that of log y over y.</summary>
    private protected LikelihoodResult InTargetUnits(LikelihoodResult modelled) =>
        InitialModel.Transform == TargetTransform.Log ? modelled with { Value = modelled.Value + TensorPrimitives.Sum(Data.Targets) } : modelled;

    /// <summary>Gives <see cref="Signal"/>, and whatever else depends on them, the new <see cref="Parameters"/>.</summary>
    private protected abstract void OnParametersChanged();

    private protected abstract LikelihoodResult EvaluateCore(in EstimateRequest request, Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken);

    /// <summary>Central differences of the gradient, which is smooth in θ because the probes are fixed.</summary>
    internal virtual HessianResult GetHessianCore(
        EstimateRequest request, Span<double> hessian, Span<double> hessianErrors, HessianOptions? options, CancellationToken cancellationToken)
    {
        if (!hessianErrors.IsEmpty || options is not null)
        {
            throw new NotSupportedException("This model's Hessian is a difference of gradients, which has no standard errors or options. They need Gaussian noise, in one process.");
        }

        HessianResult result = new() { Converged = true };

        // Long enough to rise above the solves' tolerance, and short against the curvature's own scale of 1.
        const double Step = 1e-2;
        int count = ParameterCount;
        double[] centre = [.. theta], ahead = new double[count], behind = new double[count];
        double[] scales = SearchSpace.Scales(InitialModel, Summary);
        hessian.Clear();
        try
        {
            for (int p = 0; p < count; p++)
            {
                double step = Step * scales[p];
                GradientAt([.. centre[..p], centre[p] + step, .. centre[(p + 1)..]], ahead);
                GradientAt([.. centre[..p], centre[p] - step, .. centre[(p + 1)..]], behind);
                for (int q = 0; q < count; q++)
                {
                    double half = (ahead[q] - behind[q]) / (4 * step);
                    hessian[(p * count) + q] += half;
                    hessian[(q * count) + p] += half;
                }
            }
        }
        finally
        {
            SetParameters(centre);
        }

        return result;

        void GradientAt(double[] parameters, double[] gradient)
        {
            SetParameters(parameters);
            LikelihoodResult evaluation = Evaluate(request, gradient, default, cancellationToken);
            result = new() { Probes = evaluation.LogDet.Probes, Converged = result.Converged && evaluation.Converged };
        }
    }
}
