using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>An approximate inverse that speeds up <see cref="CgSolver"/>. It must be symmetric and positive definite.</summary>
internal interface IApproximateInverse
{
    /// <summary>Computes z ≈ A⁻¹ r for a vector (width 1) or a block. The scratch memory is free to use.</summary>
    void Apply(ReadOnlySpan<double> r, Span<double> z, int width, AlignedBuffer scratch);
}

/// <summary>Preconditioned conjugate gradients on a vector, or on each lane of a block. It allocates nothing once warm.</summary>
internal sealed class CgSolver(VectorSpace space, KrylovScratch scratch)
{
    /// <summary>A restart has to shrink the true residual by this much, or rounding errors have the upper hand.</summary>
    private const double LeastProgress = 0.5;

    public CgSolver(ILinearOperator matrix, ComputeOptions compute)
        : this(new VectorSpace(matrix, compute), new KrylovScratch())
    {
    }

    /// <summary>Improves the guess in <paramref name="x"/> until A x = b, and reports the worst lane.</summary>
    public SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, int width, IApproximateInverse? inverse, SolveOptions? options, CancellationToken cancellationToken)
    {
        Guard.Length(b, (long)space.Size * width);
        Guard.Product(b, x, space.Size, width);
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

            if (active == 0 || steps == options.MaxSteps || worst > LeastProgress * before)
            {
                StopReason reason = active == 0 ? StopReason.Converged : steps == options.MaxSteps ? StopReason.StepLimit : StopReason.Stagnated;
                return new() { Residual = worst, Steps = steps, StopReason = reason };
            }

            before = worst;
            steps += Iterate(x, width, active, norms, inverse, options.Tolerance, options.MaxSteps - steps);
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

    private int Iterate(Span<double> x, int width, int active, in Lanes norms, IApproximateInverse? inverse, double tolerance, int maxSteps)
    {
        Span<double> r = scratch.Residual.Take(x.Length), p = scratch.Direction.Take(x.Length), q = scratch.Product.Take(x.Length);
        Span<double> z = inverse is null ? r : q;
        inverse?.Apply(r, z, width, scratch.Spare);
        z.CopyTo(p);
        Lanes energy = space.Dot(r, z, width);
        double goal = Math.Pow(Math.Max(tolerance, 1e-17), 2);
        int steps = 0;
        for (; active != 0 && steps < maxSteps; steps++)
        {
            space.Multiply(p, q, width, active);
            Lanes curvature = space.Dot(p, q, width), descent = default, stride = default, ratio = default;
            for (int lane = 0; lane < width; lane++)
            {
                descent[lane] = Lanes.Has(active, lane) ? -energy[lane] / VectorSpace.RequirePositive(curvature[lane]) : 0;
                stride[lane] = -descent[lane] * norms[lane];
            }

            Lanes next = space.CombineAndSquare(descent, q, Lanes.All(1), r, width);
            for (int lane = 0; lane < width; lane++)
            {
                active &= next[lane] <= goal ? ~(1 << lane) : ~0;
            }

            if (inverse is not null && active != 0)
            {
                inverse.Apply(r, z, width, scratch.Spare);
                next = space.Dot(r, z, width);
            }

            for (int lane = 0; lane < width; lane++)
            {
                ratio[lane] = Lanes.Has(active, lane) ? next[lane] / energy[lane] : 0;
            }

            energy = next;
            space.Advance(x, stride, p, z, ratio, width);
        }

        return steps;
    }
}
