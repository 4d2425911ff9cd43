using BenchmarkDotNet.Attributes;

namespace Sld.Perf;

/// <summary>The blocked, threaded Cholesky factorization.</summary>
public class CholeskyBenchmarks
{
    private Func<double> factor = null!;

    [Params(200, 2000)]
    public int Size { get; set; }

    [GlobalSetup]
    public void SetUp() => factor = Work.Cholesky(Size, ComputeOptions.Default);

    [Benchmark]
    public double Factor() => factor();
}
