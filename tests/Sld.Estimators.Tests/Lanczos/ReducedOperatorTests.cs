using Sld.Kernels;

namespace Sld.Estimators.Tests;

/// <summary>Known variances of zero leave the matrix as it is, but make Lanczos run on all its rows.</summary>
[Collection(nameof(RunsAlone))]
public sealed class ReducedOperatorTests
{
    [Theory]
    [InlineData(Interpolation.Linear, "scattered")]
    [InlineData(Interpolation.Cubic, "scattered")]
    [InlineData(Interpolation.Cubic, "gaps")]
    [InlineData(Interpolation.Cubic, "repeats")]
    [InlineData(Interpolation.Quintic, "gaps")]
    public void TheSameProbesGiveTheSameEstimateAsOnAllRows(Interpolation interpolation, string layout)
    {
        KernelOperator signal = Signal(900, layout, interpolation);
        Assert.Equal(121, ((IReducibleOperator)signal.WithNoise(0.5)).Reduce()!.Size);
        foreach (double shift in (double[])[0, 0.3])
        {
            signal.SetParameters([shift - 3, shift]);
            var method = LanczosMethod.Plain(11, 6);
            double[] expected = new double[3], actual = new double[3];
            LogDetResult whole = LogDeterminant.Estimate(signal.WithNoise(0.5, new double[signal.Size]), method, expected);
            LogDetResult reduced = LogDeterminant.Estimate(signal.WithNoise(0.5), method, actual);
            Close.Vectors([whole.Value, whole.StandardError, whole.QuadratureError], [reduced.Value, reduced.StandardError, reduced.QuadratureError], 1e-9);
            Close.Vectors(expected, actual, 1e-9);
            Assert.Equal(whole.Products, reduced.Products);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ManyScatteredPointsAreSortedByCellWithTheSameEstimate(bool onLevels)
    {
        double[] x = TestMatrices.RandomVector(70_000, 1);
        double[] days = [.. TestMatrices.RandomVector(x.Length, 2).Select(value => onLevels ? Math.Round(5 * value) : value)];
        KernelOperator signal = new SkiStructure(30).Build(Kernel.Separable(Kernel.Matern32(0.2, 0.3)).Scaled(0.1), PointSet.FromColumns([x, days]));
        NoisyOperator matrix = signal.WithNoise(0.5);
        double[] expected = new double[4], actual = new double[4];
        LogDetResult whole = LogDeterminant.Estimate(signal.WithNoise(0.5, new double[signal.Size]), LanczosMethod.Plain(8, 4), expected);
        Close.Relative(whole.Value, LogDeterminant.Estimate(matrix, LanczosMethod.Plain(8, 4), actual).Value, 1e-10);
        Close.Vectors(expected, actual, 1e-9);

        var sorted = (ReducedOperator)((IReducibleOperator)matrix).Reduce()!;
        double[] z = TestMatrices.RandomVector(x.Length * Block.Width, 3);
        double[] y = new double[z.Length], product = new double[z.Length], sortedProduct = new double[z.Length];
        z.CopyTo(sorted.Unreduced);
        sorted.Project(y);
        sorted.MultiplyDerivative(1, y, product);
        matrix.MultiplyDerivative(1, z, sorted.Unreduced);
        sorted.Project(sortedProduct);
        Close.Vectors(sortedProduct, product, 1e-12);
    }

    [Fact]
    public void BasisVectorsGiveTheCholeskyValue()
    {
        NoisyOperator matrix = Signal(250, "gaps").WithNoise(0.3);
        double[] expected = new double[3], actual = new double[3];
        double exact = LogDeterminant.Estimate(matrix, new CholeskyMethod(), expected).Value;
        Close.Absolute(exact, LogDeterminant.Estimate(matrix, new LanczosMethod { Preconditioner = Preconditioner.None, AbsoluteTolerance = 1e-6 }, actual).Value, 1e-6);
        Close.Vectors(expected, actual, 1e-6);
    }

    [Fact]
    public void ItsProductsAndDerivativesAreThoseOfTheWholeMatrix()
    {
        NoisyOperator matrix = Signal(400, "gaps").WithNoise(0.3);
        var reduced = (ReducedOperator)((IReducibleOperator)matrix).Reduce()!;
        double[] z = TestMatrices.RandomVector(matrix.Size * Block.Width, 2), y = new double[reduced.Size * Block.Width];
        double[] whole = new double[z.Length], part = new double[y.Length], lane = new double[reduced.Size], product = new double[reduced.Size];
        z.CopyTo(reduced.Unreduced);
        reduced.Project(y);
        static double Dot(double[] u, double[] v) => u.Zip(v, (a, b) => a * b).Sum();
        for (int parameter = 0; parameter < matrix.ParameterCount; parameter++)
        {
            matrix.MultiplyDerivative(parameter, z, whole);
            reduced.MultiplyDerivative(parameter, y, part);
            Close.Relative(Dot(z, whole), Dot(y, part), 1e-11);
        }

        reduced.MultiplyBlock(y, part);
        Block.GetLane(y, 2, lane);
        reduced.Multiply(lane, product);
        Assert.Equal(part.Where((_, k) => k % Block.Width == 2), product);
    }

    [Fact]
    public void AWarmEstimateAllocatesNothing()
    {
        LogDetWorkspace workspace = LanczosMethod.Plain(8, 5).CreateWorkspace(Signal(900, "scattered").WithNoise(0.5));
        double[] gradient = new double[3];
        Allocations.AssertNone(() => workspace.Estimate(gradient));
    }

    private static KernelOperator Signal(int count, string layout, Interpolation interpolation = Interpolation.Cubic)
    {
        // Gaps leave nodes that nothing reaches, and lone points that reach several; repeats leave fewer places than nodes.
        double[] x = [.. TestMatrices.RandomVector(count, 1).Select((value, row) => layout switch
        {
            "gaps" when row % 50 != 0 => Math.Round(2 * value) + (0.1 * value),
            "repeats" => Math.Round(17 * value) / 17,
            _ => value,
        })];
        return new SkiStructure(120) { Interpolation = interpolation }.Build(Kernel.Rbf(0.05).Scaled(1), new(x));
    }
}
