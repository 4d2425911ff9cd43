using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Minimizes Ψ(α) = ½ α'Kα − log p(y | m + Kα) by damped, inexact Newton steps. At the mode α equals the slope of log p,
/// and the residual is their root mean square difference, in units of each row's deviation W½.
/// </summary>
internal sealed class ModeFinder(Observations data, CurvatureOperator matrix, CurvatureSolver solver, Func<double, double> offset)
{
    /// <summary>From above its mode, a log rate falls by about 1 per step.</summary>
    private const int MaxNewtonSteps = 200;

    /// <summary>An early step's solve shrinks the residual by this factor, and to this size; later ones square it.</summary>
    private const double Forcing = 0.05;

    private const double SufficientDecrease = 1e-4;
    private const double ShortestStep = 1e-12;

    /// <summary>The relative rounding of Ψ, within which a step counts as downhill.</summary>
    private const double Rounding = 1e-12;

    /// <summary>After this many steps that lower neither Ψ nor the residual, rounding errors have the upper hand.</summary>
    private const int MaxIdleSteps = 3;

    private readonly double[] offsets = data.Exposures.IsEmpty ? new double[data.Count] : [.. data.Exposures.ToArray().Select(offset)];
    private readonly double[] prior = new double[data.Count];
    private readonly double[] eta = new double[data.Count];
    private readonly double[] gap = new double[data.Count];
    private readonly double[] weightStep = new double[data.Count];
    private readonly double[] etaStep = new double[data.Count];
    private bool hasMode;
    private bool stepsDiffer;

    /// <summary>α.</summary>
    public double[] Weights { get; } = new double[data.Count];

    /// <summary>The mode plus the log exposure.</summary>
    public ReadOnlySpan<double> Eta => eta;

    /// <summary>Ψ, without the likelihood's normalizers.</summary>
    public double Objective { get; private set; }

    /// <summary>Finds the mode for the kernel as it is now, and leaves the operator at the curvature there. All solves share the step limit.</summary>
    public SolveResult Find(LaplaceLikelihood likelihood, ReadOnlySpan<double> mean, SolveOptions options, CancellationToken cancellationToken)
    {
        TensorPrimitives.Add(mean, offsets, prior);
        int steps = Start(likelihood, options, cancellationToken);
        double best = double.PositiveInfinity, before = double.PositiveInfinity;
        for (int newtonStep = 0, idle = 0; ; newtonStep++)
        {
            Linearize(likelihood);
            double residual = Residual();
            idle = residual < (stepsDiffer ? best : best / 2) || Objective < before - RoundingMargin ? 0 : idle + 1;
            (best, before) = (Math.Min(best, residual), Objective);
            StopReason? reason = residual <= options.Tolerance ? StopReason.Converged
                : steps >= options.MaxSteps || newtonStep == MaxNewtonSteps ? StopReason.StepLimit
                : idle > MaxIdleSteps ? StopReason.Stagnated : null;
            if (reason is { } stop)
            {
                if (stepsDiffer)
                {
                    Linearize(likelihood, isFinal: true);
                }

                hasMode = true;
                return new() { Residual = residual, Steps = steps, StopReason = stop };
            }

            // A step that led nowhere may have come from too rough a solve.
            steps += SolveForStep(residual, Math.Pow(Forcing, idle), options with { MaxSteps = options.MaxSteps - steps }, cancellationToken);
            Descend(likelihood);
        }
    }

    private double RoundingMargin => Rounding * (Math.Abs(Objective) + data.Count);

    /// <summary>
    /// Takes a Newton step on the likelihood as expanded at the last mode, or at first at the targets. A mode moves far less
    /// with θ than Kα does, so that is the better place to expand. The prior mean is the start if it does better still.
    /// </summary>
    private int Start(LaplaceLikelihood likelihood, SolveOptions options, CancellationToken cancellationToken)
    {
        for (int row = 0; row < eta.Length && !hasMode; row++)
        {
            (eta[row], Weights[row]) = (likelihood.Guess(data, row), 0);
        }

        hasMode = false;
        Linearize(likelihood);
        matrix.Signal.Multiply(Weights, etaStep, width: 1);
        ReadOnlySpan<double> roots = matrix.Roots;
        for (int row = 0; row < eta.Length; row++)
        {
            double moved = prior[row] + etaStep[row];
            gap[row] -= roots[row] * roots[row] * (moved - eta[row]);
            eta[row] = moved;
        }

        int steps = SolveForStep(Residual(), 1, options, cancellationToken);
        Move(1);
        Objective = ObjectiveAt(likelihood, 0);
        double atPrior = 0;
        for (int row = 0; row < eta.Length; row++)
        {
            atPrior -= likelihood.Expand(data, row, prior[row]).Value;
        }

        if (!(Objective <= atPrior))
        {
            Array.Clear(Weights);
            prior.CopyTo(eta);
            Objective = atPrior;
        }

        return double.IsFinite(Objective) ? steps : throw new NumericalException(NumericalFailure.NotFinite, "The rate overflows at these hyperparameters. Start the mean near the logarithm of the average rate.");
    }

    private void Linearize(LaplaceLikelihood likelihood, bool isFinal = false)
    {
        for (int row = 0; row < eta.Length; row++)
        {
            Expansion local = likelihood.Expand(data, row, eta[row]);
            matrix.SetCurvature(row, isFinal ? local.Curvature : local.StepCurvature);
            stepsDiffer |= local.StepCurvature != local.Curvature;
            gap[row] = local.Slope - Weights[row];
        }
    }

    private double Residual() => solver.Norm(gap) / Math.Sqrt(data.Count);

    private int SolveForStep(double residual, double tightening, SolveOptions options, CancellationToken cancellationToken)
    {
        // Without the true curvature the steps converge only linearly, however well each is solved.
        double goal = stepsDiffer ? Forcing * residual : Math.Min(residual * Math.Min(residual, Forcing), Forcing);
        goal = Math.Max(goal, options.Tolerance / 2);
        double tolerance = residual > goal ? Math.Max(tightening * goal / residual, Rounding) : Forcing;
        SolveResult solve = solver.Solve(gap, weightStep, options with { Tolerance = tolerance }, cancellationToken);
        matrix.Signal.Multiply(weightStep, etaStep, width: 1);
        return solve.Steps;
    }

    /// <summary>Halves the step until Ψ falls, or else stays put.</summary>
    private void Descend(LaplaceLikelihood likelihood)
    {
        double promise = SufficientDecrease * Math.Max(TensorPrimitives.Dot<double>(gap, etaStep), 0);
        for (double length = 1; length > ShortestStep; length /= 2)
        {
            double value = ObjectiveAt(likelihood, length);
            if (value <= Objective - (length * promise) + RoundingMargin)
            {
                Move(length);
                Objective = value;
                return;
            }
        }
    }

    private double ObjectiveAt(LaplaceLikelihood likelihood, double length)
    {
        double sum = 0;
        for (int row = 0; row < eta.Length; row++)
        {
            double trial = eta[row] + (length * etaStep[row]);
            sum += ((Weights[row] + (length * weightStep[row])) * (trial - prior[row]) / 2) - likelihood.Expand(data, row, trial).Value;
        }

        return sum;
    }

    private void Move(double length)
    {
        TensorPrimitives.MultiplyAdd(weightStep, length, Weights, Weights);
        TensorPrimitives.MultiplyAdd(etaStep, length, eta, eta);
    }
}
