namespace Sld.Kernels;

/// <summary>The steps of a convolution to run, in this order.</summary>
[Flags]
internal enum FourierSteps
{
    Forward = 1,

    /// <summary>Multiplies each frequency by a real number.</summary>
    Scale = 2,

    /// <summary>The adjoint of <see cref="Forward"/>, which is its inverse times the number of frequencies.</summary>
    Inverse = 4,

    Convolve = Forward | Scale | Inverse,
}

/// <summary>
/// The Fourier transform of a real array that is antiperiodic along its first axis and periodic along the others.
/// A real polynomial modulo x^2m + 1 is a complex one modulo x^m − i, whose real parts are the first half and whose imaginary
/// parts are the second. So a real transform is a complex one of half the length, with no untangling, and columns never mix.
/// Frequencies come in the provider's own order. Instances are immutable.
/// </summary>
internal abstract class FoldedTransform(int frequencies, ComputeOptions compute)
{
    /// <summary>An odd number of cache lines between the two halves, so that they do not compete for the same cache sets.</summary>
    private const int Gap = 33 * Block.Width;

    /// <summary>Half the number of real entries.</summary>
    public int Frequencies { get; } = frequencies;

    public abstract FftProvider Provider { get; }

    protected ComputeOptions Compute { get; } = compute;

    /// <summary>Plans a transform with the provider that the options ask for.</summary>
    /// <param name="shape">The complex array's smooth lengths, slowest first; the last is a multiple of <see cref="LaneSquare.Length"/>.</param>
    /// <param name="compute">The provider, threads and vectors.</param>
    public static FoldedTransform Create(int[] shape, ComputeOptions compute)
    {
        int frequencies = shape.Aggregate(static (a, b) => a * b);
        return compute.Fft switch
        {
            FftProvider.Fftw when Fftw.IsInstalled => new FftwTransform(shape, frequencies, compute),
            FftProvider.Fftw => throw new DllNotFoundException("FFTW 3 is not installed. Install it (on Debian, libfftw3-double3), or choose FftProvider.BuiltIn."),
            _ => new BuiltInTransform(shape, frequencies, compute),
        };
    }

    /// <summary>Where an entry of the real array starts in the work area.</summary>
    public int Offset(int position, int width) => (position * width) + (position < Frequencies ? 0 : Gap);

    /// <summary>The doubles that the real array takes in the work area.</summary>
    public long ArrayLength(int width) => (2L * Frequencies * width) + Gap;

    /// <summary>The doubles that <see cref="Run"/> needs, starting with the array.</summary>
    public virtual long WorkLength(int width) => ArrayLength(width);

    /// <summary>Transforms in place.</summary>
    /// <param name="steps">What to do.</param>
    /// <param name="work">The array, then scratch memory.</param>
    /// <param name="width">1 or <see cref="Block.Width"/> columns. Floats need a whole block, and the built-in transform.</param>
    /// <param name="scales">One number per frequency, in the order that a forward transform of one column gives.</param>
    public unsafe void Run<TReal>(FourierSteps steps, Span<TReal> work, int width, ReadOnlySpan<double> scales = default)
        where TReal : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(work.Length, WorkLength(width), nameof(work));
        Guard.Length(scales, (steps & FourierSteps.Scale) != 0 ? Frequencies : 0);
        fixed (TReal* real = work)
        fixed (double* factors = scales)
        {
            RunCore(new Job<TReal>(steps, real, real + Offset(Frequencies, width), width, factors));
        }
    }

    protected abstract void RunCore<TReal>(in Job<TReal> job)
        where TReal : unmanaged;

    /// <summary>One call's arguments, checked and pinned.</summary>
    protected readonly unsafe struct Job<TReal>(FourierSteps steps, TReal* real, TReal* imaginary, int width, double* scales)
        where TReal : unmanaged
    {
        public readonly TReal* Real = real;
        public readonly TReal* Imaginary = imaginary;
        public readonly double* Scales = scales;
        public readonly int Width = width;

        public bool Has(FourierSteps step) => (steps & step) != 0;

        /// <summary>For the steps that exist in doubles alone.</summary>
        public Job<double> InDoubles() => typeof(TReal) == typeof(double)
            ? new(steps, (double*)Real, (double*)Imaginary, Width, Scales)
            : throw new NotSupportedException("This transform does not take floats.");
    }
}
