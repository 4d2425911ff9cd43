using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Draws synthetic tables from known models, and compares the automatic fit with the model that made each. It takes minutes.</summary>
[Trait("Run", "OnRequest")]
public sealed class MixedTableStudy(ITestOutputHelper output)
{
    private const int DrawsPerKind = 4, FirstSeed = 9300;

    private static readonly Func<Random, Kind>[] Kinds =
    [
        static random => new("curve", 1, Model(Kernel.Matern52(Between(random, 0.03, 0.3)), random)),
        static random => new("rough map", 2, Model(Kernel.Matern12(Lengths(random, 2, 0.2, 0.5)), random)),
        static random => new("smooth map", 2, Model(Kernel.Rbf(Lengths(random, 2, 0.08, 0.3)), random)),
        static random => new("two scales", 2, Model(Kernel.Matern32(0.05, 0.05).Scaled(0.4) + Kernel.Rbf(0.5, 0.5), random)),
        static random => new("turned map", 2, Model(Kernel.Matern32(0.6, 0.1), random) with { InputMaps = [InputMap.Rotation(0, 1, 90 * random.NextDouble())] }),
        static random => new("lognormal map", 2, Model(Kernel.Matern32(0.25, 0.25).Scaled(0.8), random) with { Transform = TargetTransform.Log }),
        static random => new("five inputs", 5, Model(Kernel.Matern52(Lengths(random, 5, 0.4, 5)), random)),
        static random => new("seasonal series", 1, Model(Seasonal(random) + Kernel.Matern32(0.02).Scaled(0.3), random), IsSeries: true),
        static random => new("growing series", 1, Model(Seasonal(random) + Kernel.Matern12(0.05).Scaled(0.3), random) with { Mean = MeanFunction.Linear(0, [6]) }, IsSeries: true),
        static random => new("series with no season", 1, Model(Kernel.Matern12(Between(random, 0.005, 0.03)), random), IsSeries: true),
    ];

    [Fact(Explicit = true)]
    public void TheDefaultIsNearTheTrueModel()
    {
        List<Outcome> outcomes = [];
        var seeds = new Random(FirstSeed);
        for (int draw = 0; draw < Kinds.Length * DrawsPerKind; draw++)
        {
            var random = new Random(seeds.Next());
            outcomes.Add(Run(Kinds[draw % Kinds.Length](random), (int)Between(random, 150, 1500), random.Next()));
        }

        int near = outcomes.Count(static outcome => outcome.ErrorRatio <= 1.15), falseSeasons = outcomes.Count(static outcome => outcome.HasFalseSeason);
        double misreport = outcomes.Select(static outcome => outcome.Misreport).Order().ElementAt(outcomes.Count / 2);
        output.WriteLine($"Within 15% of the true model: {near} of {outcomes.Count}. False seasons: {falseSeasons}. Median misreport: {misreport:P1}.");
        Assert.True(near >= 0.9 * outcomes.Count && falseSeasons == 0 && misreport <= 0.25);
    }

    private static double Between(Random random, double least, double most) => least * Math.Pow(most / least, random.NextDouble());

    private static double[] Lengths(Random random, int count, double least, double most) => [.. Enumerable.Range(0, count).Select(_ => Between(random, least, most))];

    private static Kernel Seasonal(Random random) => Kernel.Periodic(Between(random, 0.04, 0.1), Between(random, 0.6, 1.5)) * Kernel.Rbf(2);

    private static GaussianProcess Model(Kernel kernel, Random random) =>
        new(kernel) { Likelihood = Likelihood.Gaussian(Between(random, 0.05, 0.4)), Mean = MeanFunction.Zero };

    private Outcome Run(Kind kind, int rows, int seed)
    {
        int held = kind.IsSeries ? rows / 10 : 500, count = rows + held;
        PointSet points = kind.IsSeries ? new([.. Enumerable.Range(0, count).Select(row => (double)row / rows)]) : Problems.Uniform(count, kind.Inputs, seed);
        double[] latent = (kind.Truth with { Transform = TargetTransform.None }).SamplePrior(points, 1, seed)[0];
        var random = new Random(seed / 2);
        double Noise() => kind.Truth.Likelihood.GaussianNoise!.Value * NormalDistribution.Quantile(random.NextDouble());
        double[] targets = [.. latent.Select(value => value + Noise())];
        var all = new Observations(points, kind.Truth.Transform == TargetTransform.Log ? Array.ConvertAll(targets, Math.Exp) : targets);
        Observations train = all.Subset([.. Enumerable.Range(0, rows)]), test = all.Subset([.. Enumerable.Range(rows, held)]);

        GaussianProcessFit fit = GaussianProcess.FitAutomatically(train);
        double error = fit.Score(test).Rmse, least = kind.Truth.Condition(train).Score(test).Rmse;
        static bool IsSeasonal(GaussianProcess model) => model.Hyperparameters.Any(static own => own.Name == "period");
        output.WriteLine($"{kind.Name}, {rows} rows: RMSE {error:G3}, true model {least:G3}, reported {fit.Validation!.Rmse:G3}. {fit.Choices[0]}");
        return new(error / least, Math.Abs((fit.Validation.Rmse / error) - 1), IsSeasonal(fit.Model) && !IsSeasonal(kind.Truth));
    }

    private sealed record Kind(string Name, int Inputs, GaussianProcess Truth, bool IsSeries = false);

    private sealed record Outcome(double ErrorRatio, double Misreport, bool HasFalseSeason);
}
