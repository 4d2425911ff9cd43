using MathNet.Numerics.LinearAlgebra;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Each structure's posterior, against its textbook formula in the oracle's dense algebra.</summary>
public sealed class StructurePredictionTests
{
    private const double Noise = 0.2;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void InducingPointsPredictByTheirFormulas(bool fitc)
    {
        Observations data = Problems.Waves(90, 2);
        PointSet inducing = Problems.Uniform(15, 2, 7), targets = new([.. TestMatrices.RandomVector(24, 8), 50, 50], 2);
        Kernel kernel = Kernel.Matern32(0.4, 0.6).Scaled(1.3);
        GaussianProcess model = Model(kernel, fitc ? new FitcStructure(inducing) : new SubsetOfRegressorsStructure(inducing));

        Matrix<double> inverse = Problems.Gram(kernel, inducing, inducing).Inverse();
        Matrix<double> LowRank(PointSet left, PointSet right) => Problems.Gram(kernel, left, inducing) * inverse * Problems.Gram(kernel, inducing, right);
        Matrix<double> Prior(PointSet points) => LowRank(points, points).MapIndexed((i, j, entry) => fitc && i == j ? 1.3 * 1.3 : entry);
        Matrix<double> cross = LowRank(data.Inputs, targets);
        Matrix<double> solved = (Prior(data.Inputs) + (Noise * Noise * Matrix<double>.Build.DenseIdentity(data.Count))).Solve(cross);
        AssertPosterior(model.Condition(data).Predict(targets), (solved.Transpose().Times(data.Targets.ToArray(), 1), Prior(targets) - cross.TransposeThisAndMultiply(solved)));

        MarginalLikelihood likelihood = model.Bind(data);
        double[] gradient = new double[likelihood.ParameterCount];
        Assert.Equal(0, likelihood.Evaluate(gradient).LogDet.Products);
        Close.Vectors(Problems.DifferencedGradient(likelihood), gradient, 1e-6);
    }

    [Fact]
    public void FitcLearnsBeyondTheSizeOfADenseFactor()
    {
        Observations data = Problems.Waves(new CholeskyMethod().MaxSize + 1, 1);

        GaussianProcessFit fit = new GaussianProcess(Kernel.Matern52(0.5).Scaled(1)) { Structure = new FitcStructure(16) }.Fit(data);

        Assert.Equal(0, fit.Report!.StandardError);
        Close.Relative(0.1, fit.Model.Values()[2], 4 / Math.Sqrt(2 * data.Count));
        Close.Vectors([2 + Math.Sin(1.2), 2 + Math.Sin(4.2)], fit.PredictMean(new([0.2, 0.7])), 0.005);
    }

    [Fact]
    public void EveryTaskGetsInducingPointsHoweverLongTheSeries()
    {
        var points = new PointSet([.. Enumerable.Range(0, 200).SelectMany(row => new double[] { row, row % 10 == 0 ? 1 : 0 })], 2);
        Assert.Contains(1.0, InducingSelection.Choose(Kernel.Rbf(1) * Kernel.Tasks(1, 2, 2), points, 10).Column(1).ToArray());
    }

    [Fact]
    public void StationsByDaysPredictAtNewStationsAndLaterDays()
    {
        PointSet stations = Problems.Uniform(14, 2, 3);
        PointSet Records(IEnumerable<int> cells) => new([.. cells.SelectMany(cell => new[] { stations[cell % 14, 0], stations[cell % 14, 1], cell / 14 })], 3);
        Observations data = Observe(Records(Enumerable.Range(0, 14 * 9).Where(cell => cell % 14 < 12 && cell % 5 != 0)));

        #region Sample
        // Inputs 0 and 1 are a station's coordinates, and input 2 is the day.
        Kernel kernel = (Kernel.Matern12(0.5, 0.5) * Kernel.Matern32(2).On(2)).Scaled(1);
        var model = new GaussianProcess(kernel) { Structure = new KroneckerStructure() };
        #endregion

        AssertExact(Model(model.Kernel, model.Structure), data, Records(Enumerable.Range(14 * 7, 14 * 4)));
    }

    [Fact]
    public void ALatticePredictsInItsGapsBeyondItAndOffIt()
    {
        static bool Clouded(int pixel) => double.Hypot((pixel % 13) - 6, (pixel / 13) - 4) < 3.5;
        static double[] Pixels(IEnumerable<int> pixels) => [.. pixels.SelectMany(pixel => new double[] { pixel % 13, pixel / 13 })];
        Observations data = Observe(new(Pixels(Enumerable.Range(0, 130).Where(pixel => !Clouded(pixel))), 2));

        #region Sample
        Kernel kernel = Kernel.Matern32(4, 3).Scaled(1) + Kernel.Rbf(20, 20).Scaled(0.5);
        var model = new GaussianProcess(kernel) { Structure = new LatticeStructure() };
        #endregion

        AssertExact(Model(model.Kernel, model.Structure), data, new([.. Pixels(Enumerable.Range(0, 156).Where(pixel => Clouded(pixel) || pixel >= 130)), 2.5, 3.25], 2));
    }

    [Fact]
    public void TasksAndChangePointsPredictAsTheDenseProcess()
    {
        Kernel tasks = Kernel.Tasks(1, 2, 2).WithParameters([0.7, 0.5]);
        Kernel kernel = Kernel.ChangePoint(0, 20, 0.3, Kernel.Rbf(5) * tasks, Kernel.Matern12(3).Scaled(2));
        static PointSet Cells(IEnumerable<int> cells) => new([.. cells.SelectMany(cell => new double[] { cell / 2, cell % 2 })], 2);
        AssertExact(Model(kernel, new LatticeStructure()), Observe(Cells(Enumerable.Range(0, 90).Where(cell => cell % 7 != 0))), Cells(Enumerable.Range(0, 15).Select(k => 7 * k)));
    }

    private static GaussianProcess Model(Kernel kernel, KernelStructure structure) =>
        new(kernel) { Structure = structure, Mean = MeanFunction.Zero, Likelihood = Likelihood.Gaussian(Noise), Solve = new() { Tolerance = 1e-9 } };

    private static Observations Observe(PointSet points) => new(points, TestMatrices.RandomVector(points.Count, 2));

    private static void AssertExact(GaussianProcess model, Observations data, PointSet targets) => AssertPosterior(
        model.Condition(data).Predict(targets, new() { ExactVariances = true }), Problems.DensePosterior(model.Kernel, data, _ => Noise * Noise, targets));

    private static void AssertPosterior(Prediction prediction, (double[] Mean, Matrix<double> Covariance) expected)
    {
        Close.Vectors(expected.Mean, [.. prediction.LatentMean], 1e-6);
        Close.Vectors(expected.Covariance.Diagonal().ToArray(), [.. prediction.LatentVariance], 1e-6);
    }
}
