using BenchmarkDotNet.Attributes;

namespace Sld.Perf;

/// <summary>Each strategy on a block, with a narrow kernel and one that reaches all the way. The last needs FFTW installed.</summary>
public class ToeplitzBenchmarks
{
    private Action product = null!;

    [Params(100, 2000)]
    public int Size { get; set; }

    [Params(12, 2000)]
    public int Reach { get; set; }

    [GlobalSetup(Target = nameof(Banded))]
    public void SetUpBanded() => SetUp(ToeplitzStrategy.Banded);

    [GlobalSetup(Target = nameof(Dense))]
    public void SetUpDense() => SetUp(ToeplitzStrategy.Dense);

    [GlobalSetup(Target = nameof(BuiltInFft))]
    public void SetUpBuiltInFft() => SetUp(ToeplitzStrategy.Fourier, FftProvider.BuiltIn);

    [GlobalSetup(Target = nameof(Fftw))]
    public void SetUpFftw() => SetUp(ToeplitzStrategy.Fourier, FftProvider.Fftw);

    [Benchmark]
    public void Banded() => product();

    [Benchmark]
    public void Dense() => product();

    [Benchmark]
    public void BuiltInFft() => product();

    [Benchmark]
    public void Fftw() => product();

    private void SetUp(ToeplitzStrategy strategy, FftProvider fft = default) => product = Timing.Product(Work.Toeplitz(Size, Reach, strategy, new() { Fft = fft }), Block.Width);
}
