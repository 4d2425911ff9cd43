using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// Reaches the targets that lie on the lattice, or on its continuation, by one convolution on a lattice that holds them too.
/// The others are summed directly. Both ways give the same numbers, so a target's row does not depend on its company.
/// </summary>
internal sealed class LatticeCrossCovariance : MaskedCrossCovariance
{
    /// <summary>Setting up a convolution costs about as much as this many products with it.</summary>
    private const double SetupProducts = 2;

    private readonly Lazy<(LatticeConvolution Convolution, NodeMask Rows, NodeMask Targets)> extended;
    private readonly NodeMask near, far;
    private readonly CrossCovariance direct, farCovariance;
    private readonly int nearCount, farCount;
    private readonly AlignedBuffer grid = new(), part = new(), spread = new();

    private LatticeCrossCovariance(CrossCovariance direct, KernelOperator source, Lattice lattice, PointSet targets, int[] nearRows)
        : base(direct)
    {
        this.direct = direct;
        ComputeOptions compute = source.Compute;
        int[] farRows = [.. Enumerable.Range(0, targets.Count).Except(nearRows)];
        (nearCount, farCount) = (nearRows.Length, farRows.Length);
        near = new([nearRows], [targets.Count], compute);
        far = new([farRows], [targets.Count], compute);
        farCovariance = source.CrossCovarianceWith(targets.Subset(farRows));
        extended = new(() =>
        {
            var convolution = new LatticeConvolution(source.InitialKernel, lattice, source.Points.Dimensions, compute);
            convolution.SetParameters(source.Parameters);
            return (convolution, new(lattice.Positions(source.Points), lattice.Sizes, compute), new(lattice.Positions(targets.Subset(nearRows)), lattice.Sizes, compute));
        });
    }

    /// <summary>Whether no target needs a direct sum.</summary>
    public bool CoversAll => farCount == 0;

    public override CrossCovariance Unsnapped => direct.Unsnapped;

    /// <summary>Chooses the cheaper way for some points that lie exactly on the lattice.</summary>
    public static CrossCovariance Create(Kernel kernel, Lattice lattice, PointSet points, PointSet targets, ComputeOptions compute)
    {
        kernel.Check(targets);
        PointSet snapped = lattice.Snap(targets);
        KernelOperator source = new MatrixFreeStructure().Build(kernel, points, compute);
        CrossCovariance direct = new Snapped(source, snapped, targets);

        // The lattice goes on for its own length at each end if that is worth it; an outlier must not stretch it further.
        (double Saving, Lattice Lattice, int[] Rows) best = Enumerable.Range(0, 2).Select(lengths =>
        {
            int[] rows = [.. Enumerable.Range(0, targets.Count).Where(row => Array.TrueForAll(lattice.Axes, axis => IsNear(axis, targets[row, axis.Input], lengths)))];
            var wider = new Lattice(lattice.Axes.Select(axis => Extend(axis, targets.Subset(rows))));
            return (Saving: wider.EmbeddingLength > Embedding.MaxLength ? 0 : (EntryCost * rows.Length * points.Count) - ((1 + SetupProducts) * wider.ProductCost), wider, rows);
        }).MaxBy(static choice => choice.Saving);
        return best.Saving > 0 ? new LatticeCrossCovariance(direct, source, best.Lattice, snapped, best.Rows) : direct;
    }

    protected override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width, bool transposed, CancellationToken cancellationToken)
    {
        (LatticeConvolution convolution, NodeMask rows, NodeMask targets) = extended.Value;
        Span<double> parts = part.Take((long)(nearCount + farCount) * width), nearPart = parts[..(nearCount * width)], farPart = parts[nearPart.Length..];
        if (transposed)
        {
            near.Gather(x, nearPart, width);
            far.Gather(x, farPart, width);
            Span<double> nodes = targets.Scatter(nearPart, grid, width), fromFar = spread.Take(y.Length);
            convolution.Multiply(nodes, width);
            farCovariance.MultiplyTransposed(farPart, fromFar, width);
            rows.Gather(nodes, y, width, 1, fromFar);
        }
        else
        {
            Guard.Length(y, parts.Length);
            Span<double> nodes = rows.Scatter(x, grid, width);
            convolution.Multiply(nodes, width);
            targets.Gather(nodes, nearPart, width);
            if (width == 1)
            {
                farCovariance.Multiply(x, farPart, cancellationToken);
            }
            else
            {
                farCovariance.Multiply(x, farPart, width);
            }

            TensorPrimitives.Add(near.Scatter(nearPart, grid, width), far.Scatter(farPart, spread, width), y);
        }
    }

    private static bool IsNear(LatticeAxis axis, double coordinate, int lengths) =>
        axis.Holds(coordinate) && axis.Position(coordinate) >= -lengths * axis.Count && axis.Position(coordinate) < (lengths + 1) * axis.Count;

    private static LatticeAxis Extend(LatticeAxis axis, PointSet targets)
    {
        int[] positions = [0, axis.Count - 1, .. axis.Positions(targets)];
        int first = positions.Min();
        return axis with { Origin = axis.Origin + (first * axis.Step), Count = positions.Max() - first + 1 };
    }

    /// <summary>The kernel itself at the snapped targets, which remembers where they were.</summary>
    internal sealed class Snapped(KernelOperator source, PointSet snapped, PointSet given) : ExactCrossCovariance(source, snapped)
    {
        private readonly KernelOperator source = source;

        public override CrossCovariance Unsnapped => source.CrossCovarianceWith(given);
    }
}
