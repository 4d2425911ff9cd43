using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Preconditioned conjugate gradients on a vector, or on each lane of a block. It allocates nothing once warm.</summary>
internal sealed class CgSolver(VectorSpace space, KrylovScratch scratch)
{
    /// <summary>A restart has to shrink the true residual by this much, or rounding errors have the upper hand.</summary>
    private const double LeastProgress = 0.5;

    /// <summary>A run in floats shrinks its residual by this much at most. It then starts again from the true one, in doubles.</summary>
    private const double SingleReach = 1e-5;

    /// <summary>A run in floats that shrinks the true residual by less than this was mostly wasted, and the rest is done in doubles.</summary>
    private const double LeastSingleProgress = 1e-2;

    private readonly CgRecurrence recurrence = new(space, scratch);

    /// <summary>Improves the guess in <paramref name="x"/> until A x = b, and reports the worst lane.</summary>
    public SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, int width, IFactorization? inverse, SolveOptions? options, CancellationToken cancellationToken)
    {
        options ??= SolveOptions.Default;
        space.Begin(checkSymmetry: false, cancellationToken);
        Lanes norms = Norms(b, width, nameof(b)), guesses = Norms(x, width, nameof(x));
        Lanes keep = default;
        bool isWarm = false;
        for (int lane = 0; lane < width; lane++)
        {
            keep[lane] = norms[lane] > 0 ? 1 : 0;
            isWarm |= guesses[lane] > 0;
        }

        if (isWarm)
        {
            // A zero right-hand side has the solution zero, whatever the guess.
            space.Combine(default, b, keep, x, width);
        }

        // The recurrence's residual drifts from the true one, so the true one is the judge, and restarts the iteration.
        int steps = 0;
        bool wasRounded = false;
        for (double before = double.PositiveInfinity; ;)
        {
            Lanes squares = TrueResidual(b, x, norms, width, isWarm || steps > 0);
            int active = 0;
            double worst = 0;
            for (int lane = 0; lane < width; lane++)
            {
                double residual = Math.Sqrt(VectorSpace.RequireFinite(squares[lane]));
                worst = Math.Max(worst, residual);
                active |= residual > options.Tolerance ? 1 << lane : 0;
            }

            if (wasRounded && active != 0 && steps < options.MaxSteps && worst > LeastSingleProgress * before)
            {
                space.FallBack();
            }
            else if (active == 0 || steps == options.MaxSteps || worst > LeastProgress * before)
            {
                StopReason reason = active == 0 ? StopReason.Converged : steps == options.MaxSteps ? StopReason.StepLimit : StopReason.Stagnated;
                return new() { Residual = worst, Steps = steps, StopReason = reason, FellBack = space.HasFallenBack };
            }

            before = worst;
            try
            {
                using VectorSpace.Rounding rounding = space.AllowRounding();
                Iterate(x, width, active, norms, inverse, options, worst, ref steps);
            }
            catch (NumericalException) when (space.WasRounded)
            {
                // Rounding can make a matrix look indefinite. If it truly is, doubles will find that too.
                space.FallBack();
            }

            wasRounded = space.WasRounded;
        }
    }

    private Lanes Norms(ReadOnlySpan<double> vectors, int width, string name)
    {
        Lanes norms = space.Dot(vectors, vectors, width);
        for (int lane = 0; lane < width; lane++)
        {
            if (!double.IsFinite(norms[lane]))
            {
                Guard.Finite(vectors, name);
                throw new ArgumentException($"The squared norm of {name} is not finite.", name);
            }

            norms[lane] = Math.Sqrt(norms[lane]);
        }

        return norms;
    }

    /// <summary>Sets the residual to (b − A x) / ‖b‖, so that the scale of b cannot overflow the recurrence.</summary>
    private Lanes TrueResidual(ReadOnlySpan<double> b, ReadOnlySpan<double> x, in Lanes norms, int width, bool multiply)
    {
        Span<double> r = scratch.Residual.Take(b.Length);
        Lanes scale = default, negated = default;
        int used = 0;
        for (int lane = 0; lane < width; lane++)
        {
            scale[lane] = norms[lane] > 0 ? 1 / norms[lane] : 0;
            negated[lane] = -scale[lane];
            used |= norms[lane] > 0 ? 1 << lane : 0;
        }

        if (multiply)
        {
            space.Multiply(x, r, width, used);
        }
        else
        {
            r.Clear();
        }

        return space.CombineAndSquare(scale, b, negated, r, width);
    }

    private void Iterate(Span<double> x, int width, int active, in Lanes norms, IFactorization? inverse, SolveOptions options, double start, ref int steps)
    {
        recurrence.Begin(width, inverse, options.InverseScales);
        for (; active != 0 && steps < options.MaxSteps; steps++)
        {
            space.Multiply(recurrence.Direction, recurrence.Product, width, active);

            // Floats leave half of the tolerance for their drift.
            double residual = space.WasRounded ? Math.Max(options.Tolerance / 2, SingleReach * start) : options.Tolerance;
            double goal = Math.Pow(Math.Max(residual, 1e-17), 2);
            Lanes squares = recurrence.Descend(active);
            for (int lane = 0; lane < width; lane++)
            {
                active &= squares[lane] <= goal ? ~(1 << lane) : ~0;
            }

            recurrence.Turn(squares, active, x, norms);
        }
    }
}
