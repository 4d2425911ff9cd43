using System.Globalization;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class JanuaryTests
{
    /// <summary>The reference is from a Cholesky factorization, computed independently of this library.</summary>
    [Fact]
    public void TheSkiLogDeterminantOfTheRealRainIsWithinFourStandardErrors()
    {
        string path = RealData.PathOrSkip("precipitation/processed-data-2010-jan.csv");
        PointSet points = new([.. File.ReadLines(path).Skip(1).SelectMany(line => line.Split(',')[4..7]).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))], 3);
        NoisyOperator matrix = new SkiStructure(100, 100, 50).Build(Kernel.Rbf(2.5912, 1.6930, 0.5448).Scaled(24.685), points).WithNoise(15.227);
        LogDetResult result = LogDeterminant.Estimate(matrix, LanczosMethod.Plain(8, 25));
        Close.Absolute(306176.170, result.Value, 4 * result.StandardError);
    }
}
