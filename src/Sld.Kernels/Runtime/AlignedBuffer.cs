using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>
/// Scratch memory that starts on a cache line, never moves, and grows on demand. The collector frees it, so nothing
/// that holds one needs disposing. Its contents are undefined until written, and are lost when it grows.
/// </summary>
internal sealed partial class AlignedBuffer
{
    private const int LineBytes = 64;
    private const int HugePageBytes = 2 << 20;
    private const int AdviseHugePages = 14;

    private double[] array = [];
    private int start;

    /// <summary>The first <paramref name="length"/> doubles. It allocates only when asked for more than ever before.</summary>
    public Span<double> Take(long length)
    {
        if (length > array.Length - start)
        {
            Grow(length);
        }

        return array.AsSpan(start, (int)length);
    }

    /// <summary>The same memory as doubles or as floats.</summary>
    public Span<TReal> Take<TReal>(long length)
        where TReal : unmanaged
    {
        int perDouble = sizeof(double) / Unsafe.SizeOf<TReal>();
        return MemoryMarshal.Cast<double, TReal>(Take((length + perDouble - 1) / perDouble))[..(int)length];
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nuint address, nuint bytes, int advice);

    private unsafe void Grow(long length)
    {
        const int Padding = LineBytes / sizeof(double);
        if (length > Array.MaxLength - Padding)
        {
            throw new InsufficientMemoryException($"The work needs {length} doubles in one array, and the limit is {Array.MaxLength - Padding}.");
        }

        array = GC.AllocateUninitializedArray<double>((int)length + Padding, pinned: true);
        nuint address = (nuint)Unsafe.AsPointer(ref array[0]);
        start = (int)((LineBytes - (address % LineBytes)) % LineBytes / sizeof(double));

        // Huge pages make first touches and strided passes far cheaper. The advice is a hint, so a refusal is harmless.
        nuint first = (address + HugePageBytes - 1) / HugePageBytes * HugePageBytes;
        nuint end = (address + ((nuint)length * sizeof(double))) / HugePageBytes * HugePageBytes;
        if (OperatingSystem.IsLinux() && end > first)
        {
            _ = Advise(first, end - first, AdviseHugePages);
        }
    }
}
