using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>One process's rows of a noisy kernel matrix whose grids are shared. Entries are those of its own diagonal block.</summary>
internal sealed class ShardedCovariance : NoisyOperator, IShardedOperator, IBoundedOperator, ISharedFailure
{
    private readonly IShards shards;
    private readonly double leastKnown;

    public ShardedCovariance(KernelOperator signal, double noise, ReadOnlySpan<double> knownVariances, IShards shards)
        : base(signal, noise, knownVariances)
    {
        this.shards = shards;
        leastKnown = shards.Least(Size == 0 ? double.PositiveInfinity : knownVariances.IsEmpty ? 0 : TensorPrimitives.Min(knownVariances));
    }

    public long FirstRow => shards.FirstRow;

    public long TotalSize => shards.TotalSize;

    public double LowerEigenvalueBound => Variance + leastKnown;

    public void SumAcrossShards(Span<double> values) => shards.Sum(values);

    public void ThrowIfAnyFailed(NumericalException? own) => shards.ThrowIfAnyFailed(own);

    private protected override void CompleteForms(Span<double> forms) => shards.Sum(forms);
}
