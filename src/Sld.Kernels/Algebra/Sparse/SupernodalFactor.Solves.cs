using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>Triangular solves. Reading the factor takes most of their time, so a single vector is simply one lane of a block.</summary>
internal sealed unsafe partial class SupernodalFactor
{
    /// <summary>Computes y = A⁻¹x for a vector (width 1) or a block. The two may be the same memory.</summary>
    public void Solve(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        Load(x, width);
        schedule.Run(new ForwardPass(this), default);
        schedule.Run(new BackwardPass(this), default);
        Unload(y, width);
    }

    /// <summary>Computes y = P′L⁻ᵀP x, whose covariance is A⁻¹ if that of x is the identity.</summary>
    public void Color(ReadOnlySpan<double> x, Span<double> y)
    {
        Load(x, 1);
        schedule.Run(new BackwardPass(this), default);
        Unload(y, 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Load(ReadOnlySpan<double> x, int width)
    {
        Guard.Length(x, (long)nodes.Size * width);
        double* line = block;
        foreach (int row in nodes.Order)
        {
            for (int lane = 0; lane < Block.Width; lane++)
            {
                *line++ = lane < width ? x[(row * width) + lane] : 0;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Unload(Span<double> y, int width)
    {
        Guard.Length(y, (long)nodes.Size * width);
        for (int column = 0; column < nodes.Size; column++)
        {
            for (int lane = 0; lane < width; lane++)
            {
                y[(nodes.Order[column] * width) + lane] = block[((long)column * Block.Width) + lane];
            }
        }

        // The memory behind the pointer goes with this object.
        GC.KeepAlive(this);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private MatrixView BlockRows(in Supernode node) => new(block + ((long)node.First * Block.Width), node.Width, Block.Width);

    /// <summary>Solves with L for one supernode's rows of the block, given those of its descendants.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SubstituteForward<TVector>(int index, int worker)
        where TVector : unmanaged, ISimd<TVector>
    {
        foreach (Supernodes.Update update in nodes.Updates(index))
        {
            ref readonly Supernode source = ref nodes[update.Source];
            fixed (int* rows = &nodes.Rows(source)[update.Start])
            {
                MatrixView entries = source.Panel(panels)[.., update.Start..update.End].Transposed;
                PanelProduct.Subtract<TVector>(entries, BlockRows(source), new PanelProduct.Target(block, Block.Width, rows, null), Scratch(worker));
            }
        }

        ref readonly Supernode node = ref nodes[index];
        PanelAlgebra.Solve<TVector>(node.Panel(panels)[.., ..node.Width], BlockRows(node), transposed: true, Scratch(worker));
    }

    /// <summary>Solves with L′ for one supernode's rows of the block, given those of its ancestors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SubstituteBackward<TVector>(int index, int worker)
        where TVector : unmanaged, ISimd<TVector>
    {
        ref readonly Supernode node = ref nodes[index];
        MatrixView panel = node.Panel(panels);
        ReadOnlySpan<int> rows = nodes.Rows(node);
        for (int start = node.Width; start < node.Height; start += PanelProduct.Side)
        {
            var known = new MatrixView(Scratch(worker) + PanelProduct.ScratchLength, Math.Min(PanelProduct.Side, node.Height - start), Block.Width);
            for (int k = 0; k < known.Rows; k++)
            {
                Unsafe.CopyBlock(known.At(k, 0), block + ((long)rows[start + k] * Block.Width), Block.Width * sizeof(double));
            }

            PanelProduct.Subtract<TVector>(panel[.., start..(start + known.Rows)], known, BlockRows(node), Scratch(worker));
        }

        PanelAlgebra.Solve<TVector>(panel[.., ..node.Width], BlockRows(node), transposed: false, Scratch(worker));
    }

    private readonly struct ForwardPass(SupernodalFactor factor) : ISupernodePass
    {
        public static bool Descends => false;

        public static int Stages => 1;

        public int Slices(int index, int stage) => 1;

        public void Run<TVector>(int index, int stage, int slice, int worker)
            where TVector : unmanaged, ISimd<TVector> => factor.SubstituteForward<TVector>(index, worker);
    }

    private readonly struct BackwardPass(SupernodalFactor factor) : ISupernodePass
    {
        public static bool Descends => true;

        public static int Stages => 1;

        public int Slices(int index, int stage) => 1;

        public void Run<TVector>(int index, int stage, int slice, int worker)
            where TVector : unmanaged, ISimd<TVector> => factor.SubstituteBackward<TVector>(index, worker);
    }
}
