using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The eigenvalues of a symmetric tridiagonal matrix T = Z Λ Z', by the implicit QL iteration with Wilkinson's shift.</summary>
internal static unsafe class TridiagonalEigen
{
    private const double Epsilon = 1.1102230246251565e-16;
    private const int MaxSweepsPerEigenvalue = 60;

    /// <summary>Rotations wait until there are this many per row, so that a strip of columns takes them all while it is in the cache.</summary>
    private const int PendingPerRow = 32;

    [ThreadStatic]
    private static AlignedBuffer? pending;

    /// <summary>Diagonalizes in place, and allocates nothing once warm.</summary>
    /// <param name="diagonal">The diagonal; receives the eigenvalues in ascending order.</param>
    /// <param name="offDiagonal">At least n entries, of which the first n − 1 lie beside the diagonal. It is overwritten.</param>
    /// <param name="vectors">
    /// Empty, or a row-major V of n rows, which becomes Z'V. The identity gives one eigenvector per row, and the single column e₁ their first components.
    /// </param>
    /// <param name="compute">The threads and vectors to use; null for the defaults.</param>
    public static void Solve(Span<double> diagonal, Span<double> offDiagonal, Span<double> vectors = default, ComputeOptions? compute = null)
    {
        int size = diagonal.Length;
        if (size == 0)
        {
            return;
        }

        Guard.Length(vectors, vectors.Length / size * size);
        offDiagonal = offDiagonal[..size];
        offDiagonal[^1] = 0;
        double scale = Normalize(diagonal, offDiagonal);
        fixed (double* entries = vectors)
        {
            var view = new MatrixView(entries, size, vectors.Length / size);
            var rotations = new RowRotations(view, (pending ??= new()).Take(vectors.IsEmpty ? 0 : RowRotations.Length * PendingPerRow * size), compute ?? ComputeOptions.Default);
            for (int first = 0; first < size; first++)
            {
                Deflate(diagonal, offDiagonal, first, ref rotations);
            }

            rotations.Flush();
        }

        Sort(diagonal, vectors);
        foreach (ref double value in diagonal)
        {
            value *= scale;
        }
    }

    /// <summary>Scales the largest entry to about 1 without rounding, so that no square overflows, and returns the divisor.</summary>
    private static double Normalize(Span<double> diagonal, Span<double> offDiagonal)
    {
        double largest = 0;
        for (int i = 0; i < diagonal.Length; i++)
        {
            largest = Math.Max(largest, Math.Max(Math.Abs(diagonal[i]), Math.Abs(offDiagonal[i])));
        }

        if (!double.IsFinite(largest))
        {
            throw new NumericalException(NumericalFailure.NotFinite, "The matrix has an entry that is not finite, so it has no eigenvalues.");
        }

        double scale = largest == 0 ? 1 : Math.ScaleB(1, Math.ILogB(largest));
        for (int i = 0; i < diagonal.Length; i++)
        {
            diagonal[i] /= scale;
            offDiagonal[i] /= scale;
        }

        return scale;
    }

    /// <summary>Sweeps until the entry beside <paramref name="first"/> is negligible against the norm.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Deflate(Span<double> d, Span<double> e, int first, ref RowRotations rotations)
    {
        for (int sweep = 0; sweep < MaxSweepsPerEigenvalue; sweep++)
        {
            int last = first;
            while (Math.Abs(e[last]) > Epsilon)
            {
                last++;
            }

            if (last == first)
            {
                return;
            }

            double gap = (d[first + 1] - d[first]) / (2 * e[first]);
            double chased = d[last] - d[first] + (e[first] / (gap + Math.CopySign(Math.Sqrt((gap * gap) + 1), gap)));
            double sin = 1, cos = 1, moved = 0;
            for (int i = last - 1; i >= first; i--)
            {
                double bulge = sin * e[i], beside = cos * e[i], length = Math.Sqrt((bulge * bulge) + (chased * chased));
                e[i + 1] = length;
                (sin, cos) = length > 0 ? (bulge / length, chased / length) : (0, 1);
                double corner = d[i + 1] - moved, mixed = ((d[i] - corner) * sin) + (2 * cos * beside);
                moved = sin * mixed;
                d[i + 1] = corner + moved;
                chased = (cos * mixed) - beside;
                rotations.Add(i, cos, sin);
            }

            d[first] -= moved;
            e[first] = chased;
            e[last] = 0;
        }

        throw new NumericalException(NumericalFailure.NotConverged, $"Eigenvalue {first} did not converge in {MaxSweepsPerEigenvalue} sweeps.");
    }

    /// <summary>A selection sort, which moves each row of vectors at most once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sort(Span<double> values, Span<double> vectors)
    {
        int columns = vectors.Length / values.Length;
        for (int i = 0; i < values.Length; i++)
        {
            int least = i;
            for (int j = i + 1; j < values.Length; j++)
            {
                least = values[j] < values[least] ? j : least;
            }

            (values[i], values[least]) = (values[least], values[i]);
            Span<double> here = vectors.Slice(i * columns, columns), there = vectors.Slice(least * columns, columns);
            for (int k = 0; k < columns; k++)
            {
                (here[k], there[k]) = (there[k], here[k]);
            }
        }
    }
}
