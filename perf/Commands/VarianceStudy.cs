using System.CommandLine;
using Sld.GaussianProcesses;

namespace Sld.Perf;

/// <summary>How close the default predictive standard deviations come to exact ones, and how long many of them take.</summary>
internal static class VarianceStudy
{
    private const int Rows = 5000, Targets = 500, TimedTargets = 100_000;
    private const double Noise = 0.1;

    /// <summary>On the unit cube: a few points per length scale, some dozens, and thousands.</summary>
    private static readonly double[][] LengthScales = [[0.0005, 0.01, 0.3], [0.015, 0.06, 0.5], [0.06, 0.2, 0.7]];

    public static Command Accuracy => Invocation.Define("variances", "Compares predictive standard deviations with dense ones at 5,000 synthetic rows.", [], call =>
    {
        foreach ((int index, double[] lengthScales) in LengthScales.Index())
        {
            foreach (double[] scales in lengthScales.Select(scale => Enumerable.Repeat(scale, index + 1).ToArray()))
            {
                Compare("rbf", Kernel.Rbf(scales), scales, call.Compute);
                Compare("matern32", Kernel.Matern32(scales), scales, call.Compute);
            }
        }
    });

    public static Command Speed => Invocation.PerWorkload("deviations", "Times 100,000 predictive standard deviations.", [], (workload, call) =>
    {
        // Each target lies midway between a random row and the next, and so among the data.
        var random = new Random(1);
        int[] rows = [.. Enumerable.Range(0, TimedTargets).Select(_ => random.Next(workload.Count - 1))];
        var targets = PointSet.FromColumns([.. workload.Columns.Select(column => rows.Select(row => (column[row] + column[row + 1]) / 2).ToArray())]);
        GaussianProcessFit fit = Condition(workload.Kernel, new SkiStructure(workload.Nodes), PointSet.FromColumns(workload.Columns), workload.Noise, call.Compute);
        Prediction? fast = null;
        double seconds = Timing.BestOf(1, () => fast = fit.Predict(targets));
        Prediction exact = fit.Predict(targets.Subset([.. Enumerable.Range(0, Block.Width)]), new() { ExactVariances = true });
        Timing.Print(new { Workload = workload.Name, workload.Data, Targets = targets.Count, seconds, WorstOfEight = Errors(fast!, exact)[^1], fast!.Warnings });
    });

    private static void Compare(string name, Kernel kernel, double[] lengthScales, ComputeOptions compute)
    {
        var random = new Random(1);
        PointSet Uniform(int count) => new([.. Enumerable.Range(0, count * lengthScales.Length).Select(_ => random.NextDouble())], lengthScales.Length);
        PointSet points = Uniform(Rows), targets = Uniform(Targets);
        double[] errors = Errors(
            Condition(kernel, new MatrixFreeStructure(), points, Noise, compute).Predict(targets),
            Condition(kernel, new ExactStructure(), points, Noise, compute).Predict(targets));
        Timing.Print(new { Data = "synthetic", Kernel = name, Dimensions = lengthScales.Length, LengthScale = lengthScales[0], Median = errors[Targets / 2], Worst = errors[^1] });
    }

    /// <summary>Variances do not depend on the observed values, and zeros need no solve.</summary>
    private static GaussianProcessFit Condition(Kernel kernel, KernelStructure structure, PointSet points, double noise, ComputeOptions compute) =>
        new GaussianProcess(kernel) { Structure = structure, Likelihood = Likelihood.Gaussian(noise), Mean = MeanFunction.Zero, Method = new LanczosMethod(), Compute = compute }
            .Condition(new(points, new double[points.Count]));

    private static double[] Errors(Prediction fast, Prediction exact) =>
        [.. fast.LatentVariance.Zip(exact.LatentVariance, static (variance, truth) => Math.Round(Math.Abs(Math.Sqrt(variance / truth) - 1), 4)).Order()];
}
