using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// Computes u′Mv along one axis for several matrices M and every lane. A few matrices are each applied to v. Many Toeplitz
/// ones share one sum per lag instead, so that sixty parameters cost little more than one.
/// </summary>
internal sealed class AxisForms
{
    /// <summary>More matrices than this share their sums per lag, which costs less than projecting each.</summary>
    private const int MostProjected = 4;

    private readonly AlignedBuffer coreEntries = new();
    private AxisMatrix[] matrices = [];
    private SymmetricMatrix[] cores = [];
    private CirculantPlan? plan;

    public int Count => matrices.Length;

    /// <summary>The estimated cycles per row of a block.</summary>
    public double Cost { get; private set; }

    /// <summary>The most threads that can share one pair of arrays.</summary>
    public int MaxParts => plan is null ? Math.Max(Count, 1) : 1;

    public void Set(AxisMatrix[] derivatives)
    {
        matrices = derivatives;
        plan = null;
        Cost = 0;
        int reach = 0;
        foreach (AxisMatrix matrix in matrices)
        {
            Cost += matrix.Cost;
            reach = Math.Max(reach, (matrix as ToeplitzMatrix)?.Reach ?? 0);
        }

        // The sums take two transforms forward and one back, where a product takes one each way.
        if (matrices is [ToeplitzMatrix toeplitz, ..] && 1.5 * ToeplitzCosts.Fourier(toeplitz.Size, reach) is double byLags && byLags < Cost)
        {
            (plan, Cost) = (toeplitz.Plans.For(reach), byLags);
            return;
        }

        Array.ForEach(matrices, static matrix => matrix.Prepare());
    }

    /// <summary>Sets the matrices to those that stand for some derivatives between a factor's L′ and L, if there are such.</summary>
    public bool TrySetProjected(ComputeOptions compute, AxisMatrix[] derivatives, LowRankToeplitz factor)
    {
        if (derivatives.Length > MostProjected)
        {
            return false;
        }

        if (cores.Length != derivatives.Length || (cores is [var first, ..] && first.Size != factor.Rank))
        {
            cores = CreateCores(derivatives.Length, factor.Rank);
        }

        Span<double> entries = coreEntries.Take(factor.Rank * factor.Rank);
        for (int index = 0; index < cores.Length; index++)
        {
            if (!factor.TryProject(compute, derivatives[index].DistinctEntries(), entries))
            {
                return false;
            }

            for (int row = 0; row < factor.Rank; row++)
            {
                cores[index].SetRow(row, entries.Slice(row * factor.Rank, factor.Rank));
            }
        }

        Set(cores);
        return true;
    }

    public long ScratchLength(long arrayLength)
    {
        if (plan is not null)
        {
            return plan.CrossScratchLength + (((long)plan.SpectrumLength + plan.LagCount) * Block.Width);
        }

        long length = 0;
        foreach (AxisMatrix matrix in matrices)
        {
            length = Math.Max(length, matrix.ScratchLength(Panel.MaxLanes));
        }

        return arrayLength + length;
    }

    /// <summary>Adds one part of the forms of two blocks to a block with a row per matrix.</summary>
    public void Add<TVector>(ComputeOptions compute, AxisLayout layout, (int Index, int Count) part, ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms, Span<double> scratch)
        where TVector : unmanaged, ISimd<TVector>
    {
        ReadOnlySpan<double> sums = plan is null ? default : LagSums(plan, layout, u, v, scratch);
        Span<double> form = stackalloc double[Block.Width];
        for (int index = part.Index; index < Count; index += part.Count)
        {
            if (plan is null)
            {
                Span<double> product = scratch[..v.Length];
                matrices[index].Multiply<TVector, double>(layout, v, product, scratch[v.Length..]);
                BlockLoops.LaneDots(compute, u, product, [], form);
            }
            else
            {
                var matrix = (ToeplitzMatrix)matrices[index];
                LaneMoves.SumRows<TVector>(matrix.Column[..(matrix.Reach + 1)], sums, form);
            }

            Span<double> total = forms.Slice(index * Block.Width, Block.Width);
            TensorPrimitives.Add(total, form, total);
        }
    }

    private static SymmetricMatrix[] CreateCores(int count, int rank) => [.. Enumerable.Range(0, count).Select(_ => new SymmetricMatrix(rank))];

    private static Span<double> LagSums(CirculantPlan plan, AxisLayout layout, ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> scratch)
    {
        Span<double> cross = scratch[..(plan.SpectrumLength * Block.Width)], sums = scratch.Slice(cross.Length, plan.LagCount * Block.Width);
        scratch = scratch[(cross.Length + sums.Length)..];
        cross.Clear();
        for (int start = 0; start < u.Length; start += layout.Size * layout.Inner)
        {
            plan.AddCrossSpectrum(u[start..], v[start..], layout.Inner, layout.Inner, cross, scratch);
        }

        plan.GetLagSums(cross, sums, scratch);
        return sums;
    }
}
