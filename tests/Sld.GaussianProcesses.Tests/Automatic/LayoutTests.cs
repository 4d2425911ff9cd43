using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class LayoutTests
{
    [Fact]
    public void ManyScatteredPointsLeaveTheChoiceToTheKernel()
    {
        Assert.IsType<ExactStructure>(Choose(Problems.Uniform(Layout.DenseRows, 2, 1)).Structure);
        Layout many = Choose(Problems.Uniform(Layout.DenseRows + 1, 2, 1));
        Assert.Null(many.Structure);
        Assert.Equal([[0, 1]], many.Groups);
    }

    [Fact]
    public void ARoundedLatticeWithGapsIsFound()
    {
        PointSet image = new([.. Enumerable.Range(0, 4200).Where(static cell => cell % 11 > 2).SelectMany(static cell => new[] { Math.Round(cell / 60 / 108.0, 4), 7, cell % 60 })], 3);
        Assert.Contains("lattice of 70 × 60", Choose(image).Description);
        Assert.Equal([[0, 2]], Choose(image).Groups);
    }

    [Fact]
    public void StationsAndTimesAreFoundUnlessTheKernelStraddlesThem()
    {
        PointSet stations = Problems.Uniform(100, 2, 1);
        PointSet rows = new([.. Enumerable.Range(0, 3000).Where(static row => row % 13 > 0).SelectMany(row => new[] { stations[row / 30, 0], row % 30, stations[row / 30, 1] })], 3);
        Assert.IsType<KroneckerStructure>(Choose(rows).Structure);
        Assert.Equal([[0, 2], [1]], Choose(rows).Groups);
        Assert.IsType<KroneckerStructure>(Choose(rows, "matern32(x0,x2)*rbf(x1)+periodic(x1)").Structure);
        Assert.Null(Choose(rows, "matern32").Structure);
    }

    [Fact]
    public void AGridFollowsTheLengthScalesAndKeepsToItsBudget()
    {
        Observations data = Problems.Waves(3000, 2);
        int[] Nodes(Kernel kernel, double budget = 2e9) => GridSize.For(new(kernel) { Likelihood = Likelihood.Gaussian(0.1) }, data, new(data.Inputs, []), budget).Nodes;
        int[] smooth = Nodes(Kernel.Rbf(0.01, 0.04));
        Assert.InRange(smooth[0] * 0.01, 2, 4);
        Assert.InRange(smooth[1] * 0.04, 2, 4);
        Assert.True(Nodes(Kernel.Separable(Kernel.Matern32(0.01, 0.04)))[1] > 2 * smooth[1]);
        Assert.InRange(Nodes(Kernel.Rbf(0.01, 0.04), 1e6).Aggregate(Layout.BytesPerNode, static (bytes, count) => bytes * count), 0.6e6, 1e6);
    }

    [Theory]
    [InlineData(400, false)]
    [InlineData(20_000, false)]
    [InlineData(3000, true)]
    public void SeasonsAreFoundBeneathATrendAndNotInNoise(int rows, bool uneven)
    {
        double[] noise = TestMatrices.RandomVector(rows, 2), times = [.. TestMatrices.RandomVector(rows, 3).Select((jitter, row) => row + (uneven ? 5 * jitter : 0))];
        List<Season> Find(IEnumerable<double> values) => Seasons.Find(new(new(times), [.. values]), 0, Spread.Of(times));

        // The second harmonic is the stronger, and must not pass for the period.
        List<Season> found = Find(times.Select((t, row) => (0.01 * t) + double.SinPi(2 * t / 37.3) + (1.5 * double.SinPi(4 * t / 37.3)) + double.SinPi(2 * t / 7) + noise[row]));
        Assert.Equal(2, found.Count);
        Close.Absolute(rows / 37.3, rows / found[0].Period, 0.1);
        Close.Absolute(rows / 7.0, rows / found[1].Period, 0.1);
        Assert.Empty(Find(noise));
    }

    private static Layout Choose(PointSet points, string? kernel = null)
    {
        var columns = new InputColumns(points, []);
        return Layout.Choose(points, columns, kernel is null ? null : new KernelParser(kernel, columns).Parse(), new AutomaticOptions().MemoryBudget);
    }
}
