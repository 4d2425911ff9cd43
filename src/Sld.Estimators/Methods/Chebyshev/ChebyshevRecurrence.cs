using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The moments z'Tⱼ(B)z of B = (A − centre) / radius and their derivatives, from the coupled recurrences
/// wⱼ₊₁ = 2Bwⱼ − wⱼ₋₁ and ∂wⱼ₊₁ = 2(∂B wⱼ + B ∂wⱼ) − ∂wⱼ₋₁. Since 2TⱼTₖ = Tⱼ₊ₖ + Tⱼ₋ₖ, each step yields two degrees.
/// </summary>
internal sealed class ChebyshevRecurrence(VectorSpace space, KrylovScratch scratch)
{
    /// <summary>On [−1, 1] no Tⱼ exceeds 1, so ‖wⱼ‖² can pass ‖z‖² only by rounding.</summary>
    private const double GrowthAllowance = 1.001;

    /// <summary>The vector and then its derivative by each parameter, at the last two degrees.</summary>
    private readonly List<(AlignedBuffer Current, AlignedBuffer Previous)> chains = [];
    private Lanes[] first = [], odd = [], even = [];
    private SpectralInterval interval;
    private Lanes startSquares;
    private int chainCount;
    private int? scalingParameter;

    /// <summary>The degree of <see cref="Moment"/>.</summary>
    public int Degree { get; private set; }

    /// <summary>z'Tⱼ(B)z in row 0, and its derivative by parameter p in row p + 1.</summary>
    public ReadOnlySpan<Lanes> Moment => (Degree % 2 == 0 ? even : odd).AsSpan(0, chainCount);

    /// <summary>Starts at degree 0.</summary>
    /// <param name="batch">The probes.</param>
    /// <param name="spectrum">The interval that B maps onto [−1, 1].</param>
    /// <param name="parameters">The number of derivatives to carry.</param>
    /// <param name="scaling">A parameter θ with which the interval scales as exp(2θ), or null if it stands still.</param>
    public void Begin(ProbeBatch batch, SpectralInterval spectrum, int parameters, int? scaling = null)
    {
        (interval, chainCount, scalingParameter, Degree) = (spectrum, parameters + 1, scaling, 0);
        if (chains.Count < chainCount)
        {
            chains.AddRange(Enumerable.Range(0, chainCount - chains.Count).Select(static _ => (new AlignedBuffer(), new AlignedBuffer())));
            (first, odd, even) = (new Lanes[chainCount], new Lanes[chainCount], new Lanes[chainCount]);
        }

        for (int chain = 0; chain < chainCount; chain++)
        {
            Current(chain).Clear();
            Previous(chain).Clear();
        }

        batch.Fill(space, Current(0));
        Array.Clear(even);
        even[0] = startSquares = space.Dot(Current(0), Current(0), Block.Width);
    }

    /// <summary>Moves to the next degree in the lanes of a mask. Returns false if an eigenvalue lies outside the interval.</summary>
    public bool Advance(int active)
    {
        if (++Degree % 2 == 0)
        {
            return true;
        }

        Step(active);
        bool isInside = true;
        for (int chain = 0; chain < chainCount; chain++)
        {
            Lanes square = space.Dot(Current(0), Current(chain), Block.Width), cross = space.Dot(Previous(0), Current(chain), Block.Width);
            Lanes mirrored = chain == 0 ? default : space.Dot(Current(0), Previous(chain), Block.Width);
            for (int lane = 0; lane < Block.Width; lane++)
            {
                cross[lane] += mirrored[lane];
                first[chain][lane] = Degree == 1 ? cross[lane] : first[chain][lane];
                odd[chain][lane] = (2 * cross[lane]) - first[chain][lane];
                even[chain][lane] = chain == 0 ? (2 * square[lane]) - startSquares[lane] : 4 * square[lane];
                isInside &= chain > 0 || !Lanes.Has(active, lane) || VectorSpace.RequireFinite(square[lane]) <= GrowthAllowance * startSquares[lane];
            }
        }

        return isInside;
    }

    private Span<double> Current(int chain) => chains[chain].Current.Take(space.BlockLength);

    private Span<double> Previous(int chain) => chains[chain].Previous.Take(space.BlockLength);

    private void Step(int active)
    {
        Lanes stretch = default, shift = default;
        for (int lane = 0; lane < Block.Width; lane++)
        {
            stretch[lane] = Lanes.Has(active, lane) ? (Degree == 1 ? 1 : 2) / interval.Radius : 0;
            shift[lane] = -stretch[lane] * interval.Centre;
        }

        Span<double> product = scratch.Product.Take(space.BlockLength);
        space.Multiply(Current(0), product, Block.Width, active);
        for (int chain = 1; chain < chainCount; chain++)
        {
            Span<double> change = scratch.Direction.Take(product.Length), carried = scratch.Residual.Take(product.Length);
            GradientArguments.Differentiable(space.Matrix).MultiplyDerivative(chain - 1, Current(0), change);
            if (chain - 1 == scalingParameter)
            {
                BlockLoops.AddScaled(space.Compute, -2, product, change);
            }

            space.Multiply(Current(chain), carried, Block.Width, active);
            BlockLoops.AddScaled(space.Compute, 1, carried, change);
            space.Recur(stretch, change, shift, Current(chain), Previous(chain));
            chains[chain] = (chains[chain].Previous, chains[chain].Current);
        }

        space.Recur(stretch, product, shift, Current(0), Previous(0));
        chains[0] = (chains[0].Previous, chains[0].Current);
    }
}
