using BenchmarkDotNet.Attributes;

namespace Sld.Perf;

/// <summary>Each generated scatter and gather, for 20,000 points on about 10,000 nodes.</summary>
public class StencilBenchmarks
{
    private (Action Scatter, Action Gather) work;

    [ParamsAllValues]
    public Interpolation Interpolation { get; set; }

    [Params(1, 2, 3, 4)]
    public int Dimensions { get; set; }

    [Params(1, Block.Width)]
    public int Width { get; set; }

    [GlobalSetup]
    public void SetUp()
    {
        var workload = Workload.Uniform(20_000, [.. Enumerable.Repeat((int)Math.Round(Math.Pow(10_000, 1.0 / Dimensions)), Dimensions)]);
        work = Interpolation switch
        {
            Interpolation.Linear => Work.Stencil<LinearStencil>(workload, Width, ComputeOptions.Default),
            Interpolation.Cubic => Work.Stencil<CubicStencil>(workload, Width, ComputeOptions.Default),
            _ => Work.Stencil<QuinticStencil>(workload, Width, ComputeOptions.Default),
        };
    }

    [Benchmark]
    public void Scatter() => work.Scatter();

    [Benchmark]
    public void Gather() => work.Gather();
}
