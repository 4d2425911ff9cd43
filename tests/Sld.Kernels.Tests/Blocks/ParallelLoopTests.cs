namespace Sld.Kernels.Tests;

[Collection(nameof(RunsAlone))]
public sealed class ParallelLoopTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(257)]
    public void EveryTaskRunsOnceEvenFromConcurrentCallers(int tasks) => Parallel.For(0, 400, _ =>
    {
        int[] visits = new int[tasks];
        ComputeOptions.Default.For(tasks, new Visit { Visits = visits });
        Assert.All(visits, count => Assert.Equal(1, count));
    });

    [Fact]
    public void ATasksExceptionReachesTheCallerAndTheTeamSurvives()
    {
        Assert.Throws<IndexOutOfRangeException>(() => ComputeOptions.Default.For(64, new Visit { Visits = new int[40] }));
        int[] visits = new int[64];
        ComputeOptions.Default.For(64, new Visit { Visits = visits });
        Assert.Equal(64, visits.Sum());
    }

    [Theory]
    [InlineData(VectorWidth.Scalar)]
    [InlineData(VectorWidth.Bits128)]
    [InlineData(VectorWidth.Bits256)]
    [InlineData(VectorWidth.Bits512)]
    public void LaneDotsAreRightRepeatableAndFreeOfAllocation(VectorWidth width)
    {
        const int Rows = 30_001;
        var random = new Random(1);
        double[] u = [.. Enumerable.Range(0, Rows * Block.Width).Select(_ => random.NextDouble())];
        double[] weights = [.. Enumerable.Range(0, Rows).Select(_ => random.NextDouble())];
        double[] expected = [.. Enumerable.Range(0, Block.Width).Select(lane => weights.Select((w, i) => w * Math.Pow(u[(i * Block.Width) + lane], 2)).Sum())];
        double[] serial = new double[Block.Width], threaded = new double[Block.Width];
        var compute = new ComputeOptions { VectorWidth = width };

        BlockLoops.LaneDots(compute with { Threads = 1 }, u, u, weights, serial);
        Allocations.AssertNone(() => BlockLoops.LaneDots(compute, u, u, weights, threaded));

        Close.Vectors(expected, serial, 1e-13);
        Assert.Equal(serial, threaded);
    }

    private ref struct Visit : IParallelLoop
    {
        public Span<int> Visits;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector> => Visits[task]++;
    }
}
