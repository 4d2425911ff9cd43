namespace Sld.Kernels;

/// <summary>
/// What a search among kernels on one set of points shares between its trials. On many rows a tree costs far more than a sample of
/// terms, so a recent one serves any metric near its own. One thread uses it at a time.
/// </summary>
/// <param name="seed">Chooses the sample of terms.</param>
internal sealed class KernelTrials(int seed)
{
    private const int MostKept = 6;

    private readonly List<(NeighborMetric Metric, NeighborSearch Search)> recent = [];

    public int Seed => seed;

    public (NeighborMetric Metric, NeighborSearch Search) Find(NeighborMetric metric, Func<NeighborMetric, NeighborSearch> build)
    {
        int place = recent.FindIndex(kept => kept.Metric.IsWithin(NeighborMetric.Leeway, metric));
        var found = place < 0 ? (metric, build(metric)) : recent[place];
        recent.Remove(found);
        recent.Insert(0, found);
        recent.RemoveRange(Math.Min(MostKept, recent.Count), Math.Max(recent.Count - MostKept, 0));
        return found;
    }
}
