using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Up to eight probes that run together, one per lane.</summary>
/// <param name="Seed">The method's seed.</param>
/// <param name="Index">The first probe's number, divided by eight.</param>
/// <param name="Lanes">The number of probes.</param>
/// <param name="IsBasis">Whether probe i is √n eᵢ and not random: the mean over all n of those is the trace itself.</param>
internal readonly record struct ProbeBatch(int Seed, int Index, int Lanes, bool IsBasis = false)
{
    /// <summary>The batch with the given index, of a run of <paramref name="probes"/> probes; past the end it has no lanes.</summary>
    public static ProbeBatch Of(int seed, int index, int probes) => new(seed, index, (int)Math.Clamp(probes - ((long)index * Block.Width), 0, Block.Width));

    public static int CountFor(int probes) => ((probes - 1) / Block.Width) + 1;

    public void Fill(VectorSpace space, Span<double> block)
    {
        if (space.Reduction is { Order.IsEmpty: false } sorted && !IsBasis)
        {
            ProbeVectors.Rademacher(space.Compute, Seed, Index, space.FirstRow, block, sorted.Order);
        }
        else if (space.Reduction is { } reduced)
        {
            FillRows(space, reduced.Unreduced);
            reduced.Project(block);
        }
        else
        {
            FillRows(space, block);
        }
    }

    /// <summary>Starts a Lanczos run from these probes.</summary>
    public void Start(SymmetricLanczos lanczos, VectorSpace space)
    {
        Fill(space, lanczos.StartBlock);
        lanczos.Begin(lanczos.StartBlock, Block.Width, Lanes);
    }

    private void FillRows(VectorSpace space, Span<double> block)
    {
        if (!IsBasis)
        {
            ProbeVectors.Rademacher(space.Compute, Seed, Index, space.FirstRow, block);
            return;
        }

        block.Clear();
        for (int lane = 0; lane < Lanes; lane++)
        {
            long row = ((long)Index * Block.Width) + lane - space.FirstRow;
            if (row >= 0 && row < block.Length / Block.Width)
            {
                block[((int)row * Block.Width) + lane] = Math.Sqrt(space.TotalSize);
            }
        }
    }
}

/// <summary>What a batch of probes found: a block with one row per quantity, so that processes can pool it by one sum.</summary>
internal readonly ref struct ProbeSamples(Span<double> rows)
{
    public const int FixedRows = 7;

    private readonly Span<double> rows = rows;

    /// <summary>The probe's estimate of the trace.</summary>
    public Span<double> Value => Row(0);

    /// <summary>The error of <see cref="Value"/> from ending the expansion.</summary>
    public Span<double> QuadratureError => Row(1);

    /// <summary>The range of f over the spectrum, as far as the probe saw it.</summary>
    public Span<double> Range => Row(2);

    public Span<double> Steps => Row(3);

    /// <summary>One if the step limit stopped the probe before its goal.</summary>
    public Span<double> CutShort => Row(4);

    /// <summary>Zero, or a number with mean zero that rises and falls with <see cref="Value"/>.</summary>
    public Span<double> Control => Row(5);

    /// <summary>A bound on the error of <see cref="Value"/> from products in floats; zero in doubles.</summary>
    public Span<double> RoundingError => Row(6);

    /// <summary>The probe's estimate of each derivative, a row each; empty when no gradient is wanted.</summary>
    public Span<double> Gradient => rows[(FixedRows * Block.Width)..];

    private Span<double> Row(int index) => rows.Slice(index * Block.Width, Block.Width);
}
