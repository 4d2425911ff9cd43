using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>The system's FFTW 3, which is loaded on first use if it is there. It is under the GPL, so it is never shipped.</summary>
internal static unsafe partial class Fftw
{
    /// <summary>A plan runs only on arrays that are aligned as those it was made with, so all arrays are aligned to this.</summary>
    public const int AlignmentBytes = 64;

    private const string Library = "fftw3";

    /// <summary>FFTW_ESTIMATE. The other planners time candidates, and so may give other bits on each run.</summary>
    private const uint Estimate = 1 << 6;

    private const uint MayDestroyInput = 1;

    /// <summary>Of FFTW's functions, only those that execute a plan are thread-safe.</summary>
    private static readonly Lock Planner = new();

    public static bool IsInstalled { get; } = Load();

    /// <summary>Plans an unnormalized complex transform from one array to another, which may overwrite its input.</summary>
    /// <param name="shape">The lengths, slowest first.</param>
    /// <param name="sign">The sign of the exponent.</param>
    /// <param name="timed">Whether to choose by timing, which suits a benchmark's yardstick and no result.</param>
    public static Plan CreatePlan(int[] shape, int sign, bool timed = false)
    {
        // An estimating planner looks at these addresses alone, so the pages are never touched.
        nuint bytes = shape.Aggregate((nuint)(2 * sizeof(double)), static (product, length) => product * (nuint)length);
        byte* arrays = (byte*)NativeMemory.AlignedAlloc(2 * bytes, AlignmentBytes);
        try
        {
            lock (Planner)
            {
                Plan plan = PlanTransform(shape.Length, shape, arrays, arrays + bytes, sign, (timed ? 0 : Estimate) | MayDestroyInput);
                return plan.IsInvalid ? throw new InvalidOperationException($"FFTW has no plan for the shape {string.Join(" × ", shape)}.") : plan;
            }
        }
        finally
        {
            NativeMemory.AlignedFree(arrays);
        }
    }

    [LibraryImport(Library, EntryPoint = "fftw_execute_dft")]
    public static partial void Execute(Plan plan, double* input, double* output);

    [LibraryImport(Library, EntryPoint = "fftw_plan_dft")]
    private static partial Plan PlanTransform(int rank, ReadOnlySpan<int> shape, byte* input, byte* output, int sign, uint flags);

    [LibraryImport(Library, EntryPoint = "fftw_destroy_plan")]
    private static partial void DestroyPlan(nint plan);

    private static bool Load()
    {
        string file = OperatingSystem.IsWindows() ? "libfftw3-3.dll" : OperatingSystem.IsMacOS() ? "libfftw3.3.dylib" : "libfftw3.so.3";
        if (!NativeLibrary.TryLoad(file, typeof(Fftw).Assembly, null, out nint handle))
        {
            return false;
        }

        NativeLibrary.SetDllImportResolver(typeof(Fftw).Assembly, (name, _, _) => name == Library ? handle : 0);
        return true;
    }

    /// <summary>A plan, which the collector destroys.</summary>
    internal sealed class Plan() : SafeHandle(0, ownsHandle: true)
    {
        public override bool IsInvalid => handle == 0;

        protected override bool ReleaseHandle()
        {
            lock (Planner)
            {
                DestroyPlan(handle);
            }

            return true;
        }
    }
}
