using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class ScaledEigenvalueMethodTests
{
    private static readonly Kernel Kernel = Kernel.Separable(Kernel.Matern32(2, 1.5)).Scaled(1.3);

    [Fact]
    public void OnAFullGridItIsExact()
    {
        NoisyOperator matrix = Create(static _ => true);
        double[] expected = new double[4], actual = new double[4];
        LogDetWorkspace workspace = new ScaledEigenvalueMethod().CreateWorkspace(matrix);
        Close.Relative(new CholeskyMethod().CreateWorkspace(matrix).Estimate(expected).Value, workspace.Estimate(actual).Value, 1e-11);
        Close.Vectors(expected, actual, 1e-10);

        double[] b = TestMatrices.RandomVector(matrix.Size, 1), x = new double[b.Length], back = new double[b.Length];
        Assert.True(workspace.Solve(b, x).Converged);
        matrix.Multiply(x, back);
        Close.Vectors(b, back, 1e-7);
    }

    [Fact]
    public void WithGapsItFollowsItsFormulaAndItsGradientFollowsIt()
    {
        NoisyOperator matrix = Create(static node => node % 4 != 1), full = Create(static _ => true);
        double[] entries = new double[full.Size * full.Size], theta = new double[4], gradient = new double[4];
        new DenseForm(full.Signal, ComputeOptions.Default).GetMatrix(entries, default);
        double expected = TestMatrices.FromRows(entries, full.Size).Evd().EigenValues.Select(static value => value.Real).OrderDescending().Take(matrix.Size)
            .Sum(value => Math.Log((value * matrix.Size / full.Size) + 0.04));
        LogDetWorkspace workspace = new ScaledEigenvalueMethod().CreateWorkspace(matrix);
        Close.Relative(expected, workspace.Estimate(gradient).Value, 1e-11);

        matrix.GetParameters(theta);
        double At(int p, double shift)
        {
            matrix.SetParameters([.. theta.Select((value, q) => p == q ? value + shift : value)]);
            return workspace.Estimate().Value;
        }

        Close.Vectors([.. Enumerable.Range(0, 4).Select(p => (At(p, 1e-5) - At(p, -1e-5)) / 2e-5)], gradient, 1e-7);
    }

    [Fact]
    public void OtherOperatorsAreToldWhyNot()
    {
        static string Refusal(ILinearOperator matrix) => Assert.Throws<NotSupportedException>(() => new ScaledEigenvalueMethod().CreateWorkspace(matrix).Estimate()).Message;
        KernelOperator signal = Create(static _ => true).Signal;
        Assert.Contains("WithNoise", Refusal(signal));
        Assert.Contains("known variances", Refusal(signal.WithNoise(0.1, new double[signal.Size])));
        Assert.Contains("grid", Refusal(new ExactStructure().Build(Kernel, signal.Points).WithNoise(0.1)));
        Assert.Contains("sum", Refusal(new KroneckerStructure().Build(Kernel + Kernel.Rbf(1, 1), signal.Points).WithNoise(0.1)));
    }

    /// <summary>Nine even nodes by seven uneven ones.</summary>
    private static NoisyOperator Create(Func<int, bool> keep) =>
        new KroneckerStructure().Build(Kernel, new([.. Enumerable.Range(0, 63).Where(keep).SelectMany(static node => new[] { node / 7, Math.Pow(node % 7, 1.3) })], 2)).WithNoise(0.2);
}
