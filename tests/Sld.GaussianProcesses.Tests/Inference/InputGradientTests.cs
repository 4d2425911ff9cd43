using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public class InputGradientTests
{
    private const int Rows = 21;

    private static readonly Observations Data = Problems.Waves(Rows, 2);

    /// <summary>Axes that stay put when a point moves, as the gradient assumes.</summary>
    private static readonly SkiStructure FixedGrid = new([new GridAxis(-0.4, 0.1, 19), new GridAxis(-0.5, 0.125, 17)]);

    private static readonly GaussianProcess Exact = new(Kernel.Rbf(0.3, 0.4).Scaled(1.2))
    {
        Structure = FixedGrid,
        Likelihood = Likelihood.Gaussian(0.3),
        Mean = MeanFunction.Constant(2),
        Method = new CholeskyMethod(),
        Solve = new() { Tolerance = 1e-12 },
    };

    private static readonly Dictionary<string, GaussianProcess> Models = new()
    {
        ["cubic"] = Exact,
        ["linear"] = Exact with { Structure = FixedGrid with { Interpolation = Interpolation.Linear } },
        ["quintic"] = Exact with { Structure = FixedGrid with { Interpolation = Interpolation.Quintic } },
        ["corrected"] = Exact with { Kernel = Kernel.Separable(Kernel.Matern32(0.3, 0.4)), Structure = FixedGrid with { DiagonalCorrection = true } },
        ["sum"] = Exact with { Kernel = Kernel.Rbf(0.3).On(1) + Kernel.Rbf(0.5, 0.2) + Kernel.Constant(0.5) },
        ["plane"] = Exact with { Mean = MeanFunction.Linear(1, [0.7, -2]) },
        ["scaled eigenvalues"] = Exact with { Method = new ScaledEigenvalueMethod() },
    };

    public static TheoryData<string> Names => [.. Models.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void MatchesFiniteDifferences(string name)
    {
        const double Step = 1e-6;
        double[] inputs = [.. Enumerable.Range(0, Rows).SelectMany(row => Problems.Row(Data.Inputs, row))];
        double At(int coordinate, double shift) =>
            Models[name].Bind(new(new([.. inputs.Select((x, k) => k == coordinate ? x + shift : x)], 2), Data.Targets)).Evaluate().Value;

        Close.Vectors([.. inputs.Select((_, k) => (At(k, Step) - At(k, -Step)) / (2 * Step))], Gradient(Models[name]), 1e-6);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void LanczosIsUnbiased(bool preconditioned)
    {
        const int Seeds = 60;
        var method = new LanczosMethod { Probes = 11, Preconditioner = preconditioned ? Preconditioner.Automatic : Preconditioner.None };
        double[][] estimates = [.. Enumerable.Range(0, Seeds).Select(seed => Gradient(Exact with { Method = method with { Seed = seed } }))];
        foreach ((int k, double exact) in Gradient(Exact).Index())
        {
            double mean = estimates.Average(estimate => estimate[k]);
            double error = Math.Sqrt(estimates.Sum(estimate => Math.Pow(estimate[k] - mean, 2)) / (Seeds - 1) / Seeds);
            Close.Absolute(exact, mean, 4.5 * error);
        }
    }

    [Fact]
    public void TheGridFollowsInputsThatMoveFarAway()
    {
        GaussianProcess model = Exact with { Structure = new SkiStructure(30) };
        var moved = new Observations(new([.. Enumerable.Range(0, Rows).SelectMany(row => Problems.Row(Data.Inputs, row)).Select(x => x + 1000)], 2), Data.Targets);
        Close.Vectors(Gradient(model), Gradient(model, moved), 1e-8);
    }

    [Fact]
    public void RefusesWhatItCannotDifferentiate()
    {
        Assert.Contains("SkiStructure", Assert.Throws<NotSupportedException>(() => Gradient(Exact with { Structure = new ExactStructure() })).Message);
        Assert.Throws<ArgumentException>(() => Exact.Bind(Data).GetInputGradient(new double[Rows]));
        GaussianProcess capped = Exact with { Method = LanczosMethod.Plain(8, 5), Solve = new() { MaxSteps = 2 } };
        Assert.Equal(NumericalFailure.NotConverged, Assert.Throws<NumericalException>(() => Gradient(capped)).Failure);
    }

    [Fact]
    public void TheSampleLearnsAProjection()
    {
        const int n = 200;
        double[] x = TestMatrices.RandomVector(3 * n, seed: 3);
        double[] y = [.. x.Chunk(3).Select(row => Math.Sin(2 * (row[0] - row[1])))];
        double[] weights = [1, -0.5, 0.3];

        #region Sample
        var model = new GaussianProcess(Kernel.Rbf(0.5)) { Structure = new SkiStructure(60), Likelihood = Likelihood.Gaussian(0.3) };
        double[] features = new double[n], byFeature = new double[n];
        for (int step = 0; step < 40; step++)
        {
            // Forward: features = x weights, for an n × 3 matrix x. The grid is laid over wherever they now are.
            DenseAlgebra.Multiply(n, 1, 3, x, weights, features);
            MarginalLikelihood likelihood = model.Bind(new Observations(new PointSet(features), y));

            // Backward: weights −= rate × x' byFeature.
            likelihood.GetInputGradient(byFeature);
            DenseAlgebra.Multiply(3, 1, n, x, byFeature, weights, transposeA: true, alpha: -0.05 / n, beta: 1);
        }
        #endregion

        Close.Vectors([1, -1, 0], [.. weights.Select(weight => weight / weights[0])], 0.05);
    }

    private static double[] Gradient(GaussianProcess model, Observations? data = null)
    {
        double[] gradient = new double[2 * Rows];
        model.Bind(data ?? Data).GetInputGradient(gradient);
        return gradient;
    }
}
