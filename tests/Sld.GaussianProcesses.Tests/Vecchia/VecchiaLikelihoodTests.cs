using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class VecchiaLikelihoodTests
{
    private static readonly Dictionary<string, Kernel> Kernels = new()
    {
        ["radial"] = Kernel.Matern32(0.3, 0.5).Scaled(1.2),
        ["additive"] = Kernel.Matern52(0.2).Scaled(0.7) + Kernel.Rbf(0.4).On(1).Scaled(0.5),
        ["seasonal"] = (Kernel.Periodic(0.21, 0.8) * Kernel.Rbf(2, 3)).Scaled(0.9) + Kernel.Matern12(0.3, 0.3).Scaled(0.2),
    };

    public static TheoryData<string, int> Cases => new() { { "radial", 0 }, { "additive", 0 }, { "seasonal", 0 }, { "radial", 12 }, { "seasonal", 7 } };

    [Theory]
    [MemberData(nameof(Cases))]
    public void WithEveryEarlierRowItIsTheDenseModel(string kernel, int inducing)
    {
        const int Rows = 75;
        Observations waves = Problems.Waves(Rows, 2);
        var data = new Observations(waves.Inputs, waves.Targets) { NoiseVariances = Problems.Uniform(Rows, 1, 9).Column(0) };
        GaussianProcess model = Model(kernel);
        MarginalLikelihood dense = model.Bind(data), sparse = (model with { Structure = new VecchiaStructure { Neighbors = Rows - 1, InducingPoints = inducing } }).Bind(data);
        int count = dense.ParameterCount;
        double[] expected = new double[count], gradient = new double[count], information = new double[count * count];
        Close.Relative(dense.Evaluate(expected).Value, sparse.Evaluate(gradient).Value, 1e-10);
        Assert.All(gradient, (entry, p) => Close.Absolute(expected[p], entry, 1e-9 * expected.Max(Math.Abs)));

        sparse.GetInformation(information);
        Matrix<double> truth = DenseInformation(model, data);
        Assert.All(information, (entry, k) => Close.Absolute(truth[k / count, k % count], entry, 1e-9 * truth.Diagonal().Maximum()));
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheGradientIsThatOfTheValue(string kernel, int inducing)
    {
        MarginalLikelihood likelihood = (Model(kernel) with { Structure = new VecchiaStructure { Neighbors = 5, InducingPoints = inducing } }).Bind(Problems.Waves(203, 2));
        AssertGradient(likelihood, 1e-6);
    }

    [Fact]
    public void ASampleIsWithinItsErrorOfTheWholeAndHasItsOwnGradient()
    {
        Observations data = Problems.Waves(6000, 2);
        var structure = new VecchiaStructure { Neighbors = 10 };
        LikelihoodResult whole = (Model("radial") with { Structure = structure }).Bind(data).Evaluate();
        MarginalLikelihood sample = (Model("radial") with { Structure = structure with { SampledRows = 500 } }).Bind(data);
        Assert.Equal(0, whole.StandardError);
        Assert.InRange(sample.Evaluate().StandardError, 1, 0.05 * data.Count);
        Close.Absolute(whole.Value, sample.Evaluate().Value, 3 * sample.Evaluate().StandardError);
        AssertGradient(sample, 1e-6);
    }

    [Theory]
    [InlineData(VectorWidth.Scalar)]
    [InlineData(VectorWidth.Bits128)]
    [InlineData(VectorWidth.Bits512)]
    public void WidthsAgreeAndThreadsGiveTheSameBits(VectorWidth width)
    {
        Observations data = Problems.Waves(700, 2);
        double[] Numbers(ComputeOptions compute)
        {
            MarginalLikelihood likelihood = (Model("seasonal") with { Structure = new VecchiaStructure { Neighbors = 12 }, Compute = compute }).Bind(data);
            double[] gradient = new double[likelihood.ParameterCount];
            return [likelihood.Evaluate(gradient).Value, .. gradient];
        }

        double[] usual = Numbers(new()), threaded = Numbers(new() { VectorWidth = width });
        Assert.Equal(threaded, Numbers(new() { VectorWidth = width, Threads = 1 }));
        Assert.All(threaded, (number, k) => Close.Absolute(usual[k], number, 1e-8 * usual.Max(Math.Abs)));
    }

    [Fact]
    public void AWarmEvaluationAllocatesNothing()
    {
        GaussianProcess model = Model("radial") with { Structure = new VecchiaStructure(), Compute = new() { Threads = 1 } };
        MarginalLikelihood likelihood = model.Bind(Problems.Waves(300, 2));
        double[] theta = model.GetParameters(), gradient = new double[theta.Length];
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            likelihood.SetParameters(theta);
            likelihood.Evaluate(gradient);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();
        Assert.Equal(0, Allocated());
    }

    [Theory]
    [InlineData(5000, 2, 0.1, 10)]
    [InlineData(1500, 6, 1.0, 30)]
    public void TheReportedLossIsTheTrueOne(int rows, int inputs, double length, int neighbors)
    {
        Observations data = Problems.Waves(rows, inputs);
        var model = new GaussianProcess(Kernel.Matern52([.. Enumerable.Repeat(length, inputs)])) { Likelihood = Likelihood.Gaussian(0.1) };
        MarginalLikelihood With(VecchiaStructure structure) => (model with { Structure = structure }).Bind(data);
        var structure = new VecchiaStructure { Neighbors = neighbors };
        double own = With(structure).Evaluate().Value, truth = own - model.Bind(data).Evaluate().Value;
        ApproximationLoss exact = With(structure).MeasureLoss();
        TestContext.Current.TestOutputHelper!.WriteLine($"The true loss is {truth:F2}, and the reported one {exact}.");
        Assert.Null(exact.ReferenceNeighbors);
        Assert.InRange(truth, exact.Lower, exact.Upper);
        Assert.True(exact.Upper - exact.Lower < truth / 2, $"{exact} says little of {truth}.");

        ApproximationLoss rough = With(structure with { Budget = 0 }).MeasureLoss();
        Assert.Equal(2 * neighbors, rough.ReferenceNeighbors);
        Close.Absolute(own - With(new() { Neighbors = 2 * neighbors }).Evaluate().Value, rough.Value, (3 * rough.StandardError) + 1e-6);
    }

    [Theory]
    [InlineData(60, 0)]
    [InlineData(0, 0)]
    [InlineData(0, 20)]
    public void OnALogScaleTheLossIsThatOfTheLogarithms(double budget, int inducingPoints)
    {
        Observations logs = Problems.Waves(400, 2);
        var positive = new Observations(logs.Inputs, [.. logs.Targets.ToArray().Select(static log => Math.Exp(log + 5))]);
        var model = new GaussianProcess(Kernel.Matern52(0.2, 0.2))
        {
            Likelihood = Likelihood.Gaussian(0.1),
            Structure = new VecchiaStructure { Neighbors = 5, Budget = budget, InducingPoints = inducingPoints },
        };

        ApproximationLoss loss = (model with { Transform = TargetTransform.Log }).Bind(positive).MeasureLoss();

        Close.Absolute(model.Bind(logs).MeasureLoss().Value, loss.Value, 1e-4);
    }

    [Fact]
    public void ALatticeGivesTheExactLossWhereTheWholeMatrixIsTooDear()
    {
        const int Rows = 3000;
        double[] times = [.. Enumerable.Range(0, Rows).Select(static row => row / 100.0)];
        var data = new Observations(new(times), Problems.Waves(Rows, 1).Targets);
        var model = new GaussianProcess(Kernel.Matern32(0.3)) { Likelihood = Likelihood.Gaussian(1) };
        MarginalLikelihood likelihood = (model with { Structure = new VecchiaStructure { Neighbors = 3, Budget = 0.1 } }).Bind(data);
        ApproximationLoss loss = likelihood.MeasureLoss();
        Assert.Null(loss.ReferenceNeighbors);
        Close.Absolute(likelihood.Evaluate().Value - model.Bind(data).Evaluate().Value, loss.Value, (4 * loss.StandardError) + 0.1);
    }

    [Fact]
    public void APeriodicKernelFindsTheSamePhaseInOtherCycles()
    {
        const int Rows = 1200;
        var model = new GaussianProcess(Kernel.Periodic(24.3, 0.15) * Kernel.Rbf(2000)) { Likelihood = Likelihood.Gaussian(0.1), Mean = MeanFunction.Zero };
        var times = new PointSet([.. Enumerable.Range(0, Rows).Select(static row => (double)row)]);
        double[] noise = new GaussianProcess(Kernel.Matern12(1e-3).Scaled(0.1)).SamplePrior(times, 1, seed: 2)[0];
        var data = new Observations(times, [.. model.SamplePrior(times, 1, seed: 1)[0].Zip(noise, static (a, b) => a + b)]);
        double loss = (model with { Structure = new VecchiaStructure { Neighbors = 15 } }).Bind(data).Evaluate().Value - model.Bind(data).Evaluate().Value;

        // Neighbours in time alone know next to nothing here, and lose about 2 per row.
        Assert.InRange(loss / Rows, -0.01, 0.1);
    }

    [Fact]
    public void AGlobalPartLosesLessOnASmoothFunctionOfManyInputs()
    {
        Observations data = Problems.Waves(1000, 6);
        var model = new GaussianProcess(Kernel.Rbf(1, 1, 1, 1, 1, 1)) { Likelihood = Likelihood.Gaussian(0.1) };
        double exact = model.Bind(data).Evaluate().LogDet.Value;
        double Excess(int inducing) =>
            (model with { Structure = new VecchiaStructure { Neighbors = 10, InducingPoints = inducing } }).Bind(data).Evaluate().LogDet.Value - exact;
        Assert.InRange(Excess(150), 0, Excess(0) / 10);
    }

    [Fact]
    public void CountsMatchTheDenseLaplaceApproximation()
    {
        const int Rows = 60;
        Observations waves = Problems.Waves(Rows, 2);
        var data = new Observations(waves.Inputs, [.. waves.Targets.ToArray().Select(static value => Math.Round(2 * Math.Exp(value)))]);
        var model = new GaussianProcess(Kernels["radial"]) { Likelihood = Likelihood.Poisson(), Method = new Estimators.CholeskyMethod(), Solve = new() { Tolerance = 1e-10 } };
        MarginalLikelihood With(int neighbors) => (model with { Structure = new VecchiaStructure { Neighbors = neighbors } }).Bind(data);
        Close.Relative(model.Bind(data).Evaluate().Value, With(Rows - 1).Evaluate().Value, 1e-7);
        AssertGradient(With(4), 1e-5);
        Close.Absolute(With(4).Evaluate().Value - model.Bind(data).Evaluate().Value, With(4).MeasureLoss().Value, 1e-6);
    }

    [Fact]
    public void WrongSettingsAreRefused()
    {
        Observations data = Problems.Waves(3000, 2), counts = new(data.Inputs, new double[data.Count]);
        GaussianProcess With(VecchiaStructure structure) => Model("radial") with { Structure = structure };
        Assert.Throws<ArgumentOutOfRangeException>(() => new VecchiaStructure { Neighbors = 0 });
        Assert.Throws<ArgumentOutOfRangeException>(() => new VecchiaStructure { Budget = double.NaN });
        Assert.Contains("2048", Assert.Throws<ArgumentException>(() => With(new() { Neighbors = int.MaxValue }).Bind(data)).Message);
        Assert.Contains("sampled", Assert.Throws<ArgumentException>(() => With(new() { InducingPoints = 5, SampledRows = 9 }).Bind(data)).Message);
        Assert.Contains("Gaussian", Assert.Throws<ArgumentException>(() => (With(new() { InducingPoints = 5 }) with { Likelihood = Likelihood.Poisson() }).Bind(counts)).Message);
        Assert.Throws<NotSupportedException>(() => Model("radial").Bind(Problems.Waves(20, 2)).MeasureLoss());
    }

    private static GaussianProcess Model(string kernel) => new(Kernels[kernel]) { Likelihood = Likelihood.Gaussian(0.2), Mean = MeanFunction.Linear(0.1, [0.2, -0.3]) };

    private static void AssertGradient(MarginalLikelihood likelihood, double tolerance)
    {
        double[] gradient = new double[likelihood.ParameterCount];
        likelihood.Evaluate(gradient);
        double[] expected = Problems.DifferencedGradient(likelihood, 1e-6);
        Assert.All(gradient, (entry, p) => Close.Absolute(expected[p], entry, tolerance * expected.Max(Math.Abs)));
    }

    /// <summary>½ tr(A⁻¹ ∂A A⁻¹ ∂A) for the covariance, and X′A⁻¹X for the plane.</summary>
    private static Matrix<double> DenseInformation(GaussianProcess model, Observations data)
    {
        NoisyOperator covariance = new ExactStructure().Build(model.Kernel, data.Inputs).WithNoise(0.2, data.NoiseVariances);
        Matrix<double> Written(int? parameter) => Matrix<double>.Build.DenseOfColumnArrays(Enumerable.Range(0, data.Count).Select(column =>
        {
            double[] x = new double[data.Count * Block.Width], y = new double[x.Length], result = new double[data.Count];
            x[column * Block.Width] = 1;
            if (parameter is int p)
            {
                covariance.MultiplyDerivative(p, x, y);
            }
            else
            {
                covariance.MultiplyBlock(x, y);
            }

            Block.GetLane(y, 0, result);
            return result;
        }));

        Matrix<double> inverse = Written(null).Inverse(), plane = Matrix<double>.Build.Dense(data.Count, 3, (row, k) => k == 0 ? 1 : data.Inputs[row, k - 1]);
        Matrix<double>[] slopes = [.. Enumerable.Range(0, covariance.ParameterCount).Select(p => inverse * Written(p))];
        return Matrix<double>.Build.Dense(slopes.Length, slopes.Length, (p, q) => slopes[p].PointwiseMultiply(slopes[q].Transpose()).RowSums().Sum() / 2)
            .DiagonalStack(plane.Transpose() * inverse * plane);
    }
}
