using BenchmarkDotNet.Attributes;

namespace Sld.Perf;

/// <summary>The blocked, threaded Cholesky factorization.</summary>
public class CholeskyBenchmarks
{
    private Action factor = null!;

    [Params(200, 2000)]
    public int Size { get; set; }

    [GlobalSetup]
    public void SetUp() => factor = Work.Cholesky(Size, ComputeOptions.Default);

    [Benchmark]
    public void Factor() => factor();
}
