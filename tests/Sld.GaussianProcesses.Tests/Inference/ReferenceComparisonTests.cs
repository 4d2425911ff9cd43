using MathNet.Numerics.LinearAlgebra;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class ReferenceComparisonTests
{
    private const int Count = 48;

    private static readonly Observations Data = Problems.Waves(Count, 1, noise: 0.2);
    private static readonly ExactStructure Reference = new();
    private static readonly HessianOptions Basis = new() { Probes = Count };

    private static readonly GaussianProcess Model = new(Kernel.Rbf(0.2).Scaled(1.1))
    {
        Structure = new SkiStructure(20),
        Mean = MeanFunction.Constant(1.5),
        Likelihood = Likelihood.Gaussian(0.2),
        Method = new CholeskyMethod(),
    };

    [Fact]
    public void TheChangesAreTheDenseLikelihoodsDerivativesAlongTheError()
    {
        const double Step = 1e-3;
        double[] theta = Model.GetParameters();
        static double Slope(double[] at) => (Blended(at, Step) - Blended(at, -Step)) / (2 * Step);
        double SlopeAt(int parameter, double shift) => Slope([.. theta.Select((value, p) => p == parameter ? value + shift : value)]);

        ReferenceComparison comparison = Model.Bind(Data).Compare(Reference, Basis);

        Assert.True(comparison.Converged);
        Close.Relative(Slope(theta), comparison.Change, 1e-6);
        Close.Relative((Blended(theta, 0.01) - (2 * Blended(theta, 0)) + Blended(theta, -0.01)) / 2e-4, comparison.SecondOrderChange, 1e-3);
        Close.Vectors([.. theta.Select((_, p) => (SlopeAt(p, 1e-4) - SlopeAt(p, -1e-4)) / 2e-4)], [.. comparison.GradientChange], 1e-4);

        Matrix<double> matrix = Covariance(Model), inverse = matrix.Inverse();
        Vector<double> alpha = inverse * (Vector<double>.Build.Dense(Data.Targets.ToArray()) - 1.5);
        Close.Relative((Covariance(Model with { Structure = Reference }) - matrix).L2Norm() * (inverse.Trace() + (alpha * alpha)) / 2, comparison.Bound, 0.01);
        Assert.InRange(Math.Abs(comparison.Change), 0, comparison.Bound);
    }

    [Theory]
    [InlineData(HessianForm.Solves)]
    [InlineData(HessianForm.ProbePairs)]
    public void ProbesAreWithinFourStandardErrors(HessianForm form)
    {
        ReferenceComparison exact = Model.Bind(Data).Compare(Reference, Basis);
        ReferenceComparison sampled = (Model with { Method = null }).Bind(Data).Compare(Reference, new() { Form = form, Probes = 32 });
        Close.Absolute(exact.Change, sampled.Change, 4 * sampled.ChangeError);
        Assert.All(exact.GradientChange, (change, p) => Close.Absolute(change, sampled.GradientChange[p], (4 * sampled.GradientChangeErrors[p]) + 1e-6));
    }

    [Fact]
    public void TheCorrectionLeadsToTheReferencesOptimum()
    {
        var options = new FitOptions { Tolerance = 1e-9 };
        GaussianProcess fitted = Model.Fit(Data, options).Model;
        double[] best = (fitted with { Structure = Reference }).Fit(Data, options).Model.GetParameters();
        double Miss(GaussianProcess model) => System.Numerics.Tensors.TensorPrimitives.Distance<double>(best, model.GetParameters());
        Assert.InRange(Miss(fitted.Bind(Data).Compare(Reference, Basis).Corrected!), 0, Miss(fitted) / 10);
    }

    [Fact]
    public void AStructureDoesNotDifferFromItselfAndASaddleHasNoCorrection()
    {
        ReferenceComparison same = (Model with { Likelihood = Likelihood.Gaussian(30) }).Bind(Data).Compare(Model.Structure, Basis);
        Assert.Equal((0, 0), (same.Change, same.Bound));
        Assert.Null(same.Corrected);
    }

    private static Matrix<double> Covariance(GaussianProcess model)
    {
        NoisyOperator matrix = model.Structure.Build(model.Kernel, Data.Inputs).WithNoise(model.Values()[2]);
        double[] entries = new double[Count * Count];
        matrix.GetEntries([.. entries.Select((_, k) => k / Count)], [.. entries.Select((_, k) => k % Count)], entries);
        return TestMatrices.FromRows(entries, Count);
    }

    /// <summary>−log p, less its constant, of the covariance that lies a share of the way to the reference.</summary>
    private static double Blended(double[] theta, double share)
    {
        GaussianProcess model = Model.WithParameters(theta);
        var factor = (((1 - share) * Covariance(model)) + (share * Covariance(model with { Structure = Reference }))).Cholesky();
        Vector<double> residual = Vector<double>.Build.Dense(Data.Targets.ToArray()) - theta[3];
        return ((residual * factor.Solve(residual)) + factor.DeterminantLn) / 2;
    }
}
