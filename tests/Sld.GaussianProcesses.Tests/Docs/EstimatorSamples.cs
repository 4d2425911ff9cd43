using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>The samples of docs/reference/estimators.md.</summary>
public sealed class EstimatorSamples
{
    private readonly Observations data = Problems.Waves(100, 1, noise: 0.2);
    private readonly NoisyOperator matrix = new SkiStructure(40).Build(Kernel.Matern32(0.2).Scaled(1), Problems.Uniform(100, 1, 1)).WithNoise(0.3);

    private double Exact => LogDeterminant.Estimate(matrix, new CholeskyMethod()).Value;

    [Fact]
    public void Chebyshev()
    {
        #region Sample
        var gradient = new double[matrix.ParameterCount];
        LogDetResult result = LogDeterminant.Estimate(matrix, new ChebyshevMethod { AbsoluteTolerance = 5 }, gradient);
        #endregion
        Assert.True(result.Converged);
        Close.Absolute(Exact, result.Value, 5);
        Close.Relative(2 * matrix.Size, gradient[1] + gradient[2], 1e-9);
    }

    [Fact]
    public void Surrogate()
    {
        #region Sample
        LogDetSurrogate surrogate = new SurrogateMethod { Radius = 1, DesignPoints = 40 }.Build(matrix);
        double[] theta = [Math.Log(0.25), Math.Log(1.2), Math.Log(0.2)];
        surrogate.Refine(theta);
        LogDetResult result = surrogate.Evaluate(theta);
        #endregion
        matrix.SetParameters(theta);
        Close.Absolute(Exact, result.Value, 4 * (result.StandardError + result.QuadratureError));
    }

    [Fact]
    public void Hessian()
    {
        #region Sample
        double[] hessian = new double[9], errors = new double[9];
        HessianResult result = LogDetHessian.Estimate(matrix, hessian, errors);
        #endregion
        double[] exact = new double[9];
        LogDetHessian.Estimate(matrix, exact, method: new CholeskyMethod());
        Assert.True(result.Converged);
        Close.Absolute(exact[0], hessian[0], 4 * errors[0]);
    }

    [Fact]
    public void Reference()
    {
        #region Sample
        var model = new GaussianProcess(Kernel.Rbf(0.2).Scaled(1)) { Structure = new SkiStructure(20) };
        GaussianProcessFit fit = model.Fit(data);
        ReferenceComparison comparison = fit.Model.Bind(data).Compare(new MatrixFreeStructure());
        GaussianProcess? corrected = comparison.Corrected;
        #endregion
        double Likelihood(GaussianProcess of) => (of with { Method = new CholeskyMethod() }).Bind(data).Evaluate().Value;
        double change = Likelihood(fit.Model with { Structure = new ExactStructure() }) - Likelihood(fit.Model);
        Close.Absolute(change, comparison.Change, (4 * comparison.ChangeError) + (2 * Math.Abs(comparison.SecondOrderChange)));
        Assert.IsType<MatrixFreeStructure>(corrected!.Structure);
    }

    [Fact]
    public void Functions()
    {
        double[] white = TestMatrices.RandomVector(matrix.Size, 3);
        #region Sample
        LogDetResult trace = MatrixFunctions.Trace(matrix, x => 1 / x, new LanczosMethod { RelativeTolerance = 0.02 });

        var sample = new double[matrix.Size];
        FunctionResult root = MatrixFunctions.MultiplyRoot(matrix, white, sample);

        double[] variances = new double[matrix.Size], errors = new double[matrix.Size];
        MatrixFunctions.InverseDiagonal(matrix, variances, errors, probes: 64);

        SpectralDensity density = SpectralDensity.Estimate(matrix, LanczosMethod.Plain(probes: 16, steps: 40));
        double aboveOne = density.Count(1, double.PositiveInfinity);
        #endregion
        double[] twice = new double[matrix.Size], product = new double[matrix.Size];
        MatrixFunctions.MultiplyRoot(matrix, sample, twice);
        matrix.Multiply(white, product);
        Assert.True(root.Converged && trace.Converged);
        Close.Vectors(product, twice, 1e-5);
        Close.Relative(trace.Value, variances.Sum(), 0.1);
        Assert.InRange(aboveOne, 4, 13);
    }
}
