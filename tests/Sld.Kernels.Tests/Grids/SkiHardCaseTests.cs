namespace Sld.Kernels.Tests;

public sealed class SkiHardCaseTests
{
    [Theory]
    [InlineData(0, 1, 2)]
    [InlineData(0, 2, 1)]
    [InlineData(1, 0, 2)]
    [InlineData(1, 2, 0)]
    [InlineData(2, 0, 1)]
    [InlineData(2, 1, 0)]
    public void OnItsNodesAGridIsTheDenseKernelInAnyOrderOfAxes(int first, int second, int third)
    {
        int[] order = [first, second, third], sizes = [.. order.Select(axis => 5 + axis)];
        Kernel kernel = Kernel.Rbf([.. order.Select(axis => 0.7 + (0.9 * axis))]).Scaled(1.3);
        double[][] nodes = [.. from i in Enumerable.Range(0, sizes[0]) from j in Enumerable.Range(0, sizes[1]) from k in Enumerable.Range(0, sizes[2]) select new double[] { i, j, k }];
        var structure = new SkiStructure([.. sizes.Select(size => new GridAxis(0, 1, size))]) { Interpolation = Interpolation.Linear };
        double[] x = TestMatrices.RandomVector(nodes.Length, 1), y = new double[x.Length];
        structure.Build(kernel, new([.. nodes.SelectMany(node => node)], 3)).Multiply(x, y);
        Close.Vectors([.. nodes.Select(row => nodes.Zip(x, (column, entry) => kernel.Evaluate(row, column) * entry).Sum())], y, 1e-13);
    }

    [Fact]
    public void WeightsReproducePolynomialsOnTheBoundsAndOneUlpToEachSide()
    {
        AssertReproduces<LinearStencil>(degree: 1);
        AssertReproduces<CubicStencil>(degree: 2);
        AssertReproduces<QuinticStencil>(degree: 4);
    }

    [Fact]
    public void AForecastFollowsTheKernelAndDecaysToThePrior()
    {
        Kernel kernel = Kernel.Rbf(0.3);
        PointSet points = SkiOracle.Scattered(60, 1);
        double[] targets = [1.02, 1.3, 2, -1.5, 40, 1e300], x = TestMatrices.RandomVector(points.Count, 2), y = new double[targets.Length];
        new SkiStructure(400).Build(kernel, points).CrossCovarianceWith(new(targets)).Multiply(x, y, 1);
        Close.Vectors([.. targets.Select(target => x.Select((entry, row) => entry * Math.Exp(-0.5 * Math.Pow((target - points[row, 0]) / 0.3, 2))).Sum())], y, 1e-5);
        Assert.Equal([0, 0], y[^2..]);
    }

    [Theory]
    [InlineData(10, 100, "1E+20 nodes")]
    [InlineData(3, int.MaxValue, "9.9E+27 nodes")]
    [InlineData(5, 6, "5 axes")]
    public void AGridTooLargeIsRefusedBeforeAllocating(int dimensions, int nodes, string size)
    {
        (Kernel kernel, PointSet points) = (Kernel.Rbf([.. Enumerable.Repeat(1.0, dimensions)]), SkiOracle.Scattered(10, dimensions));
        long before = GC.GetAllocatedBytesForCurrentThread();
        string message = Assert.Throws<ArgumentException>(() => new SkiStructure(nodes).Build(kernel, points)).Message;
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
        Assert.Contains(size, message);
        Assert.Contains(nameof(FitcStructure), message);
    }

    [Fact]
    public void InputsThatNoGridFitsAreNamed()
    {
        static string Refusal(SkiStructure structure, params double[][] columns) =>
            Assert.Throws<ArgumentException>(() => structure.Build(Kernel.Rbf(1, 1), PointSet.FromColumns(columns))).Message;

        Assert.Contains("Input 1 is constant", Refusal(new(10), [1, 2, 3], [7, 7, 7]));
        Assert.Contains("Input 0 is constant", Refusal(new(10), [4, 4], [4, 4]));
        Assert.Contains("input 0 overflows", Refusal(new(10), [-1.7e308, 1.7e308], [0, 1]));
        Assert.Contains("Input 1 of row 2 is 8.5", Refusal(new([new GridAxis(0, 1, 10), new GridAxis(0, 1, 10)]), [1, 2, 3], [1, 8, 8.5]));
    }

    [Fact]
    public void OnlyAnInputWithFewValuesLeavesTheStencils()
    {
        static SortedPoints Sorted(PointSet points) => ((SkiOperator<CubicStencil>)new SkiStructure(30, 20, 16).Build(Kernel.Rbf(1, 1, 1), points)).Fastest.Interpolator.Points;

        SortedPoints daily = Sorted(SkiOracle.OnLevels(200, 3, input: 2, levels: 20));
        Assert.Equal((2, 20, 2), (daily.Axes[0].Input, daily.Axes[0].Count, daily.Fractions.Length));
        Assert.Equal(3, Sorted(SkiOracle.OnLevels(200, 3, input: 2, levels: 21)).Fractions.Length);
    }

    /// <summary>The grid is large enough for many tasks in every pass, and the matrix's own entries do not use the passes.</summary>
    [Theory]
    [InlineData(70)]
    [InlineData(3000)]
    public void ALargeProductMatchesItsEntriesWithTheSameBitsOnAnyThreads(int levels)
    {
        PointSet points = SkiOracle.OnLevels(3000, 3, input: 2, levels);
        KernelOperator Build(int threads) => new SkiStructure(48, 51, 60).Build(Kernel.Rbf(0.4, 0.3, 0.02), points, new() { Threads = threads });
        (KernelOperator serial, KernelOperator threaded) = (Build(1), Build(4));
        foreach (int width in (int[])[1, Block.Width])
        {
            double[] x = TestMatrices.RandomVector(points.Count * width, 3), y = new double[x.Length], again = new double[x.Length], row = new double[points.Count];
            serial.Multiply(x, y, width);
            threaded.Multiply(x, again, width);
            Assert.Equal(y, again);
            for (int i = 0; i < points.Count; i += 97)
            {
                serial.GetEntries([.. Enumerable.Repeat(i, row.Length)], [.. Enumerable.Range(0, row.Length)], row);
                Close.Absolute(row.Select((entry, j) => entry * x[j * width]).Sum(), y[i * width], 1e-12);
            }
        }
    }

    private static void AssertReproduces<TStencil>(int degree)
        where TStencil : struct, IStencil
    {
        var axis = new NodeAxis(Input: 0, Anchor: 0.3, Step: 0.1, AnchorNode: 0, Count: 17, TStencil.Taps);
        double[] nodes = [.. Enumerable.Range(0, axis.Count).Select(node => axis.Anchor + (node * axis.Step))];
        double[] x = [.. nodes[((TStencil.Taps / 2) - 1)..^((TStencil.Taps / 2) - 1)].SelectMany(node => (double[])[Math.BitDecrement(node), node, Math.BitIncrement(node)]), 1.033];
        Assert.All(x, coordinate => Assert.Equal(0, axis.Shortfall(coordinate)));
        var interpolator = new Interpolator<TStencil>(new([axis], new(x)), ComputeOptions.Default);
        foreach ((int power, int width) in Enumerable.Range(0, degree + 1).SelectMany(power => ((int, int)[])[(power, 1), (power, Block.Width)]))
        {
            double[] Monomial(double[] places) => [.. places.SelectMany(place => Enumerable.Repeat(Math.Pow(place, power), width))];
            double[] y = new double[x.Length * width];
            interpolator.Gather(Monomial(nodes), y, width);
            Close.Vectors(Monomial(x), y, 1e-14);
        }
    }
}
