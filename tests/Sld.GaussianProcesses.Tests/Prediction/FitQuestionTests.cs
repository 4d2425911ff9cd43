using MathNet.Numerics.LinearAlgebra;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Leave-one-out predictions, joint covariances, gradients and added rows, for every structure.</summary>
public class FitQuestionTests
{
    private const double Noise = 0.2;

    private static readonly Kernel Smooth = Kernel.Rbf(0.3, 0.4);

    /// <summary>On a node, between nodes, just outside the data, and far from them.</summary>
    private static readonly PointSet Targets = new([0.25, 0.5, 0.31, 0.47, 0.33, 0.52, 1.04, 0.2, -0.6, 1.7], 2);

    public static TheoryData<string> Structures => ["exact", "matrix-free", "ski", "corrected", "lattice", "kronecker", "fitc", "regressors", "sum", "vecchia", "global"];

    public static TheoryData<string> Kinds => [.. ModelKinds.Names];

    [Theory]
    [MemberData(nameof(Structures))]
    public void LeavingOneOutEqualsConditioningOnTheRest(string name)
    {
        (GaussianProcess model, Observations data) = (Model(name), OnLattice());

        Prediction left = model.Condition(data).LeaveOneOut();

        foreach (int row in new[] { 0, 17, data.Count - 1 })
        {
            GaussianProcessFit rest = model.Condition(data.Subset([.. Enumerable.Range(0, data.Count).Where(other => other != row)]));
            Prediction expected = rest.Predict(data.Inputs.Subset([row]), new() { NoiseVariances = [data.NoiseVariances[row]] });
            Close.Vectors([expected.Mean[0], expected.Variance[0], expected.Upper[0]], [left.Mean[row], left.Variance[row], left.Upper[row]], 1e-6);
        }
    }

    [Theory]
    [InlineData(1, 0.3, 0.3)]
    [InlineData(2, 0.03, 0.3)]
    public void LeavingOneOutByTilesComesCloseToTheDenseInverse(int dimensions, double lengthScale, double noise)
    {
        Observations data = Problems.Waves(2400, dimensions, noise);
        var model = new GaussianProcess(Kernel.Matern32([.. Enumerable.Repeat(lengthScale, dimensions)])) { Likelihood = Likelihood.Gaussian(noise) };

        Prediction tiled = (model with { Structure = new MatrixFreeStructure() }).Condition(data).LeaveOneOut();

        Prediction dense = model.Condition(data).LeaveOneOut();
        double[] errors = [.. tiled.LatentVariance.Zip(dense.LatentVariance, static (a, b) => Math.Abs(Math.Sqrt(a / b) - 1)).Order()];
        Assert.InRange(errors[errors.Length / 2], 0, 0.02);
        Assert.InRange(errors[^1], 0, 0.2);
        Assert.All(Enumerable.Range(0, data.Count), row => Close.Absolute(dense.Mean[row], tiled.Mean[row], 0.15 * Math.Sqrt(dense.Variance[row])));
    }

    [Fact]
    public void LeavingOneCountOutComesCloseToConditioningOnTheRest()
    {
        PointSet points = Problems.Uniform(80, 1, 1);
        var data = new Observations(points, [.. Enumerable.Range(0, 80).Select(row => Math.Floor((9 * Math.Exp(Math.Sin(6 * points[row, 0]))) + (row % 5)))]);
        var model = new GaussianProcess(Kernel.Rbf(0.1)) { Likelihood = Likelihood.Poisson(), Mean = MeanFunction.Constant(2) };

        Prediction left = model.Condition(data).LeaveOneOut();

        Prediction expected = model.Condition(data.Subset([.. Enumerable.Range(1, 79)])).Predict(points.Subset([0]));
        Close.Absolute(expected.LatentMean[0], left.LatentMean[0], 0.02 * Math.Sqrt(expected.LatentVariance[0]));
        Close.Relative(expected.LatentVariance[0], left.LatentVariance[0], 0.04);
    }

    [Fact]
    public void SolvesGiveTheDenseLeaveOneOutVariancesAndCovariance()
    {
        GaussianProcessFit fit = Model("matrix-free").Condition(OnLattice());
        NoisyOperator covariance = fit.Trained.Posterior.Covariance;
        var solved = new SolvedVariances(covariance, fit.Model);
        PointSet targets = Problems.Uniform(19, 2, 4);
        double[] variances = [.. Enumerable.Repeat(1.0, covariance.Size)], joint = Problems.Gram(Smooth, targets, targets).ToRowMajorArray();

        solved.LeaveOneOut(new(covariance.Signal.Points, CancellationToken.None), variances);
        solved.ReduceCovariance(covariance.Signal.CrossCovarianceWith(targets), targets.Count, joint, CancellationToken.None);

        Close.Vectors([.. fit.LeaveOneOut().LatentVariance], variances, 1e-8);
        Symmetry.MirrorLower(joint, targets.Count);
        Close.Vectors(Dense(fit.Observations, targets).Covariance.ToRowMajorArray(), joint, 1e-8);
    }

    /// <summary>Observing one target with the noise variance s takes C₀ⱼ² / (C₀₀ + s) from the variance at each other.</summary>
    [Theory]
    [MemberData(nameof(Structures))]
    public void TheCovarianceSaysWhatOneMoreRowWouldTeach(string name)
    {
        GaussianProcessFit fit = Model(name).Condition(OnLattice());

        double[][] joint = fit.PredictCovariance(Targets);

        Close.Vectors([.. fit.Predict(Targets).LatentVariance], [.. joint.Select(static (row, k) => row[k])], 1e-8);
        Prediction after = fit.WithAddedRows(new(Targets.Subset([0]), [1])).Predict(Targets);
        Assert.All(Enumerable.Range(1, Targets.Count - 1), k =>
        {
            Assert.Equal(joint[0][k], joint[k][0]);
            Close.Absolute(joint[k][k] - (joint[0][k] * joint[0][k] / (joint[0][0] + (Noise * Noise))), after.LatentVariance[k], 1e-8);
        });
    }

    [Theory]
    [InlineData("exact")]
    [InlineData("lattice")]
    [InlineData("kronecker")]
    [InlineData("vecchia")]
    [InlineData("global")]
    public void TheCovarianceIsTheDenseOne(string name) => Close.Vectors(
        Dense(OnLattice(), Targets).Covariance.ToRowMajorArray(),
        [.. Model(name).Condition(OnLattice()).PredictCovariance(Targets).SelectMany(static row => row)],
        1e-9);

    /// <summary>For an RBF kernel, ∂k*/∂xₐ = −(xₐ − xᵢₐ) k* / ℓₐ². Then ∂mean = ∂k*′α, and ∂variance = −2 ∂k*′A⁻¹k*.</summary>
    [Theory]
    [InlineData("exact", 0, 1e-6)]
    [InlineData("kronecker", 0, 1e-6)]
    [InlineData("lattice", 0, 1e-6)]
    [InlineData("lattice", 3e-4, 1e-6)]
    [InlineData("ski", 0, 1e-2)]
    [InlineData("vecchia", 0, 1e-6)]
    [InlineData("global", 0, 1e-6)]
    public void GradientsEqualTheClosedForm(string name, double rounding, double tolerance)
    {
        Observations data = OnLattice();
        double[] rounded = [.. data.Inputs.Column(0).ToArray().Select(x => x + (rounding * Math.Sin(2 * Math.PI * x)))];
        GaussianProcessFit fit = Model(name).Condition(
            new(PointSet.FromColumns(rounded, data.Inputs.Column(1).ToArray()), data.Targets) { NoiseVariances = data.NoiseVariances });

        PredictionGradients gradients = fit.PredictGradients(Targets);

        Matrix<double> cross = Problems.Gram(Smooth, data.Inputs, Targets);
        Matrix<double> inverse = (Problems.Gram(Smooth, data.Inputs, data.Inputs) + Matrix<double>.Build.DenseDiagonal(data.Count, data.Count, NoiseOf(data))).Inverse();
        foreach ((int input, double scale) in new[] { (0, 0.3), (1, 0.4) })
        {
            Matrix<double> slopes = cross.MapIndexed((row, k, value) => (data.Inputs[row, input] - Targets[k, input]) * value / (scale * scale)).Transpose();
            Close.Vectors((slopes * inverse).Times(data.Targets.ToArray(), 1), [.. gradients.LatentMean.Select(gradient => gradient[input])], tolerance);
            Close.Vectors([.. (-2 * slopes * inverse * cross).Diagonal()], [.. gradients.LatentVariance.Select(gradient => gradient[input])], tolerance);
        }

        Assert.Equal(gradients.LatentMean, fit.PredictMeanGradients(Targets));
    }

    [Fact]
    public void AGradientNeverSpansTheEdgeOfATile()
    {
        // The first cut of these rows is at exactly 1199.5.
        var points = new PointSet([.. Enumerable.Range(0, 2400).Select(static row => (double)row)]);
        var data = new Observations(points, new double[2400]);
        var model = new GaussianProcess(Kernel.Matern32(300)) { Likelihood = Likelihood.Gaussian(1), Structure = new LatticeStructure() };

        GaussianProcessFit fit = model.Condition(data);
        PredictionGradients gradients = fit.PredictGradients(new([1199.5]));

        Assert.InRange(Math.Abs(gradients.LatentVariance[0][0]) * 300, 0, fit.Predict(new([1199.5])).LatentVariance[0]);
    }

    [Fact]
    public void GradientsCoverTheMeanALargeOffsetAndTasks()
    {
        var points = PointSet.FromColumns([1.7e9, 1.7e9 + 1, 1.7e9 + 2], [0, 1, 0], [5, 6, 7]);
        var model = new GaussianProcess(Kernel.Rbf(1).On(0) * Kernel.Tasks(1, 2, 1))
        {
            Likelihood = Likelihood.Gaussian(Noise),
            Mean = MeanFunction.Linear(0, [2, 0, 3], [1.7e9, 0, 5]),
        };

        double[][] gradients = model.Condition(new(points, [0, 5, 10])).PredictMeanGradients(new([1.7e9 + 0.3, 1, 6], 3));

        Close.Vectors([2, 0, 3], gradients[0], 1e-8);
    }

    [Theory]
    [MemberData(nameof(Structures))]
    public void AddingRowsEqualsConditioningOnAll(string name)
    {
        (GaussianProcess model, Observations data) = (Model(name), OnLattice());
        GaussianProcessFit first = model.Condition(data.Subset([.. Enumerable.Range(0, 40)])).WithInputNames("a", "b");
        double[] before = first.PredictMean(Targets);

        GaussianProcessFit all = first.WithAddedRows(data.Subset([40])).WithAddedRows(data.Subset([.. Enumerable.Range(41, data.Count - 41)]));

        Prediction expected = model.Condition(data).Predict(Targets), actual = all.Predict(Targets);
        Close.Vectors([.. expected.Mean, .. expected.Variance], [.. actual.Mean, .. actual.Variance], 1e-7);
        Assert.True(all.Converged);
        Assert.Equal(["a", "b"], all.InputNames);
        Assert.Equal(before, first.PredictMean(Targets));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void EveryKindOfModelTakesMoreRowsAndIsSavedWithThem(string name)
    {
        GaussianProcessFit fit = ModelKinds.Make(name);
        var point = new PointSet([6, 1], 2);

        GaussianProcessFit more = fit.WithAddedRows(new(point, [1]));

        Assert.Equal(fit.Model.GetParameters(), more.Model.GetParameters());
        Assert.True(more.Predict(point).LatentVariance[0] < fit.Predict(point).LatentVariance[0]);
        Close.Vectors(more.Predictions(), GaussianProcessFit.Load(new MemoryStream(more.Bytes())).Predictions(), 1e-9);
        Close.Absolute(fit.PredictMean(point)[0], more.LeaveOneOut().LatentMean[^1], fit.Model.Likelihood.GaussianNoise is null ? 0.05 : 1e-4);
    }

    [Fact]
    public void BadQuestionsAreRefusedByName()
    {
        GaussianProcessFit fit = Model("exact").Condition(OnLattice());

        Assert.Contains("4096", Assert.Throws<ArgumentException>(() => fit.PredictCovariance(Problems.Uniform(4097, 2, 1))).Message);
        Assert.Contains("inputs", Assert.Throws<ArgumentException>(() => fit.WithAddedRows(Problems.Waves(3, 1))).Message);
        Assert.Contains("Exposures", Assert.Throws<ArgumentException>(() => fit.WithAddedRows(new(new([0, 0], 2), [1]) { Exposures = [2] })).Message);
        Assert.Contains("own noise", Assert.Throws<ArgumentException>(() => fit.LeaveOneOut(new() { NoiseVariances = [1] })).Message);
        Assert.Empty(fit.PredictCovariance(new([], 2)));
        Assert.Empty(fit.PredictGradients(new([], 2)).LatentMean);
    }

    private static GaussianProcess Model(string name)
    {
        GridAxis[] axes = [new(-0.2, 0.04, 36), new(-0.2, 0.04, 36)];
        PointSet inducing = Problems.Uniform(14, 2, 7);
        return new(name == "sum" ? Smooth + Kernel.Matern32(0.5).On(1).Scaled(0.5) : Smooth)
        {
            Likelihood = Likelihood.Gaussian(Noise),
            Mean = MeanFunction.Zero,
            Solve = new SolveOptions { Tolerance = 1e-10 },
            Structure = name switch
            {
                "exact" => new ExactStructure(),
                "matrix-free" => new MatrixFreeStructure(),
                "lattice" => new LatticeStructure(),
                "kronecker" => new KroneckerStructure(),
                "vecchia" => new VecchiaStructure(),
                "global" => new VecchiaStructure { Neighbors = 100, InducingPoints = 8 },
                "fitc" => new FitcStructure(inducing),
                "regressors" => new SubsetOfRegressorsStructure(inducing),
                _ => new SkiStructure(axes) { DiagonalCorrection = name == "corrected", Interpolation = name == "ski" ? Interpolation.Quintic : default },
            },
        };
    }

    /// <summary>Most of a 9 × 9 lattice on the unit square, with noise that differs between rows.</summary>
    private static Observations OnLattice()
    {
        int[] nodes = [.. Enumerable.Range(0, 81).Where(static node => node % 7 != 1)];
        var points = PointSet.FromColumns([.. nodes.Select(static node => node / 9 / 8.0)], [.. nodes.Select(static node => node % 9 / 8.0)]);
        return new(points, [.. nodes.Select(static node => Math.Sin(node / 9 / 2.0) + Math.Cos(node % 9 / 3.0) + (0.2 * Math.Sin(node * node)))])
        {
            NoiseVariances = [.. nodes.Select(static node => 0.01 * (node % 3))],
        };
    }

    private static Func<int, double> NoiseOf(Observations data) => row => (Noise * Noise) + data.NoiseVariances[row];

    private static (double[] Mean, Matrix<double> Covariance) Dense(Observations data, PointSet targets) =>
        Problems.DensePosterior(Smooth, data, NoiseOf(data), targets);
}
