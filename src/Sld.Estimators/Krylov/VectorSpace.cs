using System.Numerics;
using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// An operator as the iterative methods see it. Every product, inner product and size passes through here, so the same
/// methods serve an operator whose rows are spread over processes. A span is a vector or a block, told apart by its width;
/// a vector's coefficients and sums are in lane 0.
/// </summary>
internal sealed partial class VectorSpace(ILinearOperator matrix, ComputeOptions compute)
{
    /// <summary>Above the rounding of a product in single precision, and far below any real asymmetry.</summary>
    private const double SymmetryTolerance = 1e-7;

    private readonly IBlockOperator? blocks = matrix.GetAbility<IBlockOperator>();
    private readonly AlignedBuffer laneScratch = new();
    private CancellationToken cancellation;
    private bool symmetryIsUnchecked;

    public ILinearOperator Matrix => matrix;

    public ComputeOptions Compute => compute;

    /// <summary>The number of rows on this process.</summary>
    public int Size { get; } = matrix.Size is >= 0 and <= Block.MaxRows
        ? matrix.Size : throw new ArgumentOutOfRangeException(nameof(matrix), $"The operator's size is {matrix.Size}; it must be from 0 to {Block.MaxRows}.");

    public int BlockLength => Size * Block.Width;

    /// <summary>Where the other rows are, or null if these are all.</summary>
    public Shard? Shard { get; } = matrix.GetAbility<Shard>();

    /// <summary>Not null if the vectors are coordinates within a larger space, in which probes are drawn.</summary>
    public IReducedOperator? Reduction { get; } = matrix.GetAbility<IReducedOperator>();

    public long TotalSize => Shard?.TotalCount ?? Reduction?.FullSize ?? Size;

    public long FirstRow => Shard?.FirstRow ?? 0;

    /// <summary>The products since <see cref="Begin"/>.</summary>
    public long Products { get; private set; }

    /// <summary>The space of an operator with the given options, or else its own, or else the defaults.</summary>
    public static VectorSpace Of(ILinearOperator matrix, ComputeOptions? compute = null)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        return new(matrix, compute ?? matrix.OwnCompute());
    }

    public static double RequireFinite(double value) => double.IsFinite(value)
        ? value : throw new NumericalException(NumericalFailure.NotFinite, "The operator returned a value that is NaN, infinite or too large to square.");

    /// <summary>Checks p'Ap, the curvature along a direction that is not zero.</summary>
    public static double RequirePositive(double curvature) => RequireFinite(curvature) > 0 ? curvature : throw new NumericalException(
        NumericalFailure.NotPositiveDefinite, FormattableString.Invariant($"The matrix is not positive definite: x'Ax = {curvature:G3} for a nonzero x."));

    public static double RequirePositiveDiagonal(double entry, int row) => entry > 0 && double.IsFinite(entry) ? entry : throw new NumericalException(
        double.IsFinite(entry) ? NumericalFailure.NotPositiveDefinite : NumericalFailure.NotFinite,
        FormattableString.Invariant($"The matrix is not {(double.IsFinite(entry) ? "positive definite" : "finite")}: its diagonal entry {row} is {entry:G6}."));

    /// <summary>Starts a computation. Its first block product, whose lanes must differ, can test symmetry for free.</summary>
    public void Begin(bool checkSymmetry, CancellationToken cancellationToken)
    {
        cancellation = cancellationToken;
        symmetryIsUnchecked = checkSymmetry;
        Products = 0;
    }

    /// <summary>Tests the next block product for symmetry too, after one with too few lanes to be sure.</summary>
    public void RecheckSymmetry() => symmetryIsUnchecked = true;

    public void SumAcrossShards(Span<double> values) => Shard?.Ranks.Sum(values);

    /// <summary>Computes y = A x. Lanes outside the mask <paramref name="active"/> receive their product or zeros.</summary>
    public void Multiply(ReadOnlySpan<double> x, Span<double> y, int width, int active)
    {
        cancellation.ThrowIfCancellationRequested();
        Products += BitOperations.PopCount((uint)active);
        using PrecisionScope scope = PrecisionScope.Open(MayRound);
        if (width == 1)
        {
            matrix.Multiply(x, y);
            WasRounded |= PrecisionScope.UsedFloats;
            return;
        }

        // The test of symmetry needs two lanes.
        active |= symmetryIsUnchecked ? Lanes.Mask(2) : 0;
        if (blocks is not null)
        {
            blocks.MultiplyBlock(x, y);
        }
        else
        {
            MultiplyLaneByLane(x, y, active);
        }

        // After a product in floats, the test waits for the one in doubles that measures its rounding.
        WasRounded |= PrecisionScope.UsedFloats;
        if (symmetryIsUnchecked && !PrecisionScope.UsedFloats)
        {
            symmetryIsUnchecked = false;
            CheckSymmetry(x, y, active);
        }
    }

    private void MultiplyLaneByLane(ReadOnlySpan<double> x, Span<double> y, int active)
    {
        Span<double> scratch = laneScratch.Take(2L * Size);
        Span<double> input = scratch[..Size], output = scratch[Size..];
        for (int lane = 0; lane < Block.Width; lane++)
        {
            output.Clear();
            if (Lanes.Has(active, lane))
            {
                cancellation.ThrowIfCancellationRequested();
                Block.GetLane(x, lane, input);
                matrix.Multiply(input, output);
            }

            Block.SetLane(y, lane, output);
        }
    }

    /// <summary>Compares u'Av with v'Au for neighbouring lanes u and v.</summary>
    private void CheckSymmetry(ReadOnlySpan<double> x, ReadOnlySpan<double> y, int active)
    {
        Lanes forward = NeighbourDots(x, y), backward = NeighbourDots(y, x);
        Lanes inputs = Dot(x, x, Block.Width), outputs = Dot(y, y, Block.Width);
        for (int lane = 0; Lanes.Has(active, lane + 1); lane++)
        {
            double scale = Math.Sqrt(inputs[lane] + inputs[lane + 1]) * Math.Sqrt(outputs[lane] + outputs[lane + 1]);
            if (scale > 0 && Math.Abs(forward[lane] - backward[lane]) > SymmetryTolerance * scale)
            {
                throw new NumericalException(
                    NumericalFailure.NotSymmetric,
                    FormattableString.Invariant($"The matrix is not symmetric: u'Av = {forward[lane]:G9} but v'Au = {backward[lane]:G9} for two random vectors."));
            }
        }
    }

    /// <summary>Lane l of the result is lane l of u times lane l + 1 of v; the last is meaningless.</summary>
    private Lanes NeighbourDots(ReadOnlySpan<double> u, ReadOnlySpan<double> v)
    {
        Lanes sums = default;
        if (!u.IsEmpty)
        {
            BlockLoops.LaneDots(compute, u[..^Block.Width], v[1..^(Block.Width - 1)], default, sums);
            TensorPrimitives.MultiplyAdd(u[^Block.Width..^1], v[^(Block.Width - 1)..], sums[..^1], sums[..^1]);
        }

        SumAcrossShards(sums);
        return sums;
    }
}
