using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>Doubles that an inner loop reads in either precision. The floats are made when they are first read after a change.</summary>
internal sealed class Coefficients(long length)
{
    /// <summary>Floats below this share of the largest are dropped. They are far below rounding, and their products would be denormal.</summary>
    private const float Negligible = 1e-10f;

    private readonly double[] doubles = new double[length];
    private float[] floats = [];
    private volatile bool isRounded;

    /// <summary>No product may be running while an entry is set.</summary>
    public double this[int index]
    {
        get => doubles[index];
        set => (doubles[index], isRounded) = (value, false);
    }

    /// <summary>Sets entries that lie a step apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Set(int first, int step, ReadOnlySpan<double> values)
    {
        isRounded = false;
        for (int k = 0; k < values.Length; k++)
        {
            doubles[first + (k * step)] = values[k];
        }
    }

    /// <summary>Any number of threads may call this at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<TReal> As<TReal>()
        where TReal : unmanaged =>
        typeof(TReal) == typeof(double) ? MemoryMarshal.Cast<double, TReal>(doubles) : MemoryMarshal.Cast<float, TReal>(isRounded ? floats : Round());

    private float[] Round()
    {
        lock (doubles)
        {
            if (!isRounded)
            {
                floats = floats.Length == doubles.Length ? floats : new float[doubles.Length];
                double floor = Negligible * Math.Abs(TensorPrimitives.MaxMagnitude(doubles));
                for (int index = 0; index < floats.Length; index++)
                {
                    floats[index] = Math.Abs(doubles[index]) < floor ? 0 : (float)doubles[index];
                }

                isRounded = true;
            }

            return floats;
        }
    }
}
