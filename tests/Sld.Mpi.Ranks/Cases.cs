using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Mpi.Ranks;

/// <summary>Synthetic problems that the ranks solve together, and that the tests solve alone.</summary>
internal static class Cases
{
    public const int Rows = 600;

    /// <summary>Enough steps to converge, after which the order of summation no longer shows in the result.</summary>
    private static readonly GaussianProcess Plain = new(Kernel.Rbf(0.2, 0.3).Scaled(0.5))
    {
        Structure = new SkiStructure(20),
        Likelihood = Likelihood.Gaussian(0.8),
        Method = LanczosMethod.Plain(probes: 7, steps: 48),
        Solve = new() { Tolerance = 1e-11 },
        Compute = new() { Threads = 1 },
    };

    public static Dictionary<string, GaussianProcess> Unpreconditioned { get; } = new()
    {
        ["line"] = Plain with { Kernel = Kernel.Rbf(0.2).Scaled(0.5) },
        ["divided grid"] = Plain with { Kernel = Kernel.Rbf(0.2, 0.3, 0.5).Scaled(0.5), Structure = new SkiStructure(31, 23, 19), Mean = MeanFunction.Linear() },
        ["sum with known noise"] = Plain with
        {
            Kernel = Kernel.Matern32(0.3).On(1).Scaled(0.3) + Kernel.ChangePoint(0, 0.4, 10, Kernel.Rbf(0.3).On(2).Scaled(0.2), Kernel.Constant(0.1)) + Kernel.Constant(0.2),
            Structure = new SkiStructure(30) { DiagonalCorrection = true },
        },
    };

    /// <summary>The default method, whose preconditioner makes the ranks deal out the rows again.</summary>
    public static GaussianProcess Learnable { get; } = Plain with { Method = null, Likelihood = Likelihood.Gaussian(0.4), Solve = new() { Tolerance = 1e-6 } };

    public static LanczosMethod ManyProbes { get; } = LanczosMethod.Plain(probes: 29, steps: 10);

    public static GaussianProcess Counts { get; } = Plain with { Likelihood = Likelihood.Poisson() };

    /// <summary>Some lie beyond the grid.</summary>
    public static PointSet Targets { get; } = new([0.5, 0.5, 0.5, 0.02, 0.9, 0.1, 1.15, 0.4, 0.7, 0.3, -0.6, 0.2], 3);

    /// <summary>Uneven, and with three ranks the first, which gathers and keeps the checkpoint, has none.</summary>
    public static Range Shard(int rank, int ranks) => (ranks, rank) switch
    {
        (1, _) => ..,
        (2, 0) => ..437,
        (2, _) => 437..,
        (_, 0) => ..0,
        (_, 1) => ..101,
        _ => 101..,
    };

    /// <summary>Rows are in the order of their first input, so a shard reaches only part of a grid.</summary>
    public static Observations? Data(Range range, string name = "")
    {
        var random = new Random(7);
        double[][] inputs = [.. Enumerable.Range(0, 3).Select(_ => Enumerable.Range(0, Rows).Select(_ => random.NextDouble()).ToArray())];
        Array.Sort(inputs[0]);
        double[] targets = [.. inputs[0].Zip(inputs[1], (x, y) => 2 + Math.Sin(7 * x) + Math.Cos(5 * y) + random.NextDouble() - 0.5)];
        return targets[range] is [] ? null : new(PointSet.FromColumns([.. inputs.Select(column => column[range])]), targets[range])
        {
            NoiseVariances = name.Contains("known noise", StringComparison.Ordinal) ? inputs[0][range] : default,
        };
    }

    public static Observations CountData() => new(Data(..200)!.Inputs, [.. Data(..200)!.Targets.ToArray().Select(static target => Math.Floor(Math.Abs(target)))]);

    /// <summary>The log determinant, the likelihood, and its gradient.</summary>
    public static double[] Evaluate(MarginalLikelihood likelihood)
    {
        double[] gradient = new double[likelihood.ParameterCount];
        LikelihoodResult result = likelihood.Evaluate(gradient);
        return [result.LogDet.Value, result.Value, .. gradient];
    }
}
