namespace Sld.Kernels.Tests;

[Collection(nameof(RunsAlone))]
public class AllocationCheckTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void TheCheckCatchesAnAllocationInEveryThirdCall(bool onAnotherThread)
    {
        int calls = 0;
        byte[] kept = [];
        void Allocate() => kept = ++calls % 3 == 0 ? new byte[64] : kept;
        using var turns = new Barrier(2);
        bool stops = false;
        var worker = new Thread(() =>
        {
            for (turns.SignalAndWait(); !Volatile.Read(ref stops); turns.SignalAndWait())
            {
                Allocate();
                turns.SignalAndWait();
            }
        });
        worker.Start();
        void AllocateOnWorker()
        {
            turns.SignalAndWait();
            turns.SignalAndWait();
        }

        var failure = Record.Exception(() => Allocations.AssertNone(onAnotherThread ? AllocateOnWorker : Allocate));
        Volatile.Write(ref stops, true);
        turns.SignalAndWait();
        worker.Join();
        Assert.IsType<Xunit.Sdk.EqualException>(failure);
    }
}
