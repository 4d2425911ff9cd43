using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Mpi.Ranks;

/// <summary>The program that docs/reference/mpi.md shows.</summary>
internal static class Sample
{
    public static void Run()
    {
        #region Sample
        Cluster.Run(cluster =>
        {
            // Each rank makes, or reads, only its own rows.
            var random = new Random(cluster.Rank);
            double[] x = [.. Enumerable.Range(0, 500).Select(_ => 10 * random.NextDouble())];
            double[] y = [.. x.Select(value => Math.Sin(value) + random.NextDouble() - 0.5)];

            var model = new GaussianProcess(Kernel.Rbf(1).Scaled(1)) { Structure = new SkiStructure(100) };
            ShardedFit fit = cluster.Fit(model, new Observations(new PointSet(x), y));

            // Every rank calls Gather, and rank 0 gets an ordinary fit.
            if (fit.Gather() is { } whole)
            {
                Console.WriteLine(whole.PredictMean(new PointSet([2.0]))[0]);
            }
        });
        #endregion
    }
}
