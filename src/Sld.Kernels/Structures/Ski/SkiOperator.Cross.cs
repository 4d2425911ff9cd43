namespace Sld.Kernels;

/// <summary>The covariance with other points.</summary>
internal sealed partial class SkiOperator<TStencil>
{
    private InterpolatedSubmatrix<TStencil> SubmatrixOf(PointSet left, ReadOnlySpan<int> leftRows, ReadOnlySpan<int> rows, bool lower) =>
        new() { Axes = grid.Axes, Factors = Values, Left = left, LeftRows = leftRows, Right = Points, RightRows = rows, Lower = lower };

    /// <summary>
    /// Every target is interpolated from the endless lattice that the grid is a window of. Products widen the window for the targets
    /// near it, and contract the axes directly for the others; the two ways agree to rounding.
    /// </summary>
    private sealed class Cross(SkiOperator<TStencil> owner, PointSet targets) : CrossCovariance
    {
        private readonly OpenLattice<TStencil> lattice = new(owner.grid.Axes, owner.grid.Kernel.Factors, owner.Compute);
        private readonly double[] windowParameters = [.. Enumerable.Repeat(double.NaN, owner.ParameterCount)];
        private SkiGrid<TStencil>? window;
        private Interpolator<TStencil>? near;
        private int[] far = [];

        public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width)
        {
            Guard.Length(y, (long)targets.Count * width);
            lock (owner.Gate)
            {
                SkiGrid<TStencil> wide = CurrentWindow();
                if (near is not null)
                {
                    near.Gather(wide.Kernel.Engine.Multiply(wide.Kernel.Values, wide.Interpolator.Scatter(x, width), width, near.Support), y, width);
                }

                if (far is not [])
                {
                    Span<double> nodes = owner.grid.Kernel.Engine.Grid<double>(width);
                    owner.grid.Kernel.Engine.Fill(owner.grid.Interpolator.Scatter(x, width), nodes);
                    foreach (int target in far)
                    {
                        lattice.Contract(targets, target, nodes, y.Slice(target * width, width));
                    }
                }
            }
        }

        public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width)
        {
            Guard.Length(x, (long)targets.Count * width);
            lock (owner.Gate)
            {
                SkiGrid<TStencil> wide = CurrentWindow();
                if (near is not null)
                {
                    wide.Interpolator.Gather(wide.Kernel.Engine.Multiply(wide.Kernel.Values, near.Scatter(x, width), width, wide.Interpolator.Support), y, width);
                }

                if (near is null || far is not [])
                {
                    Span<double> nodes = owner.grid.Kernel.Engine.Grid<double>(width);
                    nodes.Clear();
                    foreach (int target in far)
                    {
                        lattice.Spread(targets, target, x.Slice(target * width, width), nodes);
                    }

                    owner.grid.Interpolator.Gather(nodes, y, width, near is null ? default : new(y, 1));
                }
            }
        }

        public override void GetEntries(ReadOnlySpan<int> rowsOfTargets, ReadOnlySpan<int> rows, Span<double> entries) =>
            lattice.GetEntries(targets, rowsOfTargets, owner.Points, rows, entries);

        public override bool TryGetSubmatrix(ReadOnlySpan<int> rowsOfTargets, ReadOnlySpan<int> rows, Span<double> matrix)
        {
            foreach (NodeAxis axis in owner.grid.Axes)
            {
                foreach (int target in rowsOfTargets)
                {
                    if (axis.Shortfall(targets[target, axis.Input]) != 0)
                    {
                        return false;
                    }
                }
            }

            owner.SubmatrixOf(targets, rowsOfTargets, rows, lower: false).Write(matrix, owner.Compute);
            return true;
        }

        public override void GetVariances(Span<double> variances)
        {
            Guard.Length(variances, targets.Count);
            if (owner.correction is [])
            {
                int[] all = [.. Enumerable.Range(0, targets.Count)];
                lattice.GetEntries(targets, all, targets, all, variances);
            }
            else
            {
                variances.Fill(Variance(owner.Values));
            }
        }

        public override void GetTargetEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, Span<double> entries) =>
            lattice.GetEntries(targets, left, targets, right, entries);

        /// <summary>Built on the first product, since many callers want only entries.</summary>
        private SkiGrid<TStencil> CurrentWindow()
        {
            if (window is null)
            {
                (NodeAxis[] axes, int[] covered, far) = WindowChoice.For(owner.grid.Axes, targets);
                window = axes.SequenceEqual(owner.grid.Axes) ? owner.grid : owner.grid.On(axes);
                near = covered is [] ? null : new(new(axes, targets, covered), owner.Compute);
            }

            if (window != owner.grid && !owner.Parameters.SequenceEqual(windowParameters))
            {
                owner.Parameters.CopyTo(windowParameters);
                window.Kernel.SetParameters(windowParameters);
            }

            return window;
        }
    }
}
