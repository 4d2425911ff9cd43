using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Sld.Kernels;

/// <summary>
/// Entries of W (T₁ ⊗ T₂ ⊗ …) W′, eight at a time. An entry is a product over the axes of w′Tw, and each of those reads one short
/// window of T's column. Any number of threads may call at once.
/// </summary>
internal sealed unsafe class InterpolatedEntries<TStencil>(NodeAxis[] axes, PointSet points, ComputeOptions compute)
    where TStencil : struct, IStencil
{
    private const int Lanes = Block.Width;

    /// <summary>The rows of a window, rounded up to whole transposes.</summary>
    private const int WindowLength = ToeplitzMatrix.Padding * Lanes;

    private readonly NodeAxis[] axes = axes;

    /// <summary>The doubles that eight points take on one axis: their weights, then their corners as integers.</summary>
    private static int StencilLength => (TStencil.Taps + 1) * Lanes;

    public void GetEntries(AxisMatrix[] factors, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries) =>
        compute.For(1, new PairLoop { Owner = this, Factors = factors, Rows = rows, Columns = columns, Entries = entries, SlopeAxis = -1, Tasks = 1 });

    /// <summary>With a <paramref name="slopeAxis"/>, the left weights are differentiated along it, per cell.</summary>
    public void GetDiagonal(AxisMatrix[] factors, Span<double> diagonal, int slopeAxis = -1)
    {
        Guard.Length(diagonal, points.Count);
        int tasks = ParallelLoops.TaskCount(diagonal.Length, 10 * axes.Length);
        compute.For(tasks, new PairLoop { Owner = this, Factors = factors, Entries = diagonal, SlopeAxis = slopeAxis, Tasks = tasks });
    }

    /// <inheritdoc cref="ISubmatrixOperator.GetSubmatrices"/>
    public void GetSubmatrices(AxisMatrix[] factors, ReadOnlySpan<int> indices, Span<double> lower)
    {
        Guard.Length(lower, Jet.Triangle(indices.Length / Lanes) * Lanes);
        compute.For(1, new SubmatrixLoop { Owner = this, Factors = factors, Indices = indices, Lower = lower });
    }

    /// <summary>Multiplies each lane of <paramref name="product"/> by w′Tw for that lane's two stencils.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Couple<TVector>(double* firstWindow, double* left, double* right, double* window, ref double product)
        where TVector : unmanaged, ISimd<TVector>
    {
        int* offsets = (int*)(window + WindowLength), leftCorners = (int*)(left + (TStencil.Taps * Lanes)), rightCorners = (int*)(right + (TStencil.Taps * Lanes));
        (Vector256.Load(leftCorners) - Vector256.Load(rightCorners)).Store(offsets);
        for (int row = 0; row < (2 * TStencil.Taps) - 1; row += Lanes)
        {
            LaneMoves.Transpose<TVector>(firstWindow + row, offsets, window + (row * Lanes), Lanes);
        }

        for (nint lane = 0; lane < Lanes; lane += TVector.Count)
        {
            (TStencil.Couple<TVector>(left + lane, right + lane, window + lane) * TVector.Load(in product, lane)).Store(ref product, lane);
        }
    }

    /// <summary>The start of the window for two stencils with the same corner.</summary>
    private static ref readonly double FirstWindow(AxisMatrix factor) => ref ((ToeplitzMatrix)factor).Mirrored[factor.Size - TStencil.Taps];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LoadStencils<TVector>(int axis, ReadOnlySpan<int> rows, double* stencils, bool slopes = false)
        where TVector : unmanaged, ISimd<TVector>
    {
        NodeAxis nodes = axes[axis];
        ReadOnlySpan<double> column = points.Column(nodes.Input);
        int* corners = (int*)(stencils + (TStencil.Taps * Lanes));
        for (int lane = 0; lane < Lanes; lane++)
        {
            (corners[lane], stencils[lane]) = nodes.LocateInside(column[rows[Math.Min(lane, rows.Length - 1)]]);
        }

        Interpolator<TStencil>.Weigh<TVector, double>(in *stencils, Lanes, stencils, Lanes, slopes);
    }

    /// <summary>Listed pairs, or the diagonal when there is no list.</summary>
    private ref struct PairLoop : IParallelLoop
    {
        public InterpolatedEntries<TStencil> Owner;
        public AxisMatrix[] Factors;
        public ReadOnlySpan<int> Rows;
        public ReadOnlySpan<int> Columns;
        public Span<double> Entries;
        public int SlopeAxis;
        public int Tasks;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            double* memory = stackalloc double[(2 * StencilLength) + WindowLength + (2 * Lanes)];
            double* left = LaneMoves.Align(memory), right = left + StencilLength, window = right + StencilLength;
            Span<double> product = stackalloc double[Lanes];
            Span<int> run = stackalloc int[Lanes];
            for ((int start, int end) = ParallelLoops.Range(Entries.Length, task, Tasks); start < end; start += Lanes)
            {
                int count = Math.Min(Lanes, end - start);
                for (int lane = 0; lane < count; lane++)
                {
                    run[lane] = Rows.IsEmpty ? start + lane : Rows[start + lane];
                }

                product.Fill(1);
                for (int axis = 0; axis < Factors.Length; axis++)
                {
                    Owner.LoadStencils<TVector>(axis, run[..count], left, axis == SlopeAxis);
                    Owner.LoadStencils<TVector>(axis, Rows.IsEmpty ? run[..count] : Columns.Slice(start, count), right);
                    fixed (double* firstWindow = &FirstWindow(Factors[axis]))
                    {
                        Couple<TVector>(firstWindow, left, right, window, ref product[0]);
                    }
                }

                product[..count].CopyTo(Entries[start..]);
            }
        }
    }

    private ref struct SubmatrixLoop : IParallelLoop
    {
        public InterpolatedEntries<TStencil> Owner;
        public AxisMatrix[] Factors;
        public ReadOnlySpan<int> Indices;
        public Span<double> Lower;

        [SkipLocalsInit]
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            int order = Indices.Length / Lanes;
            double* memory = stackalloc double[(order * StencilLength) + WindowLength + (2 * Lanes)];
            double* stencils = LaneMoves.Align(memory), window = stencils + (order * StencilLength);
            Lower.Fill(1);
            for (int axis = 0; axis < Factors.Length; axis++)
            {
                for (int a = 0; a < order; a++)
                {
                    Owner.LoadStencils<TVector>(axis, Indices.Slice(a * Lanes, Lanes), stencils + (a * StencilLength));
                }

                fixed (double* firstWindow = &FirstWindow(Factors[axis]), lower = Lower)
                {
                    double* entry = lower;
                    for (double* left = stencils; left < window; left += StencilLength)
                    {
                        for (double* right = stencils; right <= left; right += StencilLength, entry += Lanes)
                        {
                            Couple<TVector>(firstWindow, left, right, window, ref *entry);
                        }
                    }
                }
            }
        }
    }
}
