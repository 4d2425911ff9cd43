using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The conjugate-gradient recurrence (Hestenes and Stiefel 1952), on a vector or on each lane of a block. With z = M⁻¹r and q = A p:
/// <code>
/// d = p'q / r'z    x += p / d    r −= q / d    β = new r'z / old r'z    p = z + β p
/// </code>
/// A step is the caller's product of <see cref="Direction"/> into <see cref="Product"/>, then <see cref="Descend"/>, then <see cref="Turn"/>.
/// </summary>
internal sealed class CgRecurrence(VectorSpace space, KrylovScratch scratch)
{
    private readonly AlignedBuffer scaled = new();
    private IFactorization? preconditioner;
    private double[]? scales;
    private int width;
    private Lanes strides;

    public Span<double> Direction => scratch.Direction.Take((long)space.Size * width);

    public Span<double> Product => scratch.Product.Take((long)space.Size * width);

    /// <summary>r'z.</summary>
    public Lanes Energy { get; private set; }

    /// <summary>d of the last step; one in a lane that had stopped.</summary>
    public Lanes Pivot { get; private set; }

    /// <summary>β of the last step; zero in a lane that had stopped.</summary>
    public Lanes Ratio { get; private set; }

    private Span<double> Residual => scratch.Residual.Take((long)space.Size * width);

    /// <summary>Starts from the residual that the scratch memory holds. With <paramref name="inverseScales"/> S, M⁻¹ is S times the inverse times S.</summary>
    public void Begin(int vectors, IFactorization? inverse, double[]? inverseScales = null)
    {
        (width, preconditioner, scales) = (vectors, inverse, inverseScales);
        Span<double> z = Precondition();
        BlockLoops.Copy(space.Compute, z, Direction);
        Energy = space.Dot(Residual, z, width);
    }

    /// <summary>Updates the residual in the lanes of a mask, and returns r'r.</summary>
    public Lanes Descend(int active)
    {
        Lanes curvature = space.Dot(Direction, Product, width), energy = Energy;
        Lanes pivot = Lanes.All(1), descent = default;
        strides = default;
        for (int lane = 0; lane < width; lane++)
        {
            if (Lanes.Has(active, lane))
            {
                pivot[lane] = VectorSpace.RequirePositive(curvature[lane]) / energy[lane];
                strides[lane] = 1 / pivot[lane];
                descent[lane] = -strides[lane];
            }
        }

        Pivot = pivot;
        return space.CombineAndSquare(descent, Product, Lanes.All(1), Residual, width);
    }

    /// <summary>Adds the step to a solution, unless that is empty, and finds the next direction.</summary>
    /// <param name="squares">r'r.</param>
    /// <param name="active">The mask of the lanes that may take another step.</param>
    /// <param name="solution">x.</param>
    /// <param name="units">What each lane's residual was divided by.</param>
    public void Turn(in Lanes squares, int active, Span<double> solution, in Lanes units)
    {
        bool preconditions = preconditioner is not null && active != 0;
        Span<double> z = preconditions ? Precondition() : Residual;
        Lanes next = preconditions ? space.Dot(Residual, z, width) : squares, energy = Energy, ratio = default;
        for (int lane = 0; lane < width; lane++)
        {
            ratio[lane] = Lanes.Has(active, lane) ? VectorSpace.RequireFinite(next[lane]) / energy[lane] : 0;
            strides[lane] *= units[lane];
        }

        (Energy, Ratio) = (next, ratio);
        if (solution.IsEmpty)
        {
            space.Combine(Lanes.All(1), z, ratio, Direction, width);
        }
        else
        {
            space.Advance(solution, strides, Direction, z, ratio, width);
        }
    }

    /// <summary>Returns z, which takes the place of a product that has served its purpose.</summary>
    private Span<double> Precondition()
    {
        if (preconditioner is null)
        {
            return Residual;
        }

        if (scales is null)
        {
            preconditioner.Solve(Residual, Product, width, scratch.Spare);
            return Product;
        }

        Span<double> input = scaled.Take(Residual.Length);
        BlockLoops.ScaleRows(space.Compute, scales, Residual, input);
        preconditioner.Solve(input, Product, width, scratch.Spare);
        BlockLoops.ScaleRows(space.Compute, scales, Product, Product);
        return Product;
    }
}
