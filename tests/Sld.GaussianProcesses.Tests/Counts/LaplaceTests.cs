using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class LaplaceTests
{
    private static readonly Kernel Smooth = Kernel.Rbf(0.25, 0.3).Scaled(1.2);

    public static TheoryData<string> Likelihoods => ["poisson", "negative binomial", "bernoulli"];

    [Theory]
    [MemberData(nameof(Likelihoods))]
    public void ValueModeAndVariancesMatchDenseAlgebra(string name)
    {
        Observations data = CountProblems.Draw(name, Problems.Uniform(50, 2, 3));
        GaussianProcess model = Model(name) with { Mean = MeanFunction.Constant(0.4) };
        (double value, double[] mode, double[] curvatures) = CountProblems.DenseLaplace(name, Smooth, 0.4, data);

        LikelihoodResult result = model.Bind(data).Evaluate();
        Prediction prediction = model.Condition(data).Predict(data.Inputs, new() { ExactVariances = true });

        Assert.True(result.Converged);
        Close.Absolute(value, result.Value, 1e-4);
        Close.Vectors(mode, [.. prediction.LatentMean], 1e-5);
        Close.Vectors([.. Problems.DensePosterior(Smooth, data, row => 1 / curvatures[row], data.Inputs).Covariance.Diagonal()], [.. prediction.LatentVariance], 1e-5);
    }

    [Theory]
    [MemberData(nameof(Likelihoods))]
    public void GradientMatchesDifferencesOnEveryDeterministicPath(string name)
    {
        Observations data = CountProblems.Draw(name, CountProblems.Lattice(9, 8).Subset([.. Enumerable.Range(0, 72).Where(static row => row % 7 != 3)]));
        GaussianProcess model = Model(name);
        GaussianProcess[] paths =
        [
            model,
            model with { Structure = new KroneckerStructure(), Method = new CholeskyMethod() },
            model with { Structure = new KroneckerStructure(), Method = new ScaledEigenvalueMethod() },
            model with { Structure = new FitcStructure(12), Method = new CholeskyMethod() },
        ];
        foreach (GaussianProcess path in paths)
        {
            MarginalLikelihood likelihood = path.Bind(data);
            double[] gradient = new double[likelihood.ParameterCount];
            Assert.True(likelihood.Evaluate(gradient).Converged);
            Close.Vectors(Problems.DifferencedGradient(likelihood), gradient, 1e-5);
        }
    }

    [Theory]
    [InlineData("poisson", false)]
    [InlineData("negative binomial", true)]
    [InlineData("negative binomial", false)]
    [InlineData("bernoulli", true)]
    public void LanczosIsUnbiasedAndItsErrorsMatchItsSpread(string name, bool plain)
    {
        const int Seeds = 40;
        Observations data = CountProblems.Draw(name, CountProblems.Lattice(14, 12));
        GaussianProcess model = Model(name) with { Structure = new KroneckerStructure(), Solve = new() { Tolerance = 1e-6 } };
        (double[] exact, _) = Evaluate(model with { Method = new CholeskyMethod() }, data);
        LanczosMethod method = plain ? LanczosMethod.Plain(11, 40) : new() { Probes = 8 };

        (double[] Values, double[] Errors)[] runs = [.. Enumerable.Range(0, Seeds).Select(seed => Evaluate(model with { Method = method with { Seed = seed } }, data))];

        for (int p = 0; p < exact.Length; p++)
        {
            double spread = Math.Sqrt(runs.Average(run => Math.Pow(run.Values[p] - exact[p], 2)));
            Close.Absolute(exact[p], runs.Average(run => run.Values[p]), (4 * spread / Math.Sqrt(Seeds)) + (p == 0 ? 0.02 : 0));
            Assert.True(p == 0 || Math.Sqrt(runs.Average(run => run.Errors[p] * run.Errors[p])) / spread is > 0.6 and < 1.6, $"Derivative {p - 1} has a spread of {spread}.");
        }
    }

    [Theory]
    [MemberData(nameof(Likelihoods))]
    public void TheInformationIsCloseToThatOfGaussianObservationsWithTheSamePosterior(string name)
    {
        Observations data = CountProblems.Draw(name, CountProblems.Lattice(14, 12));
        MarginalLikelihood likelihood = (Model(name) with { Mean = MeanFunction.Constant(0.4), Structure = new KroneckerStructure() }).Bind(data);
        double[] curvatures = CountProblems.DenseLaplace(name, Smooth, 0.4, data).Curvatures;
        double[] dense = CountProblems.DenseInformation(Smooth, data.Inputs, Array.ConvertAll(curvatures, static curvature => 1 / curvature));
        double[] information = new double[likelihood.ParameterCount * likelihood.ParameterCount];

        likelihood.GetInformation(information);

        int count = Smooth.Hyperparameters.Count;
        Assert.All(Enumerable.Range(0, count), p => Assert.InRange(information[p * (likelihood.ParameterCount + 1)] / dense[p * (count + 1)], 0.5, 2));
    }

    private static GaussianProcess Model(string name) =>
        new(Smooth) { Likelihood = CountProblems.Named(name), Mean = MeanFunction.Linear(0.3, [0.2, -0.1]), Solve = new() { Tolerance = 1e-11 } };

    /// <summary>The value and then the gradient, with their standard errors.</summary>
    private static (double[] Values, double[] Errors) Evaluate(GaussianProcess model, Observations data)
    {
        MarginalLikelihood likelihood = model.Bind(data);
        double[] gradient = new double[likelihood.ParameterCount], errors = new double[likelihood.ParameterCount];
        LikelihoodResult result = likelihood.Evaluate(gradient, errors);
        Assert.True(result.Converged);
        return ([result.Value, .. gradient], [result.StandardError, .. errors]);
    }
}
