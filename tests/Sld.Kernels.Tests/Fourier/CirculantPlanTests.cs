using System.Numerics;
using CsCheck;

namespace Sld.Kernels.Tests;

[Collection(nameof(RunsAlone))]
public sealed class CirculantPlanTests
{
    public static TheoryData<VectorWidth, FftProvider> Machines { get; } =
        [.. Enum.GetValues<VectorWidth>().Select(static width => (width, FftProvider.BuiltIn)), (VectorWidth.Bits256, FftProvider.Fftw)];

    [Theory]
    [MemberData(nameof(Machines))]
    public void ProductsAndLagSumsEqualNaiveSums(VectorWidth width, FftProvider fft)
    {
        ComputeOptions compute = Options(fft) with { VectorWidth = width };
        foreach ((int size, int reach) in (ReadOnlySpan<(int, int)>)[(1, 0), (2, 1), (64, 63), (65, 64), (128, 0), (190, 189), (320, 319), (1900, 20), (20_000, 3)])
        {
            Check([size], [reach], compute);
        }

        Check([5, 7], [4, 6], compute);
        Check([1, 70], [0, 9], compute);
        Check([4, 6, 9], [2, 3, 8], compute);
    }

    [Fact]
    public void AnyShapeAndReachIsRight() =>
        Gen.Select(Gen.Int[1, 12], Gen.Int[1, 150], Gen.Double[0, 0.999], Gen.Double[0, 0.999]).Sample(
            (rows, columns, down, across) => Check([rows, columns], [(int)(down * rows), (int)(across * columns / 8)], Options(FftProvider.BuiltIn)),
            seed: "0000000000001", iter: 15, threads: 1);

    [Theory]
    [InlineData(FftProvider.BuiltIn)]
    [InlineData(FftProvider.Fftw)]
    public void BitsDependOnNeitherThreadsNorOtherLanes(FftProvider fft)
    {
        const int Size = 40_000;
        double[] x = Noise(Size * 8, 1), column = Noise(Size, 2);
        double[] expected = Multiply(new(Size, Size - 1, Options(fft) with { Threads = 1 }), column, x, 8);
        var threaded = new CirculantPlan(Size, Size - 1, Options(fft) with { Threads = 4 });
        Assert.Equal(expected, Multiply(threaded, column, x, 8));

        double[] poisoned = [.. x.Select(static (value, i) => i % 8 == 3 ? value : double.NaN)];
        Assert.Equal(Lane(expected, 3, 8), Lane(Multiply(threaded, column, poisoned, 8), 3, 8));
        Assert.Equal(Lane(expected, 3, 8), Multiply(threaded, column, Lane(x, 3, 8), 1));
    }

    [Theory]
    [InlineData(FftProvider.BuiltIn)]
    [InlineData(FftProvider.Fftw)]
    public void PlansMadeAndDroppedOnManyThreadsAgreeWithSeries(FftProvider fft)
    {
        ComputeOptions compute = Options(fft);
        double[] Run(int i) => Multiply(new(50 + (37 * i), 49, compute), Noise(50, i), Noise(50 + (37 * i), i), 1);
        double[][] results = new double[64][];
        Parallel.For(0, results.Length, new() { MaxDegreeOfParallelism = 8 }, i =>
        {
            results[i] = Run(i);
            GC.Collect(0);
        });
        GC.WaitForPendingFinalizers();
        Assert.All(results, (result, i) => Assert.Equal(Run(i), result));
    }

    [Theory]
    [InlineData(FftProvider.BuiltIn)]
    [InlineData(FftProvider.Fftw)]
    public void WarmCallsAllocateNothing(FftProvider fft)
    {
        var plan = new CirculantPlan(5000, 4999, Options(fft));
        double[] x = Noise(40_000, 1), y = new double[x.Length], spectrum = new double[plan.SpectrumLength], cross = new double[plan.SpectrumLength * 8];
        double[] scratch = new double[plan.CrossScratchLength];
        Assert.Equal(fft, plan.Provider);
        Allocations.AssertNone(() =>
        {
            plan.GetSpectrum(x.AsSpan(0, 5000), spectrum, scratch);
            plan.Multiply(spectrum, x, y, 8, 8, scratch);
            plan.AddCrossSpectrum(x, y, 8, 8, cross, scratch);
            plan.GetLagSums(cross, y, scratch);
        });
    }

    [Fact]
    public void AnOversizedEmbeddingIsRefused() =>
        Assert.Contains("100000 × 100000", Assert.Throws<ArgumentException>(() => new CirculantPlan([100_000, 100_000], [5, 5], ComputeOptions.Default)).Message);

    [Fact]
    public void ThePlainTransformEqualsItsDefinition()
    {
        foreach (int length in (int[])[1, 2, 3, 4, 5, 8, 30, 256, 480])
        {
            Complex[] x = [.. Noise(length, 1).Zip(Noise(length, 2), static (re, im) => new Complex(re, im))], actual = Dft.Forward(x);
            Complex Sum(int k) => x.Select((value, j) => value * Complex.FromPolarCoordinates(1, -Math.Tau * (j * k % length) / length)).Aggregate(Complex.Add);
            Assert.All(actual, (value, k) => Close.Absolute(0, (Sum(k) - value).Magnitude, 1e-12));
        }

        Assert.Throws<ArgumentException>(() => Dft.Forward(new Complex[14]));
    }

    private static ComputeOptions Options(FftProvider fft)
    {
        Assert.SkipWhen(fft == FftProvider.Fftw && !Fftw.IsInstalled, "FFTW is not installed.");
        return new() { Fft = fft };
    }

    private static double[] Noise(int length, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, length).Select(_ => random.NextDouble() - 0.5)];
    }

    private static double[] Lane(double[] panel, int lane, int columns) => [.. panel.Where((_, i) => i % columns == lane)];

    private static double[] Multiply(CirculantPlan plan, double[] column, double[] x, int columns)
    {
        double[] spectrum = new double[plan.SpectrumLength], scratch = new double[plan.ScratchLength(columns)], y = [.. x];
        Array.Fill(scratch, double.NaN);
        plan.GetSpectrum(column, spectrum, scratch);
        plan.Multiply(spectrum, y, y, columns, columns, scratch);
        return y;
    }

    private static void Check(int[] sizes, int[] reaches, ComputeOptions compute)
    {
        const int Columns = 16;
        var plan = new CirculantPlan(sizes, reaches, compute);
        int size = sizes.Aggregate(static (a, b) => a * b);
        double[] column = Noise(plan.LagCount, 1), u = Noise(size * Columns, 2), v = Noise(size * Columns, 3);
        double[] product = new double[v.Length], lagSums = new double[plan.LagCount * 8];
        void Visit(int axis, int i, int j, int lag)
        {
            for (int c = 0; axis == sizes.Length && c < Columns; c++)
            {
                product[(i * Columns) + c] += column[lag] * v[(j * Columns) + c];
                lagSums[(lag * 8) + (c % 8)] += u[(i * Columns) + c] * v[(j * Columns) + c];
            }

            for (int a = 0; axis < sizes.Length && a < sizes[axis]; a++)
            {
                for (int b = Math.Max(0, a - reaches[axis]); b <= Math.Min(sizes[axis] - 1, a + reaches[axis]); b++)
                {
                    Visit(axis + 1, (i * sizes[axis]) + a, (j * sizes[axis]) + b, (lag * (reaches[axis] + 1)) + Math.Abs(a - b));
                }
            }
        }

        Visit(0, 0, 0, 0);
        Close.Vectors(product, Multiply(plan, column, v, Columns), 1e-13);
        Close.Vectors(Lane(product, 5, Columns), Multiply(plan, column, Lane(v, 5, Columns), 1), 1e-13);

        double[] cross = new double[plan.SpectrumLength * 8], sums = new double[lagSums.Length], scratch = new double[plan.CrossScratchLength];
        plan.AddCrossSpectrum(u, v, Columns, Columns, cross, scratch);
        plan.GetLagSums(cross, sums, scratch);
        Close.Vectors(lagSums, sums, 1e-12);
    }
}
