using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Which node of a full grid each row observes. A node may have no row, or several.</summary>
internal sealed class NodeMask
{
    private readonly int[] nodeOfRow;

    /// <summary>The rows sorted by node, and where each node's rows start, so that a scatter needs no atomics and has a fixed order.</summary>
    private readonly int[] rowsByNode, starts;
    private readonly ComputeOptions compute;

    /// <param name="positions">For each axis, slowest first, the position of every row along it.</param>
    /// <param name="sizes">The nodes along each axis.</param>
    /// <param name="compute">The threads and vectors to use.</param>
    public NodeMask(int[][] positions, int[] sizes, ComputeOptions compute)
    {
        this.compute = compute;
        Nodes = sizes.Aggregate(static (a, b) => a * b);
        nodeOfRow = new int[positions[0].Length];
        starts = new int[Nodes + 1];
        for (int row = 0; row < nodeOfRow.Length; row++)
        {
            for (int axis = 0; axis < sizes.Length; axis++)
            {
                nodeOfRow[row] = (nodeOfRow[row] * sizes[axis]) + positions[axis][row];
            }

            starts[nodeOfRow[row]]++;
        }

        for (int node = 0; node < Nodes; node++)
        {
            starts[node + 1] += starts[node];
        }

        rowsByNode = new int[nodeOfRow.Length];
        for (int row = nodeOfRow.Length - 1; row >= 0; row--)
        {
            rowsByNode[--starts[nodeOfRow[row]]] = row;
        }
    }

    public int Nodes { get; }

    /// <summary>Sums the rows of a vector or a block onto their nodes, in a buffer, and returns that grid.</summary>
    public Span<double> Scatter(ReadOnlySpan<double> x, AlignedBuffer buffer, int width)
    {
        Guard.Length(x, (long)nodeOfRow.Length * width);
        Span<double> grid = buffer.Take((long)Nodes * width);
        int tasks = ParallelLoops.TaskCount(Nodes, width + 2);
        compute.For(tasks, new MoveLoop { Mask = this, Source = x, Target = grid, Width = width, Scatters = true, Tasks = tasks });
        return grid;
    }

    /// <summary>Writes each row's node, plus <paramref name="shift"/> times that row of <paramref name="x"/> if it is given.</summary>
    public void Gather(ReadOnlySpan<double> grid, Span<double> y, int width, double shift = 0, ReadOnlySpan<double> x = default)
    {
        Guard.Length(grid, (long)Nodes * width);
        Guard.Length(y, (long)nodeOfRow.Length * width);
        Guard.Length(x, x.IsEmpty ? 0 : y.Length);
        int tasks = ParallelLoops.TaskCount(nodeOfRow.Length, width + 2);
        compute.For(tasks, new MoveLoop { Mask = this, Source = grid, Target = y, Shift = shift, Shifted = x, Width = width, Tasks = tasks });
    }

    private ref struct MoveLoop : IParallelLoop
    {
        public NodeMask Mask;
        public ReadOnlySpan<double> Source;
        public Span<double> Target;
        public ReadOnlySpan<double> Shifted;
        public double Shift;
        public int Width;
        public bool Scatters;
        public int Tasks;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(Target.Length / Width, task, Tasks);
            switch (Scatters, Width)
            {
                case (true, 1):
                    ScatterVector(start, end);
                    break;
                case (true, _):
                    ScatterBlock<TVector>(start, end);
                    break;
                case (false, 1):
                    GatherVector(start, end);
                    break;
                default:
                    GatherBlock<TVector>(start, end);
                    break;
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void ScatterVector(int start, int end)
        {
            ReadOnlySpan<int> rows = Mask.rowsByNode, ends = Mask.starts.AsSpan((start + 1)..(end + 1));
            ReadOnlySpan<double> source = Source;
            Span<double> target = Target[start..end];
            int k = Mask.starts[start];
            for (int node = 0; node < target.Length; node++)
            {
                double sum = 0;
                for (int last = ends[node]; k < last; k++)
                {
                    sum += source[rows[k]];
                }

                target[node] = sum;
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void GatherVector(int start, int end)
        {
            ReadOnlySpan<int> nodes = Mask.nodeOfRow.AsSpan(start..end);
            ReadOnlySpan<double> source = Source;
            Span<double> target = Target[start..end];
            for (int row = 0; row < nodes.Length; row++)
            {
                target[row] = source[nodes[row]];
            }

            if (!Shifted.IsEmpty)
            {
                TensorPrimitives.MultiplyAddEstimate(Shifted[start..end], Shift, target, target);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void ScatterBlock<TVector>(int start, int end)
            where TVector : unmanaged, ISimd<TVector>
        {
            int[] rows = Mask.rowsByNode, starts = Mask.starts;
            ReadOnlySpan<double> source = Source;
            Span<double> target = Target;
            int width = Width;
            for (int node = start; node < end; node++)
            {
                for (int lane = 0; lane < width; lane += TVector.Count)
                {
                    TVector sum = TVector.Zero;
                    for (int k = starts[node]; k < starts[node + 1]; k++)
                    {
                        sum += TVector.Load(in source[rows[k] * width], lane);
                    }

                    sum.Store(ref target[node * width], lane);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void GatherBlock<TVector>(int start, int end)
            where TVector : unmanaged, ISimd<TVector>
        {
            int[] nodeOfRow = Mask.nodeOfRow;
            ReadOnlySpan<double> source = Source, shifted = Shifted;
            Span<double> target = Target;
            int width = Width;
            var shift = TVector.Broadcast(Shift);
            for (int row = start; row < end; row++)
            {
                for (int lane = 0; lane < width; lane += TVector.Count)
                {
                    var value = TVector.Load(in source[nodeOfRow[row] * width], lane);
                    if (!shifted.IsEmpty)
                    {
                        value = TVector.MultiplyAdd(shift, TVector.Load(in shifted[row * width], lane), value);
                    }

                    value.Store(ref target[row * width], lane);
                }
            }
        }
    }
}
