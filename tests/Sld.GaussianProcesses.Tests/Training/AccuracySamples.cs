using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Estimates against closed forms, and the sample of docs/reference/fitting.md.</summary>
[Collection(nameof(RunsAlone))]
public sealed class AccuracySamples
{
    [Fact]
    public void YourOwnFunction()
    {
        const int n = 20_000;
        var matrix = new FunctionOperator(n, (x, y) =>
        {
            for (int i = 0; i < n; i++)
            {
                y[i] = (4 * x[i]) - x[(i + 1) % n] - x[(i + n - 1) % n];
            }
        });

        LogDetResult result = LogDeterminant.Estimate(matrix, new LanczosMethod { RelativeTolerance = 2e-3 });

        Assert.True(result.Converged);
        Assert.InRange(n * Math.Log(2 + Math.Sqrt(3)), result.Lower, result.Upper);
    }

    [Fact]
    public void ASparseMatrixToATolerance()
    {
        const int n = 3000;
        int[] rows = [.. Enumerable.Range(0, n), .. Enumerable.Range(1, n - 1)], columns = [.. Enumerable.Range(0, n), .. Enumerable.Range(0, n - 1)];
        double[] values = [.. rows.Zip(columns, (row, column) => row == column ? 2.5 : -1)];

        var matrix = SparseOperator.FromTriplets(n, rows, columns, values, mirror: true);
        LogDetResult result = LogDeterminant.Estimate(matrix, new LanczosMethod { AbsoluteTolerance = 0.1 });

        // The determinants follow dₙ = 2.5 dₙ₋₁ − dₙ₋₂, whose roots are 2 and 1/2.
        Assert.True(result.Converged);
        Close.Absolute(((n + 1) * Math.Log(2)) - Math.Log(1.5), result.Value, 0.1);
    }

    [Fact]
    public void YourOwnOptimizer()
    {
        Observations data = Problems.Waves(500, 1);
        var model = new GaussianProcess(Kernel.Rbf(0.2)) { Structure = new SkiStructure(100), Mean = MeanFunction.Constant(2), Likelihood = Likelihood.Gaussian(0.3) };

        #region Sample
        MarginalLikelihood likelihood = model.Bind(data);
        double[] theta = likelihood.Model.GetParameters(), gradient = new double[theta.Length];
        for (int step = 0; step < 20; step++)
        {
            likelihood.Evaluate(gradient);
            TensorPrimitives.MultiplyAdd(gradient, -1e-3, theta, theta);
            likelihood.SetParameters(theta);
        }
        #endregion

        Close.Relative(0.1, likelihood.Model.Values()[1], 0.15);
        Allocations.AssertNone(() =>
        {
            theta[0] += 1e-4;
            likelihood.SetParameters(theta);
            likelihood.Evaluate(gradient);
        });
    }
}
