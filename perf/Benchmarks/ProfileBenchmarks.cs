using BenchmarkDotNet.Attributes;

namespace Sld.Perf;

/// <summary>Generated kernels against their scalar code: values and derivatives at 4096 lags.</summary>
public class ProfileBenchmarks
{
    private const int Lags = 4096;
    private Func<double> scalar = null!, vector = null!;

    [Params(0.5, 1.5, 2.5, double.PositiveInfinity)]
    public double Smoothness { get; set; }

    [GlobalSetup]
    public void SetUp()
    {
        Kernel kernel = double.IsFinite(Smoothness) ? Kernel.Matern(Smoothness, 1) : Kernel.Rbf(1);
        (scalar, vector) = (Work.Profile(kernel, Lags, new() { VectorWidth = VectorWidth.Scalar }), Work.Profile(kernel, Lags, ComputeOptions.Default));
    }

    [Benchmark(Baseline = true)]
    public double Scalar() => scalar();

    [Benchmark]
    public double Vector() => vector();
}
