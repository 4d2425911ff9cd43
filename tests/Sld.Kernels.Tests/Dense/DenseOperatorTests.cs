using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

public sealed class DenseOperatorTests : OperatorContract
{
    private const int Size = 203;

    [Theory]
    [InlineData(0.6, "not symmetric: entry (1, 0) is 0.6 and entry (0, 1) is 0.5")]
    [InlineData(double.NaN, "not finite: entry (1, 0)")]
    public void ABadEntryIsNamed(double entry, string message) =>
        Assert.Contains(message, Assert.Throws<ArgumentException>("rowMajor", () => new DenseOperator(2, [1, 0.5, entry, 1])).Message);

    [Fact]
    public void RoundingIsForgivenAndRemoved()
    {
        double[] entries = new double[2];
        new DenseOperator(2, [1, 1e-17, -1e-17, 1]).GetEntries([0, 1], [1, 0], entries);
        Assert.Equal([-1e-17, -1e-17], entries);
    }

    protected override ILinearOperator Create(ComputeOptions compute) => new DenseOperator(Size, Dense().ToRowMajorArray(), compute);

    protected override Matrix<double> Dense() => FactorizationTests.Matern(Size, 0.1);
}
