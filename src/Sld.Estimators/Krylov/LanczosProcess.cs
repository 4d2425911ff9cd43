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
    private readonly CgRecurrence recurrence = new(space, scratch);
    private bool solves;

    /// <summary>The start vectors before <see cref="Begin"/>, and the residuals after.</summary>
    public Span<double> Residual => scratch.Residual.Take(space.BlockLength);

    /// <summary>The current approximation to B⁻¹z, if it was asked for.</summary>
    public Span<double> Solution => scratch.Solution.Take(space.BlockLength);

    /// <summary>A block that is free once the last step is taken.</summary>
    public Span<double> Spent => recurrence.Direction;

    /// <summary>The mask of the lanes that still run.</summary>
    public int Active { get; private set; }

    public int Steps { get; private set; }

    public Lanes StartSquares { get; private set; }

    public Lanes ResidualSquares => recurrence.Energy;

    /// <summary>p'Bp / r'r of the last step; one in a lane that had stopped.</summary>
    public Lanes Pivot => recurrence.Pivot;

    /// <summary>The factor by which the last step changed r'r; zero in a lane that had stopped.</summary>
    public Lanes Ratio => recurrence.Ratio;

    public void Begin(int lanes, bool solve)
    {
        solves = solve;
        Steps = 0;
        Active = Lanes.Mask(lanes);
        recurrence.Begin(Block.Width, inverse: null);
        StartSquares = ResidualSquares;
        StopExhaustedLanes();
        if (solve)
        {
            BlockLoops.Copy(space.Compute, source: [], Solution);
        }
    }

    public void Stop(int lane) => Active &= ~(1 << lane);

    /// <summary>Takes one step in every active lane, and returns the mask of those.</summary>
    public int Step()
    {
        int stepped = Active;
        Multiply(recurrence.Direction, recurrence.Product, Active);
        if (reorthogonalize)
        {
            Remember(Residual);
        }

        Lanes squares = recurrence.Descend(stepped);
        Steps++;
        if (reorthogonalize)
        {
            squares = Orthogonalize(Residual, stepped);
        }

        recurrence.Turn(squares, stepped, solves ? Solution : [], Lanes.All(1));
        StopExhaustedLanes();
        return stepped;
    }

    /// <summary>
    /// Ends a run that solved, and returns ‖z − B x − r‖² for its solution x and its own residual r. The recurrence keeps r = z − B x
    /// for the products that it was given, so the gap is the sum of all their errors, weighted as x weights the directions.
    /// </summary>
    /// <param name="start">The start vectors again, in <see cref="Spent"/>.</param>
    /// <param name="lanes">The number of lanes in use.</param>
    public Lanes MeasureDrift(Span<double> start, int lanes)
    {
        Multiply(Solution, recurrence.Product, Lanes.Mask(lanes));
        space.Combine(Lanes.All(-1), Residual, Lanes.All(1), start, Block.Width);
        return space.CombineAndSquare(Lanes.All(-1), recurrence.Product, Lanes.All(1), start, Block.Width);
    }

    private void Multiply(ReadOnlySpan<double> p, Span<double> q, int lanes)
    {
        if (factor is null)
        {
            space.Multiply(p, q, Block.Width, lanes);
            return;
        }

        Span<double> spare = scratch.Spare.Take(p.Length);
        factor.MultiplyTransposed(p, q, Block.Width);
        space.Multiply(q, spare, Block.Width, lanes);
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
