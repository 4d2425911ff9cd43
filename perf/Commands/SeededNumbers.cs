using System.CommandLine;
using System.Text.Json;
using Sld.GaussianProcesses;

namespace Sld.Perf;

/// <summary>
/// Seeded estimates, fits and predictions on synthetic data, for every structure and method. A change that should
/// leave results alone records them before, and compares after.
/// </summary>
internal static class SeededNumbers
{
    /// <summary>Rounding grows through an iteration, but stays far below the tolerance of a solve.</summary>
    private const double LargestDifference = 1e-7;

    private static readonly Option<string?> Against = new("--against") { Description = "A file of earlier output, to compare with." };

    public static Command Command => Invocation.Define("numbers", "Prints seeded results on synthetic data, or compares them with earlier ones.", [Against], call =>
    {
        Dictionary<string, double[]> numbers = Matrices().Concat(Models(steps: 0)).Concat(Models(steps: 12)).ToDictionary();
        if (call.Get(Against) is { } path)
        {
            Compare(JsonSerializer.Deserialize<Dictionary<string, double[]>>(File.ReadAllText(path)) ?? [], numbers);
        }
        else
        {
            Console.WriteLine(JsonSerializer.Serialize(numbers));
        }
    });

    private static void Compare(Dictionary<string, double[]> before, Dictionary<string, double[]> after)
    {
        int changed = 0;
        foreach ((string name, double[] earlier) in before)
        {
            double[] now = after.GetValueOrDefault(name, []);
            double difference = now.Length == earlier.Length
                ? earlier.Zip(now, static (a, b) => Math.Abs(a - b) / Math.Max(1, Math.Abs(a))).Max()
                : double.PositiveInfinity;
            changed += difference <= LargestDifference ? 0 : 1;
            Console.WriteLine($"{name}: {earlier.Length} numbers, largest difference {difference:G2}");
        }

        if (changed > 0)
        {
            throw new InvalidOperationException($"{changed} of {before.Count} cases have changed.");
        }
    }

    private static IEnumerable<(string, double[])> Matrices()
    {
        const int Size = 900, Side = 30;
        int[] later = [.. Enumerable.Range(Side, Size - Side)];
        var sparse = SparseOperator.FromTriplets(
            Size,
            [.. Enumerable.Range(0, Size), .. later, .. later],
            [.. Enumerable.Range(0, Size), .. later.Select(static row => row - 1), .. later.Select(static row => row - Side)],
            [.. Enumerable.Repeat(4.2, Size), .. Enumerable.Repeat(-1.0, 2 * later.Length)],
            mirror: true);
        var toeplitz = new ToeplitzOperator([.. Enumerable.Range(0, Size).Select(static lag => 3 / (1.0 + lag))]);
        NoisyOperator line = new SkiStructure(100).Build(Kernel.Rbf(0.05).Scaled(1), Scattered(Size, 1)).WithNoise(0.3);
        foreach ((string name, ILinearOperator matrix) in new (string, ILinearOperator)[] { ("sparse", sparse), ("toeplitz", toeplitz), ("line", line) })
        {
            foreach (LogDetMethod method in new LogDetMethod[] { new LanczosMethod(), LanczosMethod.Plain(5, 25), ChebyshevMethod.Plain(8, 40), new CholeskyMethod() })
            {
                LogDetResult result = LogDeterminant.Estimate(matrix, method);
                string steps = method is ProbeMethod { Steps: not null } ? ", plain" : "";
                yield return ($"{name}, {method.GetType().Name}{steps}", [result.Value, result.Lower, result.Upper, result.Products]);
            }
        }
    }

    /// <summary>An optimizer amplifies rounding, by taking one step more or less. With no steps, the numbers show the arithmetic alone.</summary>
    private static IEnumerable<(string, double[])> Models(int steps)
    {
        const int Side = 50;
        PointSet few = Scattered(300, 2), many = Scattered(2500, 2);
        IEnumerable<int> nodes = Enumerable.Range(0, Side * Side).Where(static node => node % 7 != 3);
        var lattice = new PointSet([.. nodes.SelectMany(static node => new[] { node / Side * 0.02, node % Side * 0.02 })], 2);
        var exact = new GaussianProcess(Kernel.Separable(Kernel.Matern52(0.3, 0.3)).Scaled(1));
        GaussianProcess ski = exact with { Structure = new SkiStructure(30) };
        GaussianProcess fitc = exact with { Structure = new FitcStructure(40) };
        GaussianProcess kronecker = exact with { Structure = new KroneckerStructure() };

        yield return Learn("exact", exact, few);
        yield return Learn("matrix-free", exact with { Structure = new MatrixFreeStructure() }, few);
        yield return Learn("ski", ski, many);
        yield return Learn("ski, linear mean", ski with { Mean = MeanFunction.Linear() }, few);
        yield return Learn("ski, chebyshev", ski with { Method = ChebyshevMethod.Plain(8, 60) }, few);
        yield return Learn("ski, surrogate", ski with { Method = new SurrogateMethod { DesignPoints = 30 } }, few);
        yield return Learn("ski, scaled eigenvalues", ski with { Method = new ScaledEigenvalueMethod() }, few);
        yield return Learn("lattice", exact with { Structure = new LatticeStructure() }, lattice);
        yield return Learn("kronecker", kronecker, lattice);
        yield return Learn("fitc", fitc, many);
        yield return Learn("subset of regressors", exact with { Structure = new SubsetOfRegressorsStructure(40) }, many);
        yield return Learn("exact, counts", exact with { Likelihood = Likelihood.NegativeBinomial() }, few, counts: true);
        yield return Learn("ski, counts", ski with { Likelihood = Likelihood.Poisson() }, few, counts: true);
        yield return Learn("fitc, counts", fitc with { Likelihood = Likelihood.Poisson() }, few, counts: true);
        yield return Learn("kronecker, counts", kronecker with { Likelihood = Likelihood.Poisson(), Method = new ScaledEigenvalueMethod() }, lattice, counts: true);
        if (steps > 0)
        {
            yield return ("automatic", Describe(GaussianProcess.FitAutomatically(Observe(many, counts: false))));
        }

        (string, double[]) Learn(string name, GaussianProcess model, PointSet points, bool counts = false)
        {
            GaussianProcessFit fit = model.Fit(Observe(points, counts), new() { MaxIterations = steps, EstimateStandardErrors = true });
            return (steps > 0 ? name : $"{name}, no steps", Describe(fit));
        }
    }

    private static double[] Describe(GaussianProcessFit fit)
    {
        var targets = new PointSet([0.2, 0.4, 0.5, 0.52, 0.9, 0.1], 2);
        Prediction prediction = fit.Predict(targets);
        FitReport report = fit.Report!;
        return
        [
            report.NegativeLogLikelihood, report.Evaluations, .. fit.Model.GetParameters(), .. report.StandardErrors.Select(static error => error ?? -1),
            .. prediction.Mean, .. prediction.Variance, .. prediction.Upper, fit.Warnings.Count,
        ];
    }

    public static PointSet Scattered(int count, int dimensions)
    {
        var random = new Random(count);
        return new([.. Enumerable.Range(0, count * dimensions).Select(_ => random.NextDouble())], dimensions);
    }

    public static Observations Observe(PointSet points, bool counts)
    {
        var random = new Random(1);
        double[] waves = [.. Enumerable.Range(0, points.Count).Select(row => Math.Sin(7 * points[row, 0]) + Math.Cos(5 * points[row, 1]) + random.NextDouble() - 0.5)];
        return new(points, counts ? Array.ConvertAll(waves, static wave => Math.Floor(2 * Math.Exp(wave))) : waves);
    }
}
