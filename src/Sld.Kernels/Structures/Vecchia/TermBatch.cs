using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>
/// One worker's view of eight terms, one per lane. A term's slots are its neighbours and then its own row, and their covariance is
/// A = L L′. A short term is padded in front with unwanted slots, and a missing lane repeats the last term with no weight.
/// </summary>
internal sealed class TermBatch
{
    private const int SlotsPerJet = Jet.Chunk / Block.Width;

    /// <summary>Derivatives are kept from the first evaluation if they fit this many doubles, and so the second-level cache.</summary>
    private const int MostKept = 40_000;

    private readonly TermCovariance covariance;
    private readonly ComputeOptions serial;
    private readonly int[] rows;
    private readonly double[][] coordinates;
    private readonly PointSet points;
    private readonly AlignedBuffer lower = new(), whitener = new(), slopes = new(), jets = new(), spare = new(), basis = new(), gram = new();
    private bool keepsDerivatives;

    public TermBatch(TermCovariance covariance, int mostSlots)
    {
        this.covariance = covariance;
        serial = covariance.Compute with { Threads = 1 };
        rows = new int[mostSlots * Block.Width];
        coordinates = [.. Enumerable.Range(0, covariance.Points.Dimensions).Select(_ => new double[rows.Length])];
        points = new(coordinates);

        // Which worker meets the largest batch is a matter of chance, so each takes its memory now.
        lower.Take(LaneCholesky.RowStart(mostSlots));
        whitener.Take(rows.Length);
        slopes.Take((long)covariance.ParameterCount * rows.Length);
        jets.Take(Math.Max((covariance.ParameterCount + 1) * Jet.Chunk, MostKept));
        spare.Take(2 * rows.Length);
        basis.Take((long)mostSlots * (covariance.Global?.Rank ?? 0));
        gram.Take(covariance.Global is null ? 0 : mostSlots * mostSlots);
    }

    public int MostSlots => rows.Length / Block.Width;

    /// <summary>The term in lane 0.</summary>
    public int First { get; private set; }

    public int Lanes { get; private set; }

    public int Slots { get; private set; }

    /// <summary>The doubles in a block with a row per slot.</summary>
    public int Length => Slots * Block.Width;

    /// <summary>A block of the row in each slot.</summary>
    public ReadOnlySpan<int> Rows => rows.AsSpan(0, Length);

    /// <summary>The factors L, for <see cref="LaneCholesky"/>.</summary>
    public Span<double> Factors => lower.Take(LaneCholesky.RowStart(Slots));

    /// <summary>A block of b, the last row of L⁻¹. It turns the slots' values into the standardized residual of the term's own row.</summary>
    public Span<double> Whitener => whitener.Take(Length);

    /// <summary>Two blocks for the caller's own use.</summary>
    public Span<double> Spare => spare.Take(2 * Length);

    /// <summary>Evaluates and factors the terms from <paramref name="first"/> on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factor<TVector>(VecchiaTerms all, int first, bool willDifferentiate)
        where TVector : unmanaged, ISimd<TVector>
    {
        Load(all, first);
        Span<double> matrix = Factors, b = Whitener;
        keepsDerivatives = willDifferentiate && (long)covariance.Evaluator.ParameterCount * matrix.Length <= MostKept;
        for (int slot = 0; slot < Slots; slot++)
        {
            Span<double> entries = matrix.Slice(LaneCholesky.RowStart(slot), (slot + 1) * Block.Width), diagonal = entries[^Block.Width..];
            covariance.Evaluator.Evaluate(PointPairs.Lanes(points, slot, 0, slot + 1), entries, keepsDerivatives ? KeptDerivatives(slot) : []);
            for (int lane = 0; lane < Block.Width; lane++)
            {
                diagonal[lane] = covariance.Diagonal(rows[(slot * Block.Width) + lane], diagonal[lane]);
            }
        }

        for (int lane = 0; lane < Lanes && covariance.Global is not null; lane++)
        {
            SubtractGlobalPart(lane, matrix);
        }

        LaneCholesky.Factor<TVector>(matrix, b);
        LaneCholesky.LastInverseRow<TVector>(matrix, b);
        for (int lane = 0; lane < Lanes; lane++)
        {
            if (!(b[^(Block.Width - lane)] > 0))
            {
                throw Breakdown(all.Rows[first + lane], double.IsFinite(TensorPrimitives.Sum(matrix)));
            }
        }
    }

    /// <summary>Writes a block of each slot's entry of a vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(ReadOnlySpan<double> vector, Span<double> block)
    {
        ReadOnlySpan<int> slots = Rows;
        for (int k = 0; k < slots.Length; k++)
        {
            block[k] = vector[slots[k]];
        }
    }

    /// <summary>
    /// Returns one block of (∂A/∂θₚ) x for each parameter, with any global part held fixed. It is called once for a batch. Derivatives
    /// that were too many to keep are evaluated now, a piece of a row at a time, so that they stay in the cache.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<double> MultiplyDerivatives<TVector>(ReadOnlySpan<double> x)
        where TVector : unmanaged, ISimd<TVector>
    {
        int count = covariance.Evaluator.ParameterCount;
        Guard.Length(x, Length);
        Span<double> products = slopes.Take((long)covariance.ParameterCount * Length), memory = jets.Take((count + 1) * Jet.Chunk);
        products.Clear();
        double diagonalShare = covariance.Noise is null ? (1 + TermCovariance.Nugget) / 2 : 0.5;
        for (int slot = 0; slot < Slots; slot++)
        {
            for (int start = 0, run; start <= slot; start += run)
            {
                run = keepsDerivatives ? slot + 1 : Math.Min(SlotsPerJet, slot + 1 - start);
                int pairs = run * Block.Width;
                Span<double> gradients = keepsDerivatives ? KeptDerivatives(slot) : memory.Slice(pairs, count * pairs);
                if (!keepsDerivatives)
                {
                    covariance.Evaluator.Evaluate(PointPairs.Lanes(points, slot, start, run), memory[..pairs], gradients);
                }

                double lastShare = start + run > slot ? diagonalShare : 1;
                for (int p = 0; p < count; p++)
                {
                    AddSymmetric<TVector>(gradients.Slice(p * pairs, pairs), slot, start, lastShare, x, products.Slice(p * Length, Length));
                }
            }
        }

        if (covariance.Noise is { } noise)
        {
            TensorPrimitives.Multiply(x, 2 * noise.Variance, products[^Length..]);
        }

        return products;
    }

    /// <summary>Adds to y what a run of one row's entries, and their mirror images, contribute to a product. The last counts by a share.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddSymmetric<TVector>(Span<double> entries, int slot, int start, double lastShare, ReadOnlySpan<double> x, Span<double> y)
        where TVector : unmanaged, ISimd<TVector>
    {
        ref double entry = ref MemoryMarshal.GetReference(entries), input = ref MemoryMarshal.GetReference(x), output = ref MemoryMarshal.GetReference(y);
        nint offset = start * Block.Width, last = entries.Length - Block.Width;
        for (int lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            nint own = (slot * Block.Width) + lane;
            (TVector.Load(in entry, last + lane) * TVector.Broadcast(lastShare)).Store(ref entry, last + lane);
            TVector factor = TVector.Load(in input, own), sum = TVector.Zero;
            for (nint k = lane; k < entries.Length; k += Block.Width)
            {
                var value = TVector.Load(in entry, k);
                TVector.AddProduct(ref sum, value, TVector.Load(in input, offset + k));
                TVector.MultiplyAdd(value, factor, TVector.Load(in output, offset + k)).Store(ref output, offset + k);
            }

            (sum + TVector.Load(in output, own)).Store(ref output, own);
        }
    }

    private static NumericalException Breakdown(int row, bool isFinite) => isFinite
        ? new(NumericalFailure.NotPositiveDefinite, $"The covariance of row {row} and its neighbours is indefinite, or singular to working precision.")
        : new(NumericalFailure.NotFinite, $"The covariance of row {row} and its neighbours is not finite.");

    /// <summary>For each of the kernel's parameters, the derivatives of one row of the triangle.</summary>
    private Span<double> KeptDerivatives(int slot)
    {
        int count = covariance.Evaluator.ParameterCount;
        return jets.Take(MostKept)[(count * LaneCholesky.RowStart(slot))..(count * LaneCholesky.RowStart(slot + 1))];
    }

    /// <summary>Gathers the rows and their coordinates, and marks the wanted slots with ones in <see cref="Whitener"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Load(VecchiaTerms terms, int first)
    {
        (First, Lanes) = (first, Math.Min(Block.Width, terms.Count - first));
        Slots = terms.Neighbors(first + Lanes - 1).Length + 1;
        Span<double> wanted = Whitener;
        for (int lane = 0; lane < Block.Width; lane++)
        {
            int term = first + Math.Min(lane, Lanes - 1), own = terms.Rows[term];
            ReadOnlySpan<int> neighbors = terms.Neighbors(term);
            for (int at = lane, k = neighbors.Length + 1 - Slots; at < wanted.Length; at += Block.Width, k++)
            {
                rows[at] = (uint)k < (uint)neighbors.Length ? neighbors[k] : own;
                wanted[at] = k < 0 ? 0 : 1;
            }
        }

        foreach (int input in covariance.Inputs)
        {
            Gather(covariance.Points.Column(input), coordinates[input]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SubtractGlobalPart(int lane, Span<double> matrix)
    {
        int rank = covariance.Global!.Rank;
        ReadOnlySpan<double> whole = covariance.Global.Factor;
        Span<double> gathered = basis.Take((long)Slots * rank), products = gram.Take(Slots * Slots);
        for (int slot = 0; slot < Slots; slot++)
        {
            whole.Slice(rows[(slot * Block.Width) + lane] * rank, rank).CopyTo(gathered[(slot * rank)..]);
        }

        products.Clear();
        LowRank.AddOuter(serial, rank, 1, gathered, products);
        for (int a = 0, at = lane; a < Slots; a++)
        {
            for (int b = 0; b <= a; b++, at += Block.Width)
            {
                matrix[at] -= products[(a * Slots) + b];
            }
        }
    }
}
