using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The three-term Lanczos recurrence on a vector or on each lane of a block. Unlike <see cref="LanczosProcess"/> it does not
/// factor its tridiagonal matrix, so the operator may be singular or indefinite. It keeps two basis vectors.
/// </summary>
internal sealed class SymmetricLanczos(VectorSpace space, bool checksSymmetry = true)
{
    /// <summary>A coupling this far below the matrix's norm is rounding error: the Krylov space is exhausted.</summary>
    private const double Exhausted = 1e-14;
    private const double SymmetryTolerance = 1e-7;

    private readonly AlignedBuffer product = new();
    private AlignedBuffer current = new(), previous = new();
    private Lanes coupling, largest;
    private int width;

    public BlockTridiagonal Tridiagonal { get; } = new();

    /// <summary>The unit basis vectors that the next step multiplies.</summary>
    public Span<double> Current => current.Take((long)space.Size * width);

    /// <summary>The norms of the start vectors.</summary>
    public Lanes Norms { get; private set; }

    /// <summary>The mask of the lanes that still run.</summary>
    public int Active { get; private set; }

    public int Steps { get; private set; }

    /// <summary>Starts from the first lanes of a block, or from a vector if the width is 1. A lane of zeros does not run.</summary>
    public void Begin(ReadOnlySpan<double> start, int startWidth, int lanes)
    {
        (width, Steps, Active, coupling, largest) = (startWidth, 0, 0, default, default);
        Lanes norms = space.Dot(start, start, width), scale = default;
        for (int lane = 0; lane < lanes; lane++)
        {
            norms[lane] = Math.Sqrt(VectorSpace.RequireFinite(norms[lane]));
            Active |= norms[lane] > 0 ? 1 << lane : 0;
            scale[lane] = norms[lane] > 0 ? 1 / norms[lane] : 0;
        }

        Norms = norms;
        Tridiagonal.Clear();
        Current.Clear();
        previous.Take(start.Length).Clear();
        space.Combine(scale, start, default, Current, width);
    }

    /// <summary>A block that the caller may fill with start vectors, since no step needs it before the first.</summary>
    public Span<double> StartBlock => product.Take(space.BlockLength);

    public void Stop(int lane) => Active &= ~(1 << lane);

    /// <summary>Goes on to a number of steps, or until every lane is exhausted.</summary>
    public void Run(int steps)
    {
        while (Active != 0 && Steps < steps)
        {
            Step();
        }
    }

    /// <summary>Takes one step in every active lane, and returns the mask of those.</summary>
    public int Step()
    {
        int stepped = Active;
        Span<double> q = Current, before = previous.Take(q.Length), next = product.Take(q.Length);
        space.Multiply(q, next, width, stepped);
        if (Steps++ == 1 && checksSymmetry)
        {
            CheckSymmetry(space.Dot(before, next, width));
        }

        space.Combine(Negated(coupling), before, Lanes.All(1), next, width);
        Lanes diagonal = space.Dot(q, next, width), scale = default;
        Lanes squares = space.CombineAndSquare(Negated(diagonal), q, Lanes.All(1), next, width);
        for (int lane = 0; lane < width; lane++)
        {
            coupling[lane] = Lanes.Has(stepped, lane) ? Math.Sqrt(VectorSpace.RequireFinite(squares[lane])) : 0;
            largest[lane] = Math.Max(largest[lane], Math.Abs(diagonal[lane]) + coupling[lane]);
            if (coupling[lane] > Exhausted * largest[lane])
            {
                scale[lane] = 1 / coupling[lane];
            }
            else
            {
                Stop(lane);
            }
        }

        Tridiagonal.Append(diagonal, coupling, stepped);
        space.Combine(scale, next, default, before, width);
        (current, previous) = (previous, current);
        return stepped;
    }

    private static Lanes Negated(Lanes lanes)
    {
        foreach (ref double value in lanes)
        {
            value = -value;
        }

        return lanes;
    }

    /// <summary>q₀'A q₁ must equal q₁'A q₀, the coupling. The smaller that is, the more rounding error q₁ holds.</summary>
    private void CheckSymmetry(in Lanes mirrored)
    {
        for (int lane = 0; lane < width; lane++)
        {
            if (Lanes.Has(Active, lane) && Math.Abs(mirrored[lane] - coupling[lane]) * coupling[lane] > SymmetryTolerance * largest[lane] * largest[lane])
            {
                throw new NumericalException(
                    NumericalFailure.NotSymmetric,
                    FormattableString.Invariant($"The matrix is not symmetric: u'Av = {mirrored[lane]:G9} but v'Au = {coupling[lane]:G9} for two Lanczos vectors."));
            }
        }
    }
}
