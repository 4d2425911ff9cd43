using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The banded triangle R of W = Q R, for points on a line. Q has orthonormal columns, and is never formed.</summary>
internal static class LineFactor
{
    /// <summary>
    /// Gaps in the data make W′W singular. Raising its diagonal by this share, a few dozen roundings, is like adding rows
    /// of almost no weight to W, and functions of W K W′ depend smoothly on W′W however ill-conditioned R is.
    /// </summary>
    private const double Ridge = 1e-14;

    /// <summary>Returns R with an empty row below it, or null if rounding in W′W has swamped the ridge.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static BandRows? Of<TStencil>(SortedPoints points)
        where TStencil : struct, IStencil
    {
        int nodes = points.Axes[0].Count, taps = TStencil.Taps;
        double[] band = Gram<TStencil>(points), ridges = new double[nodes];
        for (int node = 0; node < nodes; node++)
        {
            ridges[node] = Ridge * band[node * taps];
        }

        for (int node = 0; node < nodes; node++)
        {
            Span<double> row = band.AsSpan(node * taps, taps);
            double pivot = row[0] += ridges[node];
            if (pivot < ridges[node] / 2)
            {
                return null;
            }

            // A node that no stencil reaches has a row of zeros.
            double scale = pivot > 0 ? 1 / Math.Sqrt(pivot) : 0;
            foreach (ref double entry in row)
            {
                entry *= scale;
            }

            for (int a = 1; a < taps && node + a < nodes; a++)
            {
                for (int b = a; b < taps; b++)
                {
                    band[((node + a) * taps) + b - a] -= row[a] * row[b];
                }
            }
        }

        return new(nodes, [.. Enumerable.Range(0, nodes + 1)], band);
    }

    /// <summary>Turns a block W′z into Q′z, by solving with R′ in place.</summary>
    public static void Solve(ComputeOptions compute, BandRows factor, Span<double> block)
    {
        Guard.Length(block, (long)factor.Columns * Block.Width);
        compute.For(1, new Substitution { Factor = factor, Rows = block });
    }

    /// <summary>The upper band of W′W, row by row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static unsafe double[] Gram<TStencil>(SortedPoints points)
        where TStencil : struct, IStencil
    {
        double[] band = new double[(points.Axes[0].Count + 1) * TStencil.Taps], fractions = points.Fractions[0];
        double* weights = stackalloc double[TStencil.Taps];
        for (int point = 0; point < points.Count; point++)
        {
            TStencil.Weights(Simd64.Broadcast(fractions[point]), weights, 1);
            Span<double> rows = band.AsSpan(points.Nodes[point] * TStencil.Taps, TStencil.Taps * TStencil.Taps);
            for (int a = 0; a < TStencil.Taps; a++)
            {
                for (int b = a; b < TStencil.Taps; b++)
                {
                    rows[(a * TStencil.Taps) + b - a] += weights[a] * weights[b];
                }
            }
        }

        return band;
    }

    private ref struct Substitution : IParallelLoop
    {
        public BandRows Factor;
        public Span<double> Rows;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            for (int node = 0; node < Factor.Columns; node++)
            {
                ReadOnlySpan<double> run = Factor.Run(node);
                var scale = TVector.Broadcast(run[0] > 0 ? 1 / run[0] : 0);
                for (int lane = 0; lane < Block.Width; lane += TVector.Count)
                {
                    ref double first = ref Rows[(node * Block.Width) + lane];
                    TVector solved = scale * TVector.Load(in first, 0);
                    solved.Store(ref first, 0);
                    for (int k = 1; k < run.Length; k++)
                    {
                        TVector.MultiplyAdd(TVector.Broadcast(-run[k]), solved, TVector.Load(in first, k * Block.Width)).Store(ref first, k * Block.Width);
                    }
                }
            }
        }
    }
}
