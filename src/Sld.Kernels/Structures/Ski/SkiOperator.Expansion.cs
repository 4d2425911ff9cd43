namespace Sld.Kernels;

/// <summary>The posterior mean at a cost that does not grow with the rows.</summary>
internal sealed partial class SkiOperator<TStencil> : IExpandableOperator
{
    public KernelExpansion Expand(double[] weights) => new Expansion(this, weights);

    /// <summary>
    /// K* w = W* (T W′w), and the bracket does not depend on the targets, so a target costs one stencil (Wilson, Dann and Nickisch 2015).
    /// The bracket is kept for the grid, and for a wider window once a target falls just outside the grid.
    /// </summary>
    private sealed class Expansion : TabulatedExpansion
    {
        /// <summary>The wider window is not worth more nodes than this.</summary>
        private const int MostWiderNodes = 1 << 24;

        private readonly List<(NodeAxis[] Axes, Lazy<double[]> Values)> tables = [];

        public Expansion(SkiOperator<TStencil> owner, double[] weights)
            : base(owner, weights)
        {
            tables.Add((owner.grid.Axes, new(OnGrid)));
            NodeAxis[] wider = Array.ConvertAll(owner.grid.Axes, static axis => axis.Widen(Margin(axis.Count), Margin(axis.Count)));
            if (wider.Aggregate(1.0, static (nodes, axis) => nodes * axis.Count) <= MostWiderNodes)
            {
                tables.Add((wider, new(OnWiderWindow)));
            }

            double[] OnGrid()
            {
                lock (owner.Gate)
                {
                    return Tabulate(owner.grid, weights);
                }
            }

            double[] OnWiderWindow()
            {
                SkiGrid<TStencil> window = owner.grid.On(wider);
                window.Kernel.SetParameters(owner.Parameters);
                return Tabulate(window, weights);
            }
        }

        protected override unsafe bool TryRead(PointSet targets, int target, out double value)
        {
            int dimensions = tables[0].Axes.Length;
            Span<int> corners = stackalloc int[dimensions];
            double* stencils = stackalloc double[dimensions * TStencil.Taps];
            foreach ((NodeAxis[] axes, Lazy<double[]> values) in tables)
            {
                int axis = 0;
                for (; axis < dimensions && axes[axis].Shortfall(targets[target, axes[axis].Input]) == 0; axis++)
                {
                    (corners[axis], double fraction) = axes[axis].LocateInside(targets[target, axes[axis].Input]);
                    TStencil.Weights(Simd64.Broadcast(fraction), stencils + (axis * TStencil.Taps), 1);
                }

                if (axis == dimensions)
                {
                    value = Interpolate(axes, corners, new(stencils, dimensions * TStencil.Taps), values.Value);
                    return true;
                }
            }

            value = 0;
            return false;
        }

        private static double[] Tabulate(SkiGrid<TStencil> window, double[] weights) =>
            window.Kernel.Engine.Multiply(window.Kernel.Values, window.Interpolator.Scatter(weights, 1), 1).ToArray();

        /// <summary>Weighs the slabs along the first axis, each interpolated along the rest.</summary>
        private static double Interpolate(ReadOnlySpan<NodeAxis> axes, ReadOnlySpan<int> corners, ReadOnlySpan<double> stencils, ReadOnlySpan<double> nodes)
        {
            int slabLength = nodes.Length / axes[0].Count;
            double sum = 0;
            for (int tap = 0; tap < TStencil.Taps; tap++)
            {
                ReadOnlySpan<double> slab = nodes.Slice((corners[0] + tap) * slabLength, slabLength);
                sum += stencils[tap] * (axes.Length == 1 ? slab[0] : Interpolate(axes[1..], corners[1..], stencils[TStencil.Taps..], slab));
            }

            return sum;
        }
    }
}
