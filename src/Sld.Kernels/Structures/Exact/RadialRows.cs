using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>
/// The rows of a sum of products of radial kernels and constants, in doubles or floats. Each radial kernel keeps a padded copy of the points.
/// Floats are centred and scaled beforehand. Doubles are scaled after subtracting, which keeps short lags exact.
/// </summary>
internal readonly struct RadialRows<TReal> : IKernelRows<TReal>
    where TReal : unmanaged, INumber<TReal>
{
    /// <summary>Rows are evaluated in runs of eight of the widest vectors.</summary>
    private const int Run = 8 * Block.Width;

    /// <summary>Floats round a lag by a share of the points' extent, so no point may be more than this many length scales from the centre.</summary>
    private const double Farthest = 1024;

    /// <summary>A product of sums has more terms than leaves. Past this many, the kernel's own tree is cheaper.</summary>
    private const int MostTerms = 8;

    private readonly Term[] terms;

    private RadialRows(Term[] terms) => this.terms = terms;

    private static bool IsSingle
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(TReal) == typeof(float);
    }

    /// <summary>Null if the kernel has a part of another kind.</summary>
    public static RadialRows<TReal>? For(Kernel kernel, PointSet points, VectorWidth width) =>
        Expand(kernel, 0, points, width) is { } terms ? new(terms) : null;

    /// <summary>Takes the hyperparameters in their own units, and says whether the rows can be had at them.</summary>
    public bool TrySet(ReadOnlySpan<double> natural)
    {
        double variance = 0;
        foreach (Term term in terms)
        {
            term.Variance = 1;
            foreach (int amplitude in term.Amplitudes)
            {
                term.Variance *= natural[amplitude] * natural[amplitude];
            }

            variance += term.Variance;
            foreach (Radial factor in term.Factors)
            {
                if (!factor.TrySet(natural))
                {
                    return false;
                }
            }
        }

        return !IsSingle || Reals.FitsFloats(variance);
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Evaluate<TVector>(int row, int column, int count, Span<TReal> chunk)
        where TVector : unmanaged, ISimd<TVector>
    {
        double* stack = stackalloc double[(3 * Jet.Chunk) + Block.Width];
        Span<TReal> sum = chunk[..((count + Run - 1) & -Run)], memory = new(LaneMoves.Align(stack), 3 * Jet.Chunk);
        Span<TReal> distances = memory[..sum.Length], product = memory.Slice(Jet.Chunk, sum.Length), factor = memory.Slice(2 * Jet.Chunk, sum.Length);
        for (int index = 0; index < terms.Length; index++)
        {
            Radial[] factors = terms[index].Factors;
            if (factors.Length == 0)
            {
                product.Fill(TReal.One);
            }

            for (int k = 0; k < factors.Length; k++)
            {
                factors[k].Evaluate<TVector>(row, column, distances, k == 0 ? product : factor);
                if (k > 0)
                {
                    TensorPrimitives.Multiply(product, factor, product);
                }
            }

            var variance = TVector.Broadcast(terms[index].Variance);
            ref TReal from = ref MemoryMarshal.GetReference(product), to = ref MemoryMarshal.GetReference(sum);
            for (nint at = 0; at < sum.Length; at += TVector.Count)
            {
                TVector.MultiplyAdd(variance, TVector.Load(in from, at), index == 0 ? default : TVector.Load(in to, at)).Store(ref to, at);
            }
        }
    }

    /// <summary>Multiplies out a kernel whose parameters start at <paramref name="first"/>.</summary>
    private static Term[]? Expand(Kernel kernel, int first, PointSet points, VectorWidth width)
    {
        if (kernel is not PairKernel pair)
        {
            return kernel is ConstantKernel ? [new([first], [])] : kernel is RadialKernel radial ? [new([], [new(radial, first, points, width)])] : null;
        }

        if (Expand(pair.Left, first, points, width) is not { } left || Expand(pair.Right, first + pair.Left.ParameterCount, points, width) is not { } right)
        {
            return null;
        }

        return pair switch
        {
            SumKernel => [.. left, .. right],
            ProductKernel when left.Length * right.Length <= MostTerms =>
                [.. from a in left from b in right select new Term([.. a.Amplitudes, .. b.Amplitudes], [.. a.Factors, .. b.Factors])],
            _ => null,
        };
    }

    /// <summary>The product of some amplitudes' squares, by their places in θ, and some radial kernels.</summary>
    private sealed record Term(int[] Amplitudes, Radial[] Factors)
    {
        public double Variance { get; set; }
    }

    private sealed class Radial(RadialKernel kernel, int first, PointSet points, VectorWidth width)
    {
        private readonly AlignedBuffer coordinates = new();
        private readonly double[] scales = new double[kernel.Axes.Length];
        private readonly double[] shapes = new double[kernel.ParameterCount - kernel.Axes.Length];

        /// <summary>An axis has room for a last whole run, and a little more so that the axes do not evict each other from the cache.</summary>
        private readonly int stride = ((points.Count + Run - 1) & -Run) + Run + (2 * Block.Width);

        private Span<TReal> Coordinates => coordinates.Take<TReal>((long)stride * kernel.Axes.Length);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public bool TrySet(ReadOnlySpan<double> natural)
        {
            natural.Slice(first + kernel.Axes.Length, shapes.Length).CopyTo(shapes);
            Coordinates.Clear();
            double farthest = 0;
            for (int axis = 0; axis < kernel.Axes.Length && points.Count > 0; axis++)
            {
                ReadOnlySpan<double> column = points.Column(kernel.Axes[axis]);
                Span<TReal> target = Coordinates.Slice(axis * stride, column.Length);
                double least = TensorPrimitives.Min(column), radius = (TensorPrimitives.Max(column) - least) / 2, length = natural[first + axis];
                farthest = Math.Max(farthest, radius / length);
                scales[axis] = Math.Min(1 / length, double.MaxValue);
                for (int row = 0; row < column.Length; row++)
                {
                    target[row] = TReal.CreateTruncating(IsSingle ? (column[row] - least - radius) / length : column[row]);
                }
            }

            if (!IsSingle)
            {
                return true;
            }

            // A formula that overflows in floats does so at one end or the other.
            Span<TReal> ends = stackalloc TReal[2 * Block.Width], values = stackalloc TReal[2 * Block.Width];
            ends[1] = TReal.CreateTruncating(2 * farthest * Math.Sqrt(kernel.Axes.Length));
            return farthest <= Farthest * kernel.Profile.Reach(shapes) && TryEvaluateProfile(ends, values) && TReal.IsFinite(values[0] + values[1]);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Evaluate<TVector>(int row, int column, Span<TReal> distances, Span<TReal> values)
            where TVector : unmanaged, ISimd<TVector>
        {
            Span<TReal> all = Coordinates;
            ref TReal own = ref all[row], others = ref all.Slice(column, all.Length - stride + distances.Length)[0];
            ref TReal first = ref MemoryMarshal.GetReference(distances);
            nint rooted = 0;
            for (nint run = 0, step = stride; run < distances.Length; run += 8 * TVector.Count)
            {
                TVector a = default, b = default, c = default, d = default, e = default, f = default, g = default, h = default;
                nint at = 0;
                foreach (double factor in scales)
                {
                    TVector start = TVector.Repeat(in Unsafe.Add(ref own, at)), scale = IsSingle ? default : TVector.Broadcast(factor);
                    ref TReal ends = ref Unsafe.Add(ref others, at + run);
                    at += step;
                    AddSquare(ref a, start, scale, ref ends, 0);
                    AddSquare(ref b, start, scale, ref ends, 1);
                    AddSquare(ref c, start, scale, ref ends, 2);
                    AddSquare(ref d, start, scale, ref ends, 3);
                    AddSquare(ref e, start, scale, ref ends, 4);
                    AddSquare(ref f, start, scale, ref ends, 5);
                    AddSquare(ref g, start, scale, ref ends, 6);
                    AddSquare(ref h, start, scale, ref ends, 7);

                    // Square roots have a slow unit of their own, so those of earlier runs are taken meanwhile.
                    if (rooted < run)
                    {
                        TVector.Sqrt(TVector.Load(in first, rooted)).Store(ref first, rooted);
                        rooted += TVector.Count;
                    }
                }

                ref TReal squares = ref Unsafe.Add(ref first, run);
                a.Store(ref squares, 0);
                b.Store(ref squares, TVector.Count);
                c.Store(ref squares, 2 * TVector.Count);
                d.Store(ref squares, 3 * TVector.Count);
                e.Store(ref squares, 4 * TVector.Count);
                f.Store(ref squares, 5 * TVector.Count);
                g.Store(ref squares, 6 * TVector.Count);
                h.Store(ref squares, 7 * TVector.Count);
            }

            for (; rooted < distances.Length; rooted += TVector.Count)
            {
                TVector.Sqrt(TVector.Load(in first, rooted)).Store(ref first, rooted);
            }

            TryEvaluateProfile(distances, values);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void AddSquare<TVector>(ref TVector sum, TVector start, TVector scale, ref TReal ends, int vector)
            where TVector : unmanaged, ISimd<TVector>
        {
            TVector lag = start - TVector.Load(in ends, vector * TVector.Count);
            lag = IsSingle ? lag : lag * scale;
            TVector.AddProduct(ref sum, lag, lag);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private bool TryEvaluateProfile(Span<TReal> distances, Span<TReal> values)
        {
            if (IsSingle)
            {
                return kernel.Profile.TryEvaluate(MemoryMarshal.Cast<TReal, float>(distances), shapes, MemoryMarshal.Cast<TReal, float>(values), width);
            }

            kernel.Profile.Evaluate(MemoryMarshal.Cast<TReal, double>(distances), shapes, MemoryMarshal.Cast<TReal, double>(values), order: 0, width);
            return true;
        }
    }
}
