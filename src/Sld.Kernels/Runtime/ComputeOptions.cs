using System.Diagnostics.CodeAnalysis;
using System.Runtime.Intrinsics;

namespace Sld.Kernels;

/// <summary>The SIMD registers that the loops use. A width that the processor lacks is emulated, slowly.</summary>
public enum VectorWidth
{
    /// <summary>One double at a time.</summary>
    Scalar = 1,

    /// <summary>Two doubles: SSE2 or NEON.</summary>
    Bits128 = 2,

    /// <summary>Four doubles: AVX2.</summary>
    Bits256 = 4,

    /// <summary>Eight doubles: AVX-512.</summary>
    Bits512 = 8,
}

/// <summary>The fast Fourier transform behind circulant embeddings.</summary>
public enum FftProvider
{
    /// <summary>The faster one, which is the built-in transform: it works on blocks as they lie, where FFTW needs copies.</summary>
    Automatic,

    /// <summary>The library's own SIMD transform. FFTW is never loaded.</summary>
    BuiltIn,

    /// <summary>The system's FFTW 3. It is an error if that is not installed.</summary>
    Fftw,
}

/// <summary>The numbers that products are computed in. Arguments, results and inner products are always doubles.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "The precisions are called after the types.")]
public enum Precision
{
    /// <summary>Doubles throughout.</summary>
    Double,

    /// <summary>
    /// Floats, for products of a block with a SKI, Kronecker, lattice or Toeplitz matrix, and for matrix-free products. Lanczos and
    /// conjugate gradients measure the rounding, and go back to doubles where it matters. The entries of a vector must be under 10¹⁵
    /// in size, and those under 10⁻¹⁵ may be lost.
    /// </summary>
    Single,
}

/// <summary>How work is mapped to the machine. Results do not depend on <see cref="Threads"/>, to the last bit.</summary>
public sealed record ComputeOptions
{
    /// <summary>All cores, the widest vectors, doubles, and the built-in Fourier transform.</summary>
    public static ComputeOptions Default { get; } = new();

    /// <summary>The most threads to use, the caller's included. The default is one per core.</summary>
    public int Threads { get; init => field = Guard.AtLeast(value, 1, nameof(Threads)); } = Environment.ProcessorCount;

    /// <summary>The vector width. The default is the widest that the processor accelerates.</summary>
    public VectorWidth VectorWidth
    {
        get;
        init => field = Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(nameof(VectorWidth), value, "There is no such vector width.");
    } = Vector512.IsHardwareAccelerated ? VectorWidth.Bits512
        : Vector256.IsHardwareAccelerated ? VectorWidth.Bits256
        : Vector128.IsHardwareAccelerated ? VectorWidth.Bits128
        : VectorWidth.Scalar;

    /// <summary>The Fourier transform to use.</summary>
    public FftProvider Fft { get; init; }

    /// <summary>The numbers that an operator's products are computed in. The default is doubles.</summary>
    public Precision Precision
    {
        get;
        init => field = Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(nameof(Precision), value, "There is no such precision.");
    }

    /// <summary>The number of threads that can take part in one loop, and so the number of scratch areas that it needs.</summary>
    internal int Workers => Math.Min(Threads, Environment.ProcessorCount);
}
