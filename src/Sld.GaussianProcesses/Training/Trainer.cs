using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>One fit: it presents the marginal likelihood to the minimizer, adds probes near the optimum, and reports.</summary>
internal sealed partial class Trainer
{
    /// <summary>The most times the starting number of probes that a fit uses near the optimum.</summary>
    private const int MaxEffort = 4;

    /// <summary>The first, few probes lead to within this much log likelihood of the optimum.</summary>
    private const double RoughGain = 4;

    /// <summary>With more probes, a step that should gain less than this is the last.</summary>
    private const double LastStepGain = 1;

    /// <summary>An evaluation may lose this share of what its step should gain to iterations that stop early.</summary>
    private const double LossPerGain = 0.005;

    /// <summary>However much a step should gain, the loss stays below this for each row.</summary>
    private const double MostLossPerRow = 1e-4;

    /// <summary>The relative rounding of a likelihood, which sums millions of terms.</summary>
    private const double Rounding = 1e-12;

    private readonly MarginalLikelihood likelihood;
    private readonly FitOptions options;
    private readonly CancellationToken cancellationToken;
    private readonly SearchSpace space;
    private readonly double[] origin, lower, upper;
    private readonly MethodTraits method;
    private readonly List<ResultDiagnostic> findings = [];
    private Minimizer minimizer;
    private EstimateRequest request;
    private double[] current = [];
    private int evaluations;
    private bool hessianConverged;

    public Trainer(MarginalLikelihood likelihood, FitOptions options, CancellationToken cancellationToken)
    {
        this.likelihood = likelihood;
        this.options = options;
        this.cancellationToken = cancellationToken;
        space = SearchSpace.Of(likelihood.InitialModel, likelihood.Summary, options.Bounds);
        origin = [.. likelihood.InitialModel.GetParameters().Select((value, p) => Math.Clamp(value, space.Lower[p], space.Upper[p]))];
        method = likelihood.Traits;
        lower = ToPoint(space.Lower);
        upper = ToPoint(space.Upper);
        minimizer = NewMinimizer();
    }

    /// <summary>The log likelihood that the noise of the gradient may cost.</summary>
    private double NoiseAllowance => Math.Min(Minimizer.NegligibleGain, options.RequiredTolerance ?? double.PositiveInfinity);

    public TrainedModel Run()
    {
        (Evaluation end, FitStopReason reason) = Optimize();
        CheckTolerance(end, reason);
        (end, LikelihoodResult result) = Confirm(end);
        CheckBias(result);
        var report = new FitReport
        {
            NegativeLogLikelihood = result.Value,
            StandardError = result.StandardError,
            Lower = result.Lower,
            Upper = result.Upper,
            Iterations = minimizer.Iterations,
            Evaluations = evaluations,
            StopReason = reason,
            Converged = result.Converged && reason is FitStopReason.Converged or FitStopReason.WithinNoise,
            StandardErrors = options.EstimateStandardErrors ? StandardErrors(end) : [],
        };
        MoveTo(end.Point);
        report = report with { Loss = MeasureLoss() };
        return TrainedModel.Condition(likelihood, report, [.. FitDiagnostics.OfTraining(reason, options.MaxIterations, result), .. findings], cancellationToken);
    }

    /// <summary>Finds the optimum and leaves the likelihood there, with no report and no posterior.</summary>
    public (Evaluation End, FitStopReason Reason) Optimize()
    {
        if (options.MaxIterations > 0)
        {
            likelihood.Coarsen();
        }

        Evaluation start = Evaluate(EnterTrustRegion(new double[origin.Length]));
        Report(start);
        var outcome = AddProbes(LeavePlateau(RefineTrustRegion(Descend(start))));
        MoveTo(outcome.End.Point);
        return outcome;
    }

    private Minimizer NewMinimizer()
    {
        IHessianModel hessian = (options.Optimizer, likelihood.Information) switch
        {
            (Optimizer.Newton, _) => new NewtonModel(HessianAt),
            (_, InformationKind.Exact) => new ScoringModel(TryCurvatureAt),
            (_, InformationKind.Rough) => new LbfgsModel(TryInformationAt),
            _ => new LbfgsModel(),
        };
        return new(TryEvaluate, lower, upper, hessian);
    }

    /// <summary>Descends again from a rough optimum, with as many probes as its noise calls for, if the fit may choose their number.</summary>
    private (Evaluation End, FitStopReason Reason) AddProbes((Evaluation End, FitStopReason Reason) rough)
    {
        double excess = minimizer.CostOfNoise(rough.End) / NoiseAllowance;
        if (!likelihood.ChoosesProbes || rough.Reason == FitStopReason.IterationLimit || (rough.End.PredictedFrom is null && excess <= 1))
        {
            return rough;
        }

        request = new() { Effort = (int)Math.Clamp(Math.Ceiling(excess), 1, MaxEffort) };
        if (TryEvaluate(rough.End.Point) is { } start)
        {
            return Descend(start, Math.Min(LastStepGain, options.RequiredTolerance ?? LastStepGain));
        }

        request = default;
        return (rough.End, FitStopReason.LineSearchFailed);
    }

    /// <summary>A predicted or hasty value may guide a descent, but the one that is reported is evaluated in full.</summary>
    private (Evaluation End, LikelihoodResult Result) Confirm(Evaluation end)
    {
        if (end.PredictedFrom is null && end.AcceptedLoss == 0)
        {
            return (end, end.Result);
        }

        if (TryValue(end.Point) is { } result)
        {
            return (end, result);
        }

        findings.Add(FitDiagnostics.LastEvaluationFailed());
        Evaluation evaluated = end.PredictedFrom ?? end;
        return (evaluated, evaluated.Result);
    }

    private void CheckTolerance(Evaluation end, FitStopReason reason)
    {
        if (options.RequiredTolerance is not double tolerance || reason is not (FitStopReason.Converged or FitStopReason.WithinNoise))
        {
            return;
        }

        double unclaimed = reason == FitStopReason.Converged || end.PredictedFrom is not null || !double.IsFinite(minimizer.ExpectedGain) ? 0 : minimizer.ExpectedGain;
        double reached = unclaimed + minimizer.CostOfNoise(end);
        if (reached > tolerance)
        {
            findings.Add(FitDiagnostics.ToleranceNotMet(tolerance, reached));
        }
    }

    private void CheckBias(LikelihoodResult result)
    {
        double bias = result.LogDet.QuadratureError / 2;
        if (method.FixesSteps && bias > Math.Max(1, result.StandardError))
        {
            findings.Add(FitDiagnostics.Biased(bias));
        }
    }

    private void Report(Evaluation at) => options.Progress?.Report(new(likelihood.InitialModel.WithParameters(ToParameters(at.Point)))
    {
        Iteration = minimizer.Iterations,
        Evaluations = evaluations,
        NegativeLogLikelihood = at.Value,
    });

    private Evaluation Evaluate(double[] point)
    {
        cancellationToken.ThrowIfCancellationRequested();
        evaluations++;
        double[] gradient = new double[point.Length], errors = new double[point.Length];
        MoveTo(point);
        (double loss, double hidden) = Haste();
        LikelihoodResult result = likelihood.Evaluate(request with { AffordableLoss = Math.Max(loss, hidden) }, gradient, errors, cancellationToken);
        double sampling = method.IsExact ? 0 : result.StandardError;
        double rounding = Rounding * (Math.Abs(result.Value) + likelihood.Data.TotalCount);
        return new(point, result.Value, Scaled(gradient))
        {
            Result = result,
            ValueBias = method.FixesSteps ? result.LogDet.QuadratureError / 2 : 0,
            AcceptedLoss = loss > hidden ? loss : 0,
            GradientErrors = Scaled(errors),
            ValueError = sampling + loss + (result.LogDet.QuadratureError / 2) + rounding,
        };
    }

    /// <summary>The log likelihood that the next evaluation may lose for the sake of its step, and the loss that its noise would hide.</summary>
    private (double Loss, double Hidden) Haste()
    {
        // With no step to take, the first evaluation is the one that is reported, and a hasty one would have to be repeated.
        if (method.IsExact || options.MaxIterations == 0)
        {
            return (0, 0);
        }

        double loss = Math.Min(LossPerGain * minimizer.ExpectedGain, MostLossPerRow * likelihood.Data.TotalCount);

        // A fixed number of probes leaves noise that hides a little haste however near the optimum is.
        double hidden = method.Probes is int probes ? NoiseAllowance * Block.Width / Math.Max(probes, Block.Width) : 0;
        return (loss, hidden);
    }

    /// <summary>A trial step may land where the matrix is singular or overflows; the line search then takes a shorter one.</summary>
    private Evaluation? TryEvaluate(double[] point) => NullIfSingular(() => Evaluate(point));

    /// <summary>The likelihood with no gradient and no haste, or null where it cannot be evaluated.</summary>
    private LikelihoodResult? TryValue(double[] point) => NullIfSingular<LikelihoodResult?>(() =>
    {
        evaluations++;
        MoveTo(point);
        return likelihood.Evaluate(request, [], [], cancellationToken);
    });

    private static T? NullIfSingular<T>(Func<T> compute)
    {
        try
        {
            return compute();
        }
        catch (NumericalException)
        {
            return default;
        }
    }

    private double[] InformationAt(double[] point)
    {
        MoveTo(point);
        return InSteps(likelihood.EstimateInformation(cancellationToken));
    }

    private double[]? TryInformationAt(double[] point) => NullIfSingular(() => InformationAt(point));

    private double[]? TryCurvatureAt(double[] point) => NullIfSingular(() =>
    {
        MoveTo(point);
        return InSteps(likelihood.EstimateCurvature(cancellationToken));
    });

    private double[] HessianAt(double[] point)
    {
        int count = point.Length;
        double[] hessian = new double[count * count];
        MoveTo(point);
        hessianConverged = likelihood.GetHessianCore(request, hessian, [], options: null, cancellationToken).Converged;
        return InSteps(hessian);
    }

    /// <summary>The square roots of the inverse Hessian's diagonal, carried from θ to natural units by the delta method.</summary>
    private double?[] StandardErrors(Evaluation at)
    {
        // A direction with no curvature gives its parameters a huge error, and any error past this one means nothing.
        const double Undetermined = 10, LeastCurvature = 1e-6;
        bool[] free = minimizer.Free(at);
        bool isRough = options.ErrorsFromInformation && likelihood.Information != InformationKind.None;
        if (NullIfSingular(() => isRough ? InformationAt(at.Point) : HessianAt(at.Point)) is not { } curvature)
        {
            return new double?[free.Length];
        }

        var spectrum = new FreeSpectrum(curvature, free);
        return [.. likelihood.Model.Hyperparameters.Select((hyperparameter, p) =>
        {
            double[] unit = [.. free.Select((_, k) => k == p ? 1.0 : 0)];
            double error = Math.Sqrt(spectrum.Apply(unit, static eigenvalue => 1 / Math.Max(eigenvalue, LeastCurvature))[p]);
            bool isDetermined = (hessianConverged || isRough) && free[p] && error < Undetermined;
            return isDetermined ? error * space.Scale[p] * (hyperparameter.IsPositive ? hyperparameter.Value : 1) : (double?)null;
        })];
    }

    /// <summary>Staying put keeps the workspace's factor, which the Hessian and the posterior then reuse.</summary>
    private void MoveTo(double[] point)
    {
        if (!point.AsSpan().SequenceEqual(current))
        {
            current = [];
            likelihood.SetParameters(ToParameters(point));
            current = point;
        }
    }

    private double[] InSteps(double[] curvature) =>
        [.. curvature.Select((entry, k) => entry * space.Scale[k / origin.Length] * space.Scale[k % origin.Length])];

    private double[] Scaled(double[] derivatives) => [.. derivatives.Zip(space.Scale, static (derivative, scale) => derivative * scale)];

    private double[] ToPoint(double[] parameters) => [.. parameters.Select((value, p) => (value - origin[p]) / space.Scale[p])];

    private double[] ToParameters(double[] point) => [.. point.Select((x, p) => origin[p] + (x * space.Scale[p]))];
}
