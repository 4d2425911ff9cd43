using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The interpolated kernel at points that may lie anywhere on a grid's endless lattice. It evaluates the kernel at the lags it needs.</summary>
internal sealed unsafe class OpenLattice<TStencil>(NodeAxis[] axes, KroneckerFactor[] factors, ComputeOptions compute)
    where TStencil : struct, IStencil
{
    private const int Lanes = Block.Width;

    /// <summary>The pairs whose lags go to the kernel together.</summary>
    private const int Batch = 4 * Lanes;

    private readonly AlignedBuffer profiles = new(), lagsAndValues = new();

    private static int WindowRows => (2 * TStencil.Taps) - 1;

    /// <summary>Writes the covariance of each listed pair. Several threads may call this at once.</summary>
    public void GetEntries(PointSet left, ReadOnlySpan<int> leftRows, PointSet right, ReadOnlySpan<int> rightRows, Span<double> entries)
    {
        Guard.Length(leftRows, entries.Length);
        Guard.Length(rightRows, entries.Length);
        entries.Fill(1);
        for (int axis = 0; axis < axes.Length; axis++)
        {
            compute.For(1, new PairLoop
            {
                Axis = axes[axis],
                Evaluator = factors[axis].Evaluator,
                Left = left.Column(axes[axis].Input),
                LeftRows = leftRows,
                Right = right.Column(axes[axis].Input),
                RightRows = rightRows,
                Entries = entries,
            });
        }
    }

    /// <summary>Writes Σ k(target, node) grid[node], for a vector or a block.</summary>
    public void Contract(PointSet targets, int target, Span<double> grid, Span<double> row)
    {
        row.Clear();
        Visit(0, Profiles(targets, target), 1, grid, row, spread: false);
    }

    /// <summary>Adds k(target, node) × row to each node.</summary>
    public void Spread(PointSet targets, int target, ReadOnlySpan<double> row, Span<double> grid)
    {
        Span<double> copy = stackalloc double[row.Length];
        row.CopyTo(copy);
        Visit(0, Profiles(targets, target), 1, grid, copy, spread: true);
    }

    /// <summary>The target's covariance with the nodes is the outer product of these vectors, one per axis, end to end.</summary>
    private Span<double> Profiles(PointSet targets, int target)
    {
        Span<double> all = profiles.Take(axes.Sum(static axis => axis.Count)), rest = all;
        double* weights = stackalloc double[TStencil.Taps];
        for (int a = 0; a < axes.Length; a++)
        {
            NodeAxis axis = axes[a];
            (double corner, double fraction) = axis.Locate(targets[target, axis.Input]);
            TStencil.Weights(Simd64.Broadcast(fraction), weights, 1);
            int count = axis.Count + TStencil.Taps - 1;
            Span<double> lags = lagsAndValues.Take(2L * count)[..count], values = lagsAndValues.Take(2L * count)[count..], profile = rest[..axis.Count];
            for (int k = 0; k < count; k++)
            {
                lags[k] = (k - (TStencil.Taps - 1) - corner) * axis.Step;
            }

            factors[a].Evaluator.Evaluate(PointPairs.Lags(axis.Input, lags), values);
            AxisMatrix.Flush(values, factors[a].Value[0, 0]);
            profile.Clear();
            for (int tap = 0; tap < TStencil.Taps; tap++)
            {
                TensorPrimitives.MultiplyAddEstimate(values.Slice(TStencil.Taps - 1 - tap, axis.Count), weights[tap], profile, profile);
            }

            rest = rest[axis.Count..];
        }

        return all;
    }

    /// <summary>Skips the nodes where the kernel has died away, which for a distant target is usually all of them.</summary>
    private void Visit(int axis, ReadOnlySpan<double> profile, double scale, Span<double> grid, Span<double> row, bool spread)
    {
        int count = axes[axis].Count, length = grid.Length / count;
        for (int node = 0; node < count; node++)
        {
            double weight = scale * profile[node];
            Span<double> part = grid.Slice(node * length, length);
            if (weight != 0 && axis < axes.Length - 1)
            {
                Visit(axis + 1, profile[count..], weight, part, row, spread);
            }
            else if (weight != 0)
            {
                TensorPrimitives.MultiplyAddEstimate(spread ? row : part, weight, spread ? part : row, spread ? part : row);
            }
        }
    }

    private ref struct PairLoop : IParallelLoop
    {
        public NodeAxis Axis;
        public KernelEvaluator Evaluator;
        public ReadOnlySpan<double> Left;
        public ReadOnlySpan<int> LeftRows;
        public ReadOnlySpan<double> Right;
        public ReadOnlySpan<int> RightRows;
        public Span<double> Entries;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            double* lags = stackalloc double[WindowRows * Batch], windows = stackalloc double[WindowRows * Batch], couplings = stackalloc double[Batch];
            double* leftFractions = stackalloc double[Batch], rightFractions = stackalloc double[Batch];
            double* left = stackalloc double[TStencil.Taps * Lanes], right = stackalloc double[TStencil.Taps * Lanes];
            for (int start = 0; start < Entries.Length; start += Batch)
            {
                // The windows of eight pairs form one block. Lanes past the last pair keep earlier, finite values.
                int count = Math.Min(Batch, Entries.Length - start), length = (count + Lanes - 1) / Lanes * Lanes * WindowRows;
                for (int k = 0; k < count; k++)
                {
                    (double leftCorner, leftFractions[k]) = Axis.Locate(Left[LeftRows[start + k]]);
                    (double rightCorner, rightFractions[k]) = Axis.Locate(Right[RightRows[start + k]]);
                    for (int row = 0; row < WindowRows; row++)
                    {
                        lags[WindowOf(k) + (row * Lanes)] = (leftCorner - rightCorner + (row + 1 - TStencil.Taps)) * Axis.Step;
                    }
                }

                Evaluator.Evaluate(PointPairs.Lags(Axis.Input, new(lags, length)), new Span<double>(windows, length));
                for (int k = 0; k < count; k += TVector.Count)
                {
                    TStencil.Weights(TVector.Load(in *leftFractions, k), left, Lanes);
                    TStencil.Weights(TVector.Load(in *rightFractions, k), right, Lanes);
                    TStencil.Couple<TVector>(left, right, windows + WindowOf(k)).Store(ref *couplings, k);
                }

                TensorPrimitives.Multiply(Entries.Slice(start, count), new ReadOnlySpan<double>(couplings, count), Entries.Slice(start, count));
            }
        }

        private static int WindowOf(int pair) => (pair / Lanes * WindowRows * Lanes) + (pair % Lanes);
    }
}
