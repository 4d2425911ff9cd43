namespace Sld.Kernels;

/// <summary>
/// The targets have a product grid of their own, made of their distinct values along each axis, wherever those lie.
/// The covariance between the two grids is a Kronecker product of rectangles, which are evaluated a band at a time.
/// </summary>
internal sealed class KroneckerCrossCovariance : MaskedCrossCovariance
{
    /// <summary>The most entries of a rectangle that exist at once.</summary>
    private const int BandEntries = 1 << 20;

    /// <summary>The most nodes in the targets' grid, where a block takes 1 GB.</summary>
    private const int MaxTargetNodes = 1 << 24;

    private readonly ComputeOptions compute;
    private readonly NodeMask rows;
    private readonly Lazy<NodeMask> targets;
    private readonly Rectangle[] steps;
    private readonly int[] sizes;
    private readonly AlignedBuffer[] grids = [new(), new()];
    private readonly AlignedBuffer band = new();

    private KroneckerCrossCovariance(CrossCovariance direct, MaskedKroneckerOperator owner, PointSet points, ProductAxis[] axes, int[] order)
        : base(direct)
    {
        compute = owner.Compute;
        rows = owner.Mask;
        sizes = new int[axes.Length];
        targets = new(() => new(Array.ConvertAll(axes, static axis => axis.Positions), Array.ConvertAll(axes, static axis => axis.Size), compute));
        steps = Array.ConvertAll(order, axis =>
        {
            var evaluator = new KernelEvaluator(owner.Axes[axis].Factor, compute);
            evaluator.SetParameters(owner.Parameters);
            PointSet from = owner.Axes[axis].Nodes, to = axes[axis].Nodes(points);
            return new Rectangle(axis, from.Count, to.Count, new(evaluator, to, from, compute), new(evaluator, from, to, compute));
        });
    }

    /// <summary>Chooses between rectangles, direct sums for scattered targets, and a convolution if there is a lattice with a long axis.</summary>
    public static CrossCovariance Create(MaskedKroneckerOperator owner, PointSet targets, Lattice? lattice)
    {
        var direct = new ExactCrossCovariance(owner, targets);
        ProductAxis[] axes = Array.ConvertAll(owner.Axes, axis => ProductAxis.Distinct(targets, axis.Factor.Inputs));

        // Axes that shrink go first, so that no grid on the way is larger than both the first and the last.
        int[] order = [.. Enumerable.Range(0, axes.Length).OrderBy(axis => (double)axes[axis].Size / owner.Axes[axis].Nodes.Count)];
        double nodes = owner.Mask.Nodes, cost = EntryCost * nodes;
        foreach (int axis in order)
        {
            int from = owner.Axes[axis].Nodes.Count, to = axes[axis].Size;
            cost += (EntryCost * from * to) + (nodes * ToeplitzCosts.General(to));
            nodes = nodes / from * to;
        }

        bool pays = nodes <= MaxTargetNodes && cost < EntryCost * targets.Count * owner.Size;
        if (lattice is not null && (!pays || lattice.ProductCost < cost)
            && LatticeCrossCovariance.Create(owner.Kernel, lattice, owner.Points, targets, owner.Compute) is LatticeCrossCovariance convolution
            && (!pays || convolution.CoversAll))
        {
            return convolution;
        }

        return pays ? new KroneckerCrossCovariance(direct, owner, targets, axes, order) : direct;
    }

    protected override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width, bool transposed, CancellationToken cancellationToken)
    {
        foreach (Rectangle step in steps)
        {
            sizes[step.Axis] = transposed ? step.Targets : step.Nodes;
        }

        Span<double> grid = (transposed ? targets.Value : rows).Scatter(x, grids[0], width);
        for (int done = 0; done < steps.Length; done++)
        {
            Rectangle step = steps[transposed ? steps.Length - 1 - done : done];
            int from = sizes[step.Axis], to = sizes[step.Axis] = transposed ? step.Nodes : step.Targets, inner = width;
            foreach (int size in sizes.AsSpan(step.Axis + 1))
            {
                inner *= size;
            }

            Span<double> next = grids[(done + 1) % 2].Take((long)grid.Length / from * to);
            MultiplyAlong(transposed ? step.Backward : step.Forward, from, to, inner, grid, next, cancellationToken);
            grid = next;
        }

        (transposed ? rows : targets.Value).Gather(grid, y, width);
    }

    /// <summary>Takes an array of outer × from × inner to one of outer × to × inner.</summary>
    private unsafe void MultiplyAlong(
        PairwiseMatrix matrix, int from, int to, int inner, ReadOnlySpan<double> x, Span<double> y, CancellationToken cancellationToken)
    {
        int outer = x.Length / from / inner, bandRows = Math.Clamp(BandEntries / from, 1, to);
        for (int first = 0; first < to; first += bandRows)
        {
            cancellationToken.ThrowIfCancellationRequested();
            int end = Math.Min(first + bandRows, to);
            Span<double> entries = band.Take((long)(end - first) * from);
            matrix.Fill(entries, firstRow: first);
            fixed (double* rectangle = entries, source = x, target = y)
            {
                var a = new MatrixView(rectangle, end - first, from);
                if (inner == 1)
                {
                    Gemm.Multiply(compute, 1, new(source, outer, from), a.Transposed, 0, new MatrixView(target, outer, to)[.., first..end]);
                }

                for (nint slab = 0; inner > 1 && slab < outer; slab++)
                {
                    Gemm.Multiply(compute, 1, a, new(source + (slab * from * inner), from, inner), 0, new MatrixView(target + (slab * to * inner), to, inner)[first..end, ..]);
                }
            }
        }
    }

    private sealed record Rectangle(int Axis, int Nodes, int Targets, PairwiseMatrix Forward, PairwiseMatrix Backward);
}
