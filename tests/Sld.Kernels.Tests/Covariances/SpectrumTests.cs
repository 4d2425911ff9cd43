namespace Sld.Kernels.Tests;

public sealed class SpectrumTests
{
    [Theory]
    [InlineData(500, false)]
    [InlineData(500, true)]
    [InlineData(6000, true)]
    public void ComponentsStartOnThePlantedTones(int count, bool irregular)
    {
        double[] jitter = TestMatrices.RandomVector(count, 1), noise = TestMatrices.RandomVector(count, 2);
        double[] times = [.. jitter.Select((value, i) => irregular ? 0.05 * count * value : 0.1 * i)];
        double[] values = [.. times.Zip(noise, (t, e) => 7 + (2 * Math.Sin(2 * Math.PI * 0.4 * t)) + Math.Cos(2 * Math.PI * 1.7 * t) + (0.3 * e))];
        double[] found = Kernel.SpectralMixtureFromSeries([.. times.Select(t => t + 1.7e9)], values, 2).NaturalValues();

        // A tone of amplitude a has variance a²/2, and a record of 50 resolves frequency to 0.02.
        Close.Relative(4, found[0] / found[1], 0.35);
        Close.Absolute(0.4, found[2], 0.02);
        Close.Absolute(1.7, found[3], 0.02);
        Assert.All(found[4..], bandwidth => Assert.InRange(bandwidth, 1e-3, 0.04));
    }

    [Fact]
    public void MoreComponentsThanPeaksStillMakeAKernel() =>
        Assert.Equal(60, Kernel.SpectralMixtureFromSeries([0, 1, 2, 3, 3], [1, -1, 2, 0, 1], 20).Hyperparameters.Count);

    [Fact]
    public void ASeriesWithNoSpectrumIsRefused()
    {
        Assert.Throws<ArgumentException>("times", () => Kernel.SpectralMixtureFromSeries([0, 1, 1, 2], [1, 2, 3, 4], 1));
        Assert.Throws<ArgumentException>("values", () => Kernel.SpectralMixtureFromSeries([0, 1, 2, 3], [5, 5, 5, 5], 1));
    }
}
