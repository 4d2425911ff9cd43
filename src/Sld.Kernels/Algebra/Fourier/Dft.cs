using System.Numerics;

namespace Sld.Kernels;

/// <summary>The plain discrete Fourier transform, for set-up work. Products go through <see cref="CirculantPlan"/>.</summary>
internal static class Dft
{
    /// <summary>Returns y[k] = Σ x[j] exp(−2πi jk / n), for a length n from <see cref="SmoothLengths"/>.</summary>
    public static unsafe Complex[] Forward(ReadOnlySpan<Complex> x)
    {
        int length = x.Length;
        List<int> radices = SmoothLengths.Radices(length);
        double[] real = new double[length], imaginary = new double[length];
        for (int j = 0; j < length; j++)
        {
            (real[j], imaginary[j]) = (x[j].Real, x[j].Imaginary);
        }

        fixed (double* re = real, im = imaginary)
        {
            foreach (FourierLevel level in FourierLevel.Along(radices, length, 0))
            {
                // The levels have a positive exponent, and exchanging the parts makes it negative.
                level.Pass<Simd64, double>(im, re, 1, (0, length / level.Length), (0, level.Length / level.Radix), inverse: false);
            }
        }

        var y = new Complex[length];
        for (int k = 0; k < length; k++)
        {
            int leaf = 0, digits = k;
            foreach (int radix in radices)
            {
                leaf = (leaf * radix) + (digits % radix);
                digits /= radix;
            }

            y[k] = new(real[leaf], imaginary[leaf]);
        }

        return y;
    }
}
