using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>A fixed number of probes. As many as the matrix has rows are the basis vectors, whose mean has no sampling error.</summary>
internal readonly record struct ProbePlan(int Seed, int Count, bool IsBasis)
{
    public IEnumerable<ProbeBatch> Batches
    {
        get
        {
            for (int index = 0; index < (Count + (long)Block.Width - 1) / Block.Width; index++)
            {
                yield return ProbeBatch.Of(Seed, index, Count) with { IsBasis = IsBasis };
            }
        }
    }

    public static ProbePlan Of(VectorSpace space, int probes, int seed) => new(seed, (int)Math.Min(probes, space.TotalSize), probes >= space.TotalSize);

    public double ErrorOf(in RunningMean mean) => IsBasis ? 0 : mean.StandardError;
}
