using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The Lanczos process on B = L A L′ in its conjugate-gradient form, one start vector z per lane. It keeps no basis, and
/// yields B⁻¹z and the factors of the tridiagonal matrix: T[k, k] = dₖ + βₖ₋₁dₖ₋₁ and T[k, k + 1] = −dₖ√βₖ in the basis of
/// normalized residuals, where d is <see cref="Pivot"/> and β is <see cref="Ratio"/>.
/// </summary>
internal sealed class LanczosProcess(VectorSpace space, KrylovScratch scratch, InverseFactor? factor = null, bool reorthogonalize = false)
{
    /// <summary>A squared residual this far below the start's is rounding error: the Krylov space is exhausted.</summary>
    private const double Exhausted = 1e-24;

    private readonly List<(AlignedBuffer Vectors, Lanes Squares)> basis = [];
    private bool solves;

    /// <summary>The start vectors before <see cref="Begin"/>, and the residuals after.</summary>
    public Span<double> Residual => scratch.Residual.Take(space.BlockLength);

    /// <summary>The current approximation to B⁻¹z, if it was asked for.</summary>
    public Span<double> Solution => scratch.Solution.Take(space.BlockLength);

    /// <summary>The mask of the lanes that still run.</summary>
    public int Active { get; private set; }

    public int Steps { get; private set; }

    public Lanes StartSquares { get; private set; }

    public Lanes ResidualSquares { get; private set; }

    /// <summary>p'Bp / r'r of the last step; one in a lane that had stopped.</summary>
    public Lanes Pivot { get; private set; }

    /// <summary>The factor by which the last step changed r'r; zero in a lane that had stopped.</summary>
    public Lanes Ratio { get; private set; }

    public void Begin(int lanes, bool solve)
    {
        solves = solve;
        Steps = 0;
        Active = Lanes.Mask(lanes);
        Span<double> r = Residual;
        r.CopyTo(scratch.Direction.Take(r.Length));
        StartSquares = ResidualSquares = space.Dot(r, r, Block.Width);
        StopExhaustedLanes();
        if (solve)
        {
            Solution.Clear();
        }
    }

    public void Stop(int lane) => Active &= ~(1 << lane);

    /// <summary>Takes one step in every active lane, and returns the mask of those.</summary>
    public int Step()
    {
        int stepped = Active;
        Span<double> r = Residual, p = scratch.Direction.Take(r.Length), q = scratch.Product.Take(r.Length);
        Multiply(p, q);
        Lanes curvature = space.Dot(p, q, Block.Width), squares = ResidualSquares;
        Lanes pivot = Lanes.All(1), stride = default, descent = default, ratio = default;
        for (int lane = 0; lane < Block.Width; lane++)
        {
            if (Lanes.Has(stepped, lane))
            {
                pivot[lane] = VectorSpace.RequirePositive(curvature[lane]) / squares[lane];
                stride[lane] = 1 / pivot[lane];
                descent[lane] = -stride[lane];
            }
        }

        if (reorthogonalize)
        {
            Remember(r);
        }

        Lanes next = space.CombineAndSquare(descent, q, Lanes.All(1), r, Block.Width);
        Steps++;
        if (reorthogonalize)
        {
            next = Orthogonalize(r, stepped);
        }

        for (int lane = 0; lane < Block.Width; lane++)
        {
            ratio[lane] = Lanes.Has(stepped, lane) ? VectorSpace.RequireFinite(next[lane]) / squares[lane] : 0;
        }

        if (solves)
        {
            space.Advance(Solution, stride, p, r, ratio, Block.Width);
        }
        else
        {
            space.Combine(Lanes.All(1), r, ratio, p, Block.Width);
        }

        (Pivot, Ratio, ResidualSquares) = (pivot, ratio, next);
        StopExhaustedLanes();
        return stepped;
    }

    private void Multiply(ReadOnlySpan<double> p, Span<double> q)
    {
        if (factor is null)
        {
            space.Multiply(p, q, Block.Width, Active);
            return;
        }

        Span<double> spare = scratch.Spare.Take(p.Length);
        factor.MultiplyTransposed(p, q, Block.Width);
        space.Multiply(q, spare, Block.Width, Active);
        factor.Multiply(spare, q, Block.Width);
    }

    private void StopExhaustedLanes()
    {
        for (int lane = 0; lane < Block.Width; lane++)
        {
            if (ResidualSquares[lane] <= Exhausted * StartSquares[lane])
            {
                Stop(lane);
            }
        }
    }

    private void Remember(ReadOnlySpan<double> r)
    {
        if (basis.Count == Steps)
        {
            basis.Add((new(), default));
        }

        basis[Steps] = (basis[Steps].Vectors, ResidualSquares);
        r.CopyTo(basis[Steps].Vectors.Take(r.Length));
    }

    /// <summary>Modified Gram–Schmidt against all earlier residuals. Once is enough, since the recurrence did nearly all of it.</summary>
    private Lanes Orthogonalize(Span<double> r, int stepped)
    {
        Lanes squares = default;
        for (int k = 0; k < Steps; k++)
        {
            ReadOnlySpan<double> earlier = basis[k].Vectors.Take(r.Length);
            Lanes overlap = space.Dot(earlier, r, Block.Width);
            for (int lane = 0; lane < Block.Width; lane++)
            {
                overlap[lane] = Lanes.Has(stepped, lane) ? -overlap[lane] / basis[k].Squares[lane] : 0;
            }

            squares = space.CombineAndSquare(overlap, earlier, Lanes.All(1), r, Block.Width);
        }

        return squares;
    }
}
