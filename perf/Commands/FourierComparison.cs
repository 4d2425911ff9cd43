using System.CommandLine;

namespace Sld.Perf;

/// <summary>The built-in FFT against FFTW: whole Toeplitz products on each, and FFTW's transforms with no copying around them.</summary>
internal static class FourierComparison
{
    private const double SecondsPerTiming = 0.04;

    private static readonly Option<int> Largest = new("--largest") { Description = "The longest embedding, as a power of two.", DefaultValueFactory = _ => 22 };
    private static readonly Option<bool> Tuned = new("--tuned") { Description = "Plans the bare transforms with FFTW_MEASURE, which takes minutes at the longest lengths." };

    /// <summary>Primes, sizes just past a power of two, sizes whose embeddings are mostly threes or fives, and two lattices.</summary>
    private static readonly int[][] AwkwardSizes = [[521], [1_009], [4_097], [8_000], [15_551], [59_309], [199_999], [524_289], [300, 500], [31, 47, 61]];

    public static Command Command => Invocation.Define("fft", "Times Toeplitz products on the built-in FFT and on FFTW.", [Largest, Tuned], call =>
    {
        if (!Fftw.IsInstalled)
        {
            throw new NotSupportedException("There is nothing to compare with: FFTW 3 is not installed (on Debian, libfftw3-double3).");
        }

        int largest = call.Get(Largest);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(largest, int.Log2(Embedding.MaxLength), Largest.Name);
        IEnumerable<int[]> powers = Enumerable.Range(10, Guard.AtLeast(largest, 10, Largest.Name) - 9).Select(static power => new[] { 1 << (power - 1) });
        foreach (int[] sizes in powers.Concat(AwkwardSizes))
        {
            int[] reaches = Array.ConvertAll(sizes, static size => size - 1);
            if (Embedding.LengthOf(sizes, reaches) <= 1 << largest)
            {
                Compare(sizes, reaches, call.Get(Tuned), call.Compute);
            }
        }
    });

    private static void Compare(int[] sizes, int[] reaches, bool tuned, ComputeOptions compute)
    {
        int[] shape = new Embedding(sizes, reaches).Shape;
        (double builtIn, double builtInVector) = TimeProducts(new(sizes, reaches, compute with { Fft = FftProvider.BuiltIn }));
        (double fftw, double fftwVector) = TimeProducts(new(sizes, reaches, compute with { Fft = FftProvider.Fftw }));
        double bare = TimeBareTransforms([shape[0] / 2, .. shape[1..]], tuned, compute);
        Timing.Print(new
        {
            Nodes = sizes,
            Embedding = shape,
            BuiltInSeconds = builtIn,
            FftwSeconds = fftw,
            BareFftwSeconds = bare,
            Ratio = Math.Round(builtIn / fftw, 2),
            RatioToBare = Math.Round(builtIn / bare, 2),
            VectorRatio = Math.Round(builtInVector / fftwVector, 2),
        });
    }

    /// <summary>The products are in place and by the identity, which costs what any other matrix does and keeps the numbers from growing.</summary>
    private static (double Block, double Vector) TimeProducts(CirculantPlan plan)
    {
        Timing.Vectors x = Timing.Signs((long)plan.LagCount * Block.Width), scratch = new(new(), plan.ScratchLength(Block.Width));
        double[] column = new double[plan.LagCount], spectrum = new double[plan.SpectrumLength];
        column[0] = 1;
        plan.GetSpectrum(column, spectrum, scratch.Span);
        double Time(int width) => Timing.BestWithin(SecondsPerTiming, () => plan.Multiply(spectrum, x.Span, x.Span, width, width, scratch.Span));
        return (Time(Block.Width), Time(1));
    }

    private static unsafe double TimeBareTransforms(int[] shape, bool tuned, ComputeOptions compute)
    {
        using Fftw.Plan forward = Fftw.CreatePlan(shape, 1, tuned), inverse = Fftw.CreatePlan(shape, -1, tuned);
        int stride = shape.Aggregate(2, static (product, length) => product * length) + Block.Width;

        // Unnormalized transforms of anything but zeros would overflow when repeated, and the time does not depend on the values.
        Span<double> memory = new AlignedBuffer().Take((long)stride * (Block.Width + compute.Workers));
        memory.Clear();
        fixed (double* columns = memory)
        {
            var loop = new BareLoop(forward, inverse, columns, stride);
            return Timing.BestWithin(SecondsPerTiming, () => compute.For(Block.Width, loop));
        }
    }

    private readonly unsafe struct BareLoop(Fftw.Plan forward, Fftw.Plan inverse, double* columns, nint stride) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            double* column = columns + (task * stride), spare = columns + ((Block.Width + worker) * stride);
            Fftw.Execute(forward, column, spare);
            Fftw.Execute(inverse, spare, column);
        }
    }
}
