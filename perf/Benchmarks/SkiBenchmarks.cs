using BenchmarkDotNet.Attributes;

namespace Sld.Perf;

/// <summary>The operator and the estimators' units of work, on synthetic points in one and in three dimensions.</summary>
public class SkiBenchmarks
{
    private Workload workload = null!;
    private Action block = null!, vector = null!, forms = null!, step = null!;
    private Func<LogDetResult> chebyshev = null!;
    private LogDetWorkspace preconditioned = null!;

    [Params(1, 3)]
    public int Dimensions { get; set; }

    [GlobalSetup]
    public void SetUp()
    {
        workload = Workload.Uniform(50_000, Dimensions == 1 ? [8000] : [40, 40, 40]);
        NoisyOperator matrix = Build();
        (block, vector, forms, step) = (Timing.Product(matrix, Block.Width), Timing.Product(matrix, 1), Work.Forms(matrix), Work.LanczosStep(matrix));
        chebyshev = Work.Estimate(matrix, ChebyshevMethod.Plain(Workload.Probes, 5));
        preconditioned = new LanczosMethod { Preconditioner = Preconditioner.NearestNeighbors() }.CreateWorkspace(matrix);
    }

    [Benchmark]
    public NoisyOperator Build() => workload.Build(ComputeOptions.Default);

    [Benchmark]
    public void MultiplyBlock() => block();

    [Benchmark]
    public void MultiplyVector() => vector();

    [Benchmark]
    public void DerivativeForms() => forms();

    [Benchmark]
    public void LanczosStep() => step();

    [Benchmark]
    public LogDetResult ChebyshevOfDegree5() => chebyshev();

    [Benchmark]
    public void FactorPreconditioner() => preconditioned.Prepare();
}
