using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>
/// Multiplies by a symmetric Toeplitz matrix of one or more levels, whose entry depends on the absolute lag along each axis.
/// The plan is geometry alone and immutable: the spectrum and the scratch memory are the caller's. A long call spreads itself
/// over the threads; from inside a parallel task it runs in series, with the same bits.
/// </summary>
internal sealed class CirculantPlan
{
    private const int Lanes = Block.Width;

    private readonly ComputeOptions compute;
    private readonly Embedding embedding;
    private readonly FoldedTransform transform;
    private readonly int size;

    /// <summary>Plans one axis whose entries vanish beyond the lag <paramref name="reach"/>.</summary>
    public CirculantPlan(int size, int reach, ComputeOptions compute)
        : this([size], [reach], compute)
    {
    }

    /// <summary>Plans a lattice. Nodes and lags are both numbered with the last axis fastest.</summary>
    public CirculantPlan(int[] sizes, int[] reaches, ComputeOptions compute)
    {
        this.compute = compute;
        embedding = new(sizes, reaches);
        transform = FoldedTransform.Create([embedding.Shape[0] / 2, .. embedding.Shape[1..]], compute);
        size = sizes.Aggregate(static (a, b) => a * b);
        LagCount = reaches.Aggregate(1, static (count, reach) => count * (reach + 1));
    }

    /// <summary>The number of entries in the embedding.</summary>
    public int Length => embedding.Length;

    public int LagCount { get; }

    public int SpectrumLength => transform.Frequencies;

    public FftProvider Provider => transform.Provider;

    public long CrossScratchLength => transform.ArrayLength(Lanes) + transform.WorkLength(Lanes);

    /// <summary>The <see cref="Length"/> of a plan for one axis, or the largest integer if it is beyond that.</summary>
    public static int EmbeddingLength(int size, int reach) => (int)Math.Min(Embedding.AxisLength([size], [reach], 0), int.MaxValue);

    public long ScratchLength(int columns) => transform.WorkLength(Math.Min(columns, Lanes));

    /// <summary>Turns one entry per lag into what <see cref="Multiply"/> needs, with the scratch memory of one column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetSpectrum(ReadOnlySpan<double> column, Span<double> spectrum, Span<double> scratch)
    {
        Guard.Length(column, LagCount);
        Guard.Length(spectrum, SpectrumLength);
        scratch[..(int)transform.ArrayLength(1)].Clear();
        foreach (Embedding.Run run in embedding.Lags)
        {
            Span<double> images = scratch.Slice(transform.Offset(run.Position, 1), run.Length);
            for (int j = 0; j < images.Length; j++)
            {
                images[j] = run.Sign * column[run.Index + (j * run.Step)];
            }
        }

        // The matrix is symmetric, so its eigenvalues are the real parts.
        transform.Run(FourierSteps.Forward, scratch, 1);
        TensorPrimitives.Divide(scratch[..SpectrumLength], SpectrumLength, spectrum);
    }

    /// <summary>Computes Y = T X on 1 or a multiple of 8 columns, whose rows lie <paramref name="stride"/> apart. Y may be X.</summary>
    /// <remarks>The transform runs in the type of the scratch memory. Columns of doubles with a transform in floats must be a whole block.</remarks>
    public void Multiply<TColumn, TReal>(ReadOnlySpan<double> spectrum, ReadOnlySpan<TColumn> x, Span<TColumn> y, int columns, int stride, Span<TReal> scratch)
        where TColumn : unmanaged
        where TReal : unmanaged
    {
        int width = columns == 1 ? 1 : Lanes;
        for (int first = 0; first < columns; first += width)
        {
            Copy<TColumn, TReal, TReal>(x[first..], scratch, width, stride, embed: true);
            transform.Run(FourierSteps.Convolve, scratch, width, spectrum);
            Copy<TReal, TColumn, TReal>(scratch, y[first..], width, stride, embed: false);
        }
    }

    /// <summary>Adds the cross-spectrum of column c of two panels to lane c mod 8 of a block of <see cref="SpectrumLength"/> rows.</summary>
    public void AddCrossSpectrum(ReadOnlySpan<double> u, ReadOnlySpan<double> v, int columns, int stride, Span<double> cross, Span<double> scratch)
    {
        Guard.Length(cross, (long)SpectrumLength * Lanes);
        Span<double> second = u == v ? scratch : scratch[(int)transform.ArrayLength(Lanes)..];
        int imaginary = transform.Offset(SpectrumLength, Lanes);
        for (int first = 0; first < columns; first += Lanes)
        {
            Copy<double, double, double>(u[first..], scratch, Lanes, stride, embed: true);
            transform.Run(FourierSteps.Forward, scratch, Lanes);
            if (u != v)
            {
                Copy<double, double, double>(v[first..], second, Lanes, stride, embed: true);
                transform.Run(FourierSteps.Forward, second, Lanes);
            }

            TensorPrimitives.MultiplyAddEstimate(scratch[..cross.Length], second[..cross.Length], cross, cross);
            TensorPrimitives.MultiplyAddEstimate(scratch.Slice(imaginary, cross.Length), second.Slice(imaginary, cross.Length), cross, cross);
        }
    }

    /// <summary>Turns a cross-spectrum into a block with one row per lag, such that u'Tv = Σₖ column[k] sums[k] in each lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetLagSums(ReadOnlySpan<double> cross, Span<double> sums, Span<double> scratch)
    {
        Guard.Length(cross, (long)SpectrumLength * Lanes);
        Guard.Length(sums, (long)LagCount * Lanes);

        // u'Tv is the cross-spectrum's inner product with the spectrum, so this is the adjoint of GetSpectrum.
        TensorPrimitives.Divide(cross, SpectrumLength, scratch);
        scratch.Slice(transform.Offset(SpectrumLength, Lanes), cross.Length).Clear();
        transform.Run(FourierSteps.Inverse, scratch, Lanes);
        sums.Clear();
        foreach (Embedding.Run run in embedding.Lags)
        {
            ReadOnlySpan<double> images = scratch.Slice(transform.Offset(run.Position, Lanes), run.Length * Lanes);
            for (int j = 0; j < run.Length; j++)
            {
                Span<double> sum = sums.Slice((run.Index + (j * run.Step)) * Lanes, Lanes);
                TensorPrimitives.MultiplyAddEstimate(images.Slice(j * Lanes, Lanes), run.Sign, sum, sum);
            }
        }
    }

    private void Copy<TFrom, TTo, TReal>(ReadOnlySpan<TFrom> source, Span<TTo> target, int width, int stride, bool embed)
        where TFrom : unmanaged
        where TTo : unmanaged
        where TReal : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(stride, width);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(stride, typeof(TFrom) == typeof(TTo) ? int.MaxValue : width);
        ArgumentOutOfRangeException.ThrowIfLessThan(embed ? source.Length : target.Length, ((size - 1L) * stride) + width, "panel");
        int tasks = ParallelLoops.TaskCount(Length, width);
        var loop = new CopyLoop<TFrom, TTo> { Plan = this, Source = source, Target = target, Width = width, Stride = stride, Embed = embed, Tasks = tasks };
        ParallelLoops<TReal>.For(compute, tasks, loop);
    }

    /// <summary>Moves a panel into the embedding, with zeros around it, or back out.</summary>
    private ref struct CopyLoop<TFrom, TTo> : IParallelLoop
        where TFrom : unmanaged
        where TTo : unmanaged
    {
        public CirculantPlan Plan;
        public ReadOnlySpan<TFrom> Source;
        public Span<TTo> Target;
        public int Width;
        public int Stride;
        public bool Embed;
        public int Tasks;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(Plan.embedding.Nodes.Length, task, Tasks);
            foreach (Embedding.Run run in Plan.embedding.Nodes.AsSpan(start..end))
            {
                int offset = Plan.transform.Offset(run.Position, Width), length = run.Length * Width;
                if (run.Index >= 0 && Embed)
                {
                    CopyRows<TVector>(Source[(run.Index * Stride)..], Stride, Target.Slice(offset, length), Width, run.Length);
                }
                else if (run.Index >= 0)
                {
                    CopyRows<TVector>(Source.Slice(offset, length), Width, Target[(run.Index * Stride)..], Stride, run.Length);
                }
                else if (Embed)
                {
                    Target.Slice(offset, length).Clear();
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void CopyRows<TVector>(ReadOnlySpan<TFrom> source, int sourceStride, Span<TTo> target, int targetStride, int rows)
            where TVector : unmanaged, ISimd<TVector>
        {
            if (Stride == Width)
            {
                Reals.Copy<TVector, TFrom, TTo>(source[..(rows * Width)], target);
                return;
            }

            ref TFrom from = ref MemoryMarshal.GetReference(source);
            ref TTo to = ref MemoryMarshal.GetReference(target);
            for (nint row = 0; row < rows; row++)
            {
                if (Width == 1)
                {
                    Simd64.Load(in from, row * sourceStride).Store(ref to, row * targetStride);
                    continue;
                }

                for (nint lane = 0; lane < Lanes; lane += TVector.Count)
                {
                    TVector.Load(in from, (row * sourceStride) + lane).Store(ref to, (row * targetStride) + lane);
                }
            }
        }
    }
}
