using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>One fit: it presents the marginal likelihood to the minimizer, adds probes near the optimum, and reports.</summary>
internal sealed partial class Trainer
{
    /// <summary>The most times the starting number of probes that a fit uses near the optimum.</summary>
    private const int MaxEffort = 4;

    /// <summary>Few probes lead to within this much log likelihood of the optimum, and more take the last step once it gains less than the second.</summary>
    private const double RoughGain = 4, LastStepGain = 1;

    /// <summary>An evaluation may lose this share of what its step should gain to hasty iterations, and at most the second per row.</summary>
    private const double SlackPerGain = 0.005, MostSlackPerRow = 1e-4;

    /// <summary>The relative rounding of a likelihood, which sums millions of terms.</summary>
    private const double Rounding = 1e-12;

    private readonly MarginalLikelihood likelihood;
    private readonly FitOptions options;
    private readonly CancellationToken cancellationToken;
    private readonly SearchSpace space;
    private readonly double[] origin, lower, upper;
    private readonly Minimizer minimizer;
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
        ICurvature curvature = options.Optimizer == Optimizer.Newton ? new NewtonCurvature(HessianAt)
            : new LbfgsCurvature(likelihood is GaussianInference && IsIterative ? InformationAt : null);
        minimizer = new(TryEvaluate, lower = ToPoint(space.Lower), upper = ToPoint(space.Upper), curvature);
    }

    /// <summary>Cholesky cannot be hurried, and a change of θ rebuilds the matrices that it serves, which makes their information dear.</summary>
    private bool IsIterative => likelihood.InitialModel.EffectiveMethod is not CholeskyMethod;

    public GaussianProcessFit Run()
    {
        Evaluation start = Evaluate(EnterSurrogate(new double[origin.Length]));
        Report(start);
        (Evaluation end, FitStopReason reason) = RefineSurrogate(Descend(start));
        double cost = minimizer.CostOfNoise(end);
        if (likelihood.InitialModel.ChoosesProbes && reason != FitStopReason.IterationLimit && (end.IsPredicted || cost > Minimizer.NegligibleGain))
        {
            likelihood.Workspace.Effort = (int)Math.Clamp(Math.Ceiling(cost / Minimizer.NegligibleGain), 1, MaxEffort);
            (end, reason) = Descend(Evaluate(end.Point), LastStepGain);
        }

        LikelihoodResult result = end.Result;
        var report = new FitReport
        {
            NegativeLogLikelihood = end.Value,
            StandardError = result.StandardError,
            Iterations = minimizer.Iterations,
            Evaluations = evaluations,
            StopReason = reason,
            Converged = result.Converged && reason is FitStopReason.Converged or FitStopReason.WithinNoise,
            StandardErrors = options.EstimateStandardErrors ? StandardErrors(end) : [],
        };
        MoveTo(end.Point);
        return likelihood.IntoFit(report, Warnings(reason, result), cancellationToken);
    }

    private IEnumerable<string> Warnings(FitStopReason reason, LikelihoodResult result)
    {
        if (reason == FitStopReason.IterationLimit)
        {
            yield return $"The optimizer did not converge in {options.MaxIterations} steps. Raise MaxIterations, or fit the returned model again.";
        }

        if (reason == FitStopReason.LineSearchFailed)
        {
            yield return "The optimizer did not converge: no step lowered the likelihood. The matrix may be nearly singular here, or the method too coarse.";
        }

        if (reason == FitStopReason.SurrogateEdge)
        {
            yield return "The optimum lies at the edge of the surrogate's box, so the true one may lie beyond. Give it a larger Box or Radius, or more Refinements.";
        }

        if (!result.Converged)
        {
            yield return FormattableString.Invariant(
                $"The likelihood did not converge: its solve has a relative residual of {result.Solve.Residual:G2}, and its log determinant ended as {result.LogDet.StopReason}.");
        }
    }

    private (Evaluation End, FitStopReason Reason) Descend(Evaluation start, double lastStepGain = RoughGain) =>
        minimizer.Run(start, options.MaxIterations, options.Tolerance, Report, likelihood.InitialModel.ChoosesProbes ? lastStepGain : 0);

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
        double slack = IsIterative ? Math.Min(SlackPerGain * minimizer.ExpectedGain, MostSlackPerRow * likelihood.Data.TotalCount) : 0;

        // A fixed number of probes leaves noise that hides a little haste however near the optimum is.
        double hidden = likelihood.InitialModel.EffectiveMethod is ProbeMethod { Probes: int probes } ? Minimizer.NegligibleGain * Block.Width / Math.Max(probes, Block.Width) : 0;
        LikelihoodResult result = EvaluateWithSlack(Math.Max(slack, hidden), gradient, errors);
        return new(point, result.Value, Scaled(gradient))
        {
            Result = result,
            ValueBias = likelihood.InitialModel.EffectiveMethod is ProbeMethod { Steps: not null } ? result.LogDet.QuadratureError / 2 : 0,
            Slack = slack > hidden ? slack : 0,
            GradientErrors = Scaled(errors),
            ValueError = result.StandardError + slack + (result.LogDet.QuadratureError / 2) + (Rounding * (Math.Abs(result.Value) + likelihood.Data.TotalCount)),
        };
    }

    private LikelihoodResult EvaluateWithSlack(double slack, double[] gradient, double[] errors)
    {
        try
        {
            likelihood.Workspace.Slack = slack;
            return likelihood.Evaluate(gradient, errors, cancellationToken);
        }
        finally
        {
            likelihood.Workspace.Slack = 0;
        }
    }

    /// <summary>A trial step may land where the matrix is singular or overflows; the line search then takes a shorter one.</summary>
    private Evaluation? TryEvaluate(double[] point)
    {
        try
        {
            return Evaluate(point);
        }
        catch (NumericalException)
        {
            return null;
        }
    }

    private double[] InformationAt(double[] point)
    {
        MoveTo(point);
        return ((GaussianInference)likelihood).EstimateInformation(space.Scale);
    }

    private double[] HessianAt(double[] point)
    {
        int count = point.Length;
        double[] hessian = new double[count * count];
        MoveTo(point);
        hessianConverged = likelihood.GetHessian(hessian, cancellationToken: cancellationToken).Converged;
        return [.. hessian.Select((entry, k) => entry * space.Scale[k / count] * space.Scale[k % count])];
    }

    /// <summary>The square roots of the inverse Hessian's diagonal, carried from θ to natural units by the delta method.</summary>
    private double?[] StandardErrors(Evaluation at)
    {
        // A direction with no curvature gives its parameters a huge error, and any error past this one means nothing.
        const double Undetermined = 10, LeastCurvature = 1e-6;
        bool[] free = minimizer.Free(at);
        var spectrum = new FreeSpectrum(options.ErrorsFromInformation ? InformationAt(at.Point) : HessianAt(at.Point), free);
        return [.. likelihood.Model.Hyperparameters.Select((hyperparameter, p) =>
        {
            double error = Math.Sqrt(spectrum.Apply([.. free.Select((_, k) => k == p ? 1.0 : 0)], static eigenvalue => 1 / Math.Max(eigenvalue, LeastCurvature))[p]);
            return (hessianConverged || options.ErrorsFromInformation) && free[p] && error < Undetermined ? error * space.Scale[p] * (hyperparameter.IsPositive ? hyperparameter.Value : 1) : (double?)null;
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

    private double[] Scaled(double[] derivatives) => [.. derivatives.Zip(space.Scale, static (derivative, scale) => derivative * scale)];

    private double[] ToPoint(double[] parameters) => [.. parameters.Select((value, p) => (value - origin[p]) / space.Scale[p])];

    private double[] ToParameters(double[] point) => [.. point.Select((x, p) => origin[p] + (x * space.Scale[p]))];
}
