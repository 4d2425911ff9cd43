using Sld.Kernels;

namespace Sld.Generators.Tests;

/// <summary>The exponential that the generator writes into every profile.</summary>
public sealed partial class ExponentialTests
{
    [Theory]
    [InlineData(VectorWidth.Bits128)]
    [InlineData(VectorWidth.Bits256)]
    [InlineData(VectorWidth.Bits512)]
    public void ItIsWithinTwoUnitsInTheLastPlace(VectorWidth width)
    {
        // A profile flushes values below 10⁻³⁰, which is e⁻⁶⁹.
        foreach ((Kernel kernel, double end) in new[] { (Kernel.Matern12(1), -69.0), (Kernel.Radial(new GrowingProfile(), [1]), 709.0) })
        {
            double[] exponents = [.. Enumerable.Range(0, 40_000).Select(k => k * end / 40_000)];
            double[] values = Evaluate(kernel, exponents, width);
            IEnumerable<long> units = exponents.Zip(
                values, static (x, value) => BitConverter.DoubleToInt64Bits(value) - BitConverter.DoubleToInt64Bits(Math.Exp(x)));
            Assert.InRange(units.Max(Math.Abs), 0, 2);
        }
    }

    [Fact]
    public void ItUnderflowsToZeroAndOverflowsToInfinity()
    {
        double[] distances = [709.8, 710.3, 710.5, 746, 2000, 1e10, 1e30];
        Assert.All(Evaluate(Kernel.Matern12(1), distances, VectorWidth.Bits256), static value => Assert.Equal(0, value));
        Assert.All(
            Evaluate(Kernel.Radial(new GrowingProfile(), [1]), distances, VectorWidth.Bits256), static value => Assert.Equal(double.PositiveInfinity, value));
    }

    [Fact]
    public void ItKeepsANaN() => Assert.All(
        Enum.GetValues<VectorWidth>(), static width => Assert.True(double.IsNaN(Evaluate(Kernel.Radial(new UndefinedProfile(), [1]), [2], width)[0])));

    private static double[] Evaluate(Kernel kernel, double[] lags, VectorWidth width)
    {
        double[] values = new double[lags.Length];
        KernelOperator matrix = new MatrixFreeStructure().Build(kernel, new PointSet([0, .. lags], 1), new() { VectorWidth = width });
        matrix.GetEntries(new int[lags.Length], [.. Enumerable.Range(1, lags.Length)], values);
        return values;
    }

    [KernelProfile]
    private sealed partial class UndefinedProfile
    {
        public static double Formula(double r) => Math.Exp(Math.Sqrt(1 - r) - 1);
    }

    [KernelProfile]
    private sealed partial class GrowingProfile
    {
        public static double Formula(double r) => Math.Exp(r);
    }
}
