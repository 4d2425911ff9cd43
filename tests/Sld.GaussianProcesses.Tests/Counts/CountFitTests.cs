using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class CountFitTests
{
    [Fact]
    public void LanczosFindsTheDenseOptimumAndItsStandardErrors()
    {
        Observations data = CountProblems.Draw("negative binomial", CountProblems.Lattice(20, 18));
        var model = new GaussianProcess(Kernel.Rbf(0.1, 0.1).Scaled(1)) { Likelihood = Likelihood.NegativeBinomial() };
        var options = new FitOptions { EstimateStandardErrors = true };

        GaussianProcessFit dense = model.Fit(data, options), fast = (model with { Structure = new KroneckerStructure() }).Fit(data, options);

        Assert.True(dense.Converged && fast.Converged);
        Close.Absolute(CountProblems.Shape, dense.Model.Values()[3], 3 * dense.Report!.StandardErrors[3]!.Value);
        foreach ((int p, double? error) in dense.Report.StandardErrors.Index())
        {
            Close.Absolute(dense.Model.Values()[p], fast.Model.Values()[p], 0.7 * error!.Value);
            Close.Relative(error.Value, fast.Report!.StandardErrors[p]!.Value, 0.5);
        }
    }

    [Fact]
    public void IntervalsCoverNewCountsAtScatteredPoints()
    {
        Observations data = CountProblems.Draw("poisson", Problems.Uniform(3000, 2, 1)), fresh = CountProblems.Draw("poisson", Problems.Uniform(1000, 2, 2), seed: 2);
        var model = new GaussianProcess(Kernel.Rbf(0.3, 0.3).Scaled(1.5)) { Likelihood = Likelihood.Poisson(), Structure = new SkiStructure(24, 24) };

        Prediction prediction = model.Condition(data).Predict(fresh.Inputs, new() { Exposures = fresh.Exposures, Coverage = 0.8 });

        // Whole-number ends make an interval hold more than its coverage, and less without them; 0.04 is three standard errors.
        double Share(Func<double, double, double, bool> holds) => fresh.Targets.ToArray().Where((count, row) => holds(prediction.Lower[row], count, prediction.Upper[row])).Count() / 1000.0;
        Assert.InRange(Share(static (lower, count, upper) => lower <= count && count <= upper), 0.76, 1);
        Assert.InRange(Share(static (lower, count, upper) => lower < count && count < upper), 0, 0.84);
        Close.Absolute(1, prediction.Mean.Select((mean, row) => Math.Pow(fresh.Targets[row] - mean, 2) / prediction.Variance[row]).Average(), 0.2);
    }

    [Fact]
    public void TheFiedlerBoundLiesAboveTheLogDeterminantAndMeetsItAtConstantCurvature()
    {
        PointSet lattice = CountProblems.Lattice(9, 8);
        var model = new GaussianProcess(Kernel.Rbf(0.2, 0.3)) { Likelihood = Likelihood.Poisson(), Mean = MeanFunction.Constant(Math.Log(4)), Structure = new KroneckerStructure() };
        double Excess(Observations data) =>
            (model with { Method = new ScaledEigenvalueMethod() }).Bind(data).Evaluate().Value - (model with { Method = new CholeskyMethod() }).Bind(data).Evaluate().Value;

        Assert.True(Excess(CountProblems.Draw("poisson", lattice)) > 1);
        Close.Absolute(0, Excess(new(lattice, [.. Enumerable.Repeat(4.0, 72)])), 1e-4);
        Assert.Throws<NotSupportedException>(() => (model with { Structure = new ExactStructure(), Method = new ScaledEigenvalueMethod() }).Bind(CountProblems.Draw("poisson", lattice)));
    }

    [Theory]
    [InlineData(1, 0, 0.1)]
    [InlineData(1e-6, 49.9, 50.1)]
    public void AWeakShortTermSetsTheLengthScaleOnlyWhereTheNoiseLetsItShow(double noiseVariance, double least, double most)
    {
        PointSet lattice = CountProblems.Lattice(4, 40);
        KernelOperator signal = new ExactStructure().Build(Kernel.Rbf(0.2) * (Kernel.Constant(1) + Kernel.Rbf(0.005).Scaled(0.05)).On(1), lattice);

        PointSet scaled = new VisibleLengths(lattice).Scale(signal, noiseVariance);

        Close.Relative(0.25 / 0.2, scaled[40, 0], 1e-12);
        Assert.InRange(scaled[10, 1], least, most);
    }
}
