using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class AutomaticFitTests
{
    /// <summary>The dense matrix of <see cref="Fitting"/> rows just fits this budget, which brings every switch down to that size.</summary>
    private const double SmallBudget = 16.0 * Fitting * Fitting;
    private const int Fitting = 200;

    private static readonly Observations Small = Problems.Waves(120, 1);

    [Theory]
    [InlineData(Fitting, "scattered", typeof(ExactStructure))]
    [InlineData(Fitting + 1, "scattered", typeof(SkiStructure))]
    [InlineData(Fitting + 1, "lattice", typeof(LatticeStructure))]
    [InlineData(Fitting + 1, "stations", typeof(KroneckerStructure))]
    [InlineData(Fitting + 1, "wide", typeof(VecchiaStructure))]
    public void BothSidesOfASwitchAgreeWithTheDenseProcess(int rows, string shape, Type structure)
    {
        PointSet places = Problems.Uniform(rows + 20, 5, 1);
        double[] Point(int row) => shape switch
        {
            "lattice" => [row % 18 / 18.0, row / 18 / 18.0],
            "stations" => [places[row / 8, 0], places[row / 8, 1], row % 8 / 8.0],
            "wide" => Problems.Row(places, row),
            _ => [places[row, 0], places[row, 1]],
        };
        PointSet Points(int first, int count) => new([.. Enumerable.Range(first, count).SelectMany(Point)], Point(0).Length);
        var data = new Observations(Points(0, rows), [.. TestMatrices.RandomVector(rows, 2).Select((noise, row) => Point(row).Sum(static x => Math.Sin(3 * x)) + (0.2 * noise))]);

        GaussianProcessFit fit = GaussianProcess.FitAutomatically(data, new() { MemoryBudget = SmallBudget });
        Assert.IsType(structure, fit.Model.Structure);
        Assert.True(fit.Converged, string.Join(' ', fit.Warnings));
        GaussianProcessFit dense = (fit.Model with { Structure = new ExactStructure(), Method = null }).Fit(data);
        Prediction expected = dense.Predict(Points(rows, 20)), actual = fit.Predict(Points(rows, 20));
        Assert.All(Enumerable.Range(0, 20), row =>
        {
            Close.Absolute(expected.Mean[row], actual.Mean[row], 0.25 * Math.Sqrt(expected.Variance[row]));
            Close.Relative(expected.Variance[row], actual.Variance[row], 0.15);
        });
    }

    [Theory]
    [InlineData(1.7e9, 1)]
    [InlineData(1.7e12, 1)]
    [InlineData(0, 1e8)]
    [InlineData(0, 1e-8)]
    public void ShiftedInputsAndScaledTargetsGiveTheSameFit(double shift, double scale)
    {
        // Whole numbers stay exact when shifted, as timestamps do.
        double[] times = [.. Small.Inputs.Column(0).ToArray().Select(static x => Math.Round(1e4 * x))];
        double[] Predict(double by, double factor) => [.. GaussianProcess
            .FitAutomatically(new(new([.. times.Select(time => time + by)]), [.. Small.Targets.ToArray().Select(y => y * factor)]))
            .PredictMean(new([by + 100, by + 5000, by + 11_000])).Select(mean => mean / factor)];

        Close.Vectors(Predict(0, 1), Predict(shift, scale), 1e-4);
    }

    [Fact]
    public void ARoughMapKeepsARadialKernel()
    {
        PointSet points = Problems.Uniform(900, 2, 1);
        double[] field = new GaussianProcess(Kernel.Matern12(0.2, 0.2)).SamplePrior(points, 1, seed: 2)[0];
        var data = new Observations(points, [.. field.Zip(TestMatrices.RandomVector(900, 3), static (value, noise) => value + (0.05 * noise))]);
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(data, new() { MemoryBudget = SmallBudget });
        Assert.IsType<VecchiaStructure>(fit.Model.Structure);
        Assert.Equal("Kernel: matern12(x0,x1)", fit.Choices[0]);
        Assert.NotNull(fit.Report!.Loss);
    }

    [Fact]
    public void APlainFitToManyRowsTakesVecchiaAndSaysSo()
    {
        Observations data = Problems.Waves(8001, 1);
        var model = new GaussianProcess(Kernel.Matern32(0.1));
        GaussianProcessFit fit = model.Fit(data, new() { MaxIterations = 1 });
        Assert.IsType<VecchiaStructure>(fit.Model.Structure);
        Assert.Contains(fit.Choices, static choice => choice.Contains("set Structure"));
        Assert.False((model with { Structure = new ExactStructure() }).LeavesStructureOpen);
    }

    [Fact]
    public void AConstantInputIsLeftOutByName()
    {
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(
            new(PointSet.FromColumns(new double[Small.Count], Small.Inputs.Column(0).ToArray()), Small.Targets), new() { InputNames = ["year", "x"] });
        Assert.Contains(fit.Choices, static choice => choice.Contains("same in every row: year"));
        Close.Vectors(GaussianProcess.FitAutomatically(Small).PredictMean(new([0.3])), fit.PredictMean(new([99, 0.3], 2)), 1e-9);
        Assert.Contains("the same year", Assert.Throws<ArgumentException>(() => GaussianProcess.FitAutomatically(new(new([4, 4, 4]), [1, 2, 3]), new() { InputNames = ["year"] })).Message);
    }

    [Theory]
    [InlineData(2, 1)]
    [InlineData(40, 0)]
    [InlineData(40, 1)]
    public void TwoRowsConstantTargetsAndNoiseFreeTargetsAreInterpolated(int rows, double slope)
    {
        double[] x = [.. Enumerable.Range(0, rows).Select(row => row / (rows - 1.0))];
        Prediction prediction = GaussianProcess.FitAutomatically(new(new(x), [.. x.Select(value => 3 + (slope * value))])).Predict(new([0.5]));
        Close.Absolute(3 + (slope / 2), prediction.Mean[0], 0.01);
        Assert.InRange(prediction.Variance[0], 0, 1);
    }

    [Fact]
    public void ARandomWalkGetsARoughKernelAndTwoScalesGetTwoTerms()
    {
        double[] steps = TestMatrices.RandomVector(250, 4), x = Problems.Uniform(250, 1, 5).Column(0).ToArray();
        string Kernel(double[] inputs, IEnumerable<double> targets) => GaussianProcess.FitAutomatically(new(new(inputs), [.. targets])).Choices[0];
        Assert.Equal("Kernel: matern12(x0)", Kernel([.. steps.Select(static (_, row) => (double)row)], steps.Select((_, row) => steps[..row].Sum())));

        double Bumps(double at) => steps[..60].Select((height, k) => height * Math.Exp(-Math.Pow((60 * at) - k, 2))).Sum();
        Assert.Contains(" + ", Kernel(x, x.Select((at, row) => (30 * Math.Sin(5 * at)) + Bumps(at) + (0.05 * steps[row]))));
    }

    [Fact]
    public void RoughStandardErrorsAreWithinHalfOfTheHessians()
    {
        var model = new GaussianProcess(Kernel.Matern32(0.1).Scaled(1)) { Likelihood = Likelihood.Gaussian(0.2) };
        PointSet points = Problems.Uniform(300, 1, 1);
        var data = new Observations(points, [.. model.SamplePrior(points, 1, 2)[0].Zip(TestMatrices.RandomVector(300, 3), static (value, noise) => value + (0.3 * noise))]);
        GaussianProcessFit exact = model.Fit(data, new() { EstimateStandardErrors = true });
        GaussianProcessFit rough = exact.Model.Fit(data, new() { EstimateStandardErrors = true, ErrorsFromInformation = true });
        Assert.All(exact.Report!.StandardErrors.Zip(rough.Report!.StandardErrors), static errors => Close.Relative(errors.First!.Value, errors.Second!.Value, 0.5));
    }

    [Fact]
    public void GivenChoicesAreKept()
    {
        var options = new AutomaticOptions { KernelExpression = "matern12+rq", Mean = MeanFunction.Zero, Structure = new SkiStructure(50), MaxIterations = 3 };
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(Small, options);
        Assert.Equal(("Kernel: matern12(x0) + rq(x0)", options.Structure), (fit.Choices[0], fit.Model.Structure));
        Assert.Empty(fit.Model.Mean.Hyperparameters);
        Assert.InRange(fit.Report!.Iterations, 0, 3);
    }

    [Fact]
    public void ThreadsChangeNoBitAndCancellationStopsTheSearch()
    {
        Observations data = Problems.Waves(Patches.WholeRows + 1, 1);
        double[] Values(int threads) => GaussianProcess.FitAutomatically(data, new() { KernelExpression = "rbf", Compute = new() { Threads = threads } }).Model.Values();
        Assert.Equal(Values(1), Values(3));
        Assert.Throws<OperationCanceledException>(() => GaussianProcess.FitAutomatically(data, cancellationToken: new(canceled: true)));
    }
}
