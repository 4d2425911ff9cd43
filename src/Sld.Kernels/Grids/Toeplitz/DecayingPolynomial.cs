using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// A Toeplitz column t[k] = Σⱼ cⱼ C(k, j) ρ^(k − j), a polynomial times an exponential. The Matérn kernel of smoothness d + 1/2 has this
/// form with degree d and the rate √(2d + 1) per length scale. Each derivative by the length scale adds one to the degree.
/// </summary>
/// <param name="Terms">One more than the degree.</param>
/// <param name="Ratio">ρ.</param>
/// <param name="Weights">The cⱼ.</param>
internal readonly record struct DecayingPolynomial(int Terms, double Ratio, DecayingPolynomial.Coefficients Weights)
{
    public const int MostTerms = 4;

    /// <summary>The error allowed in any entry, as a share of the largest. Rounding ρ alone exceeds it at some thousands of nodes per length scale.</summary>
    private const double Tolerance = 1e-13;

    /// <summary>The form with the fewest terms that reproduces every entry of a column, or null. The length scale only suggests rates to try.</summary>
    public static DecayingPolynomial? Find(ReadOnlySpan<double> column, int reach, double largest, double nodesPerLength)
    {
        for (int terms = 1; terms <= Math.Min(MostTerms, reach); terms++)
        {
            for (int degree = 0; degree < terms; degree++)
            {
                DecayingPolynomial form = Interpolate(column[..(reach + 1)], terms, Math.Sqrt((2 * degree) + 1) / nodesPerLength);
                if (form.Matches(column, reach, Tolerance * largest))
                {
                    return form;
                }
            }
        }

        return null;
    }

    /// <summary>Passes through entries about one decay length apart. Differences of adjacent ones would cancel.</summary>
    private static DecayingPolynomial Interpolate(ReadOnlySpan<double> column, int terms, double rate)
    {
        double ratio = Math.Exp(-rate);
        int spacing = (int)Math.Max(Math.Min(1 / rate, column.Length / terms), 1);
        Coefficients divided = default, weights = default;
        for (int j = 0; j < terms; j++)
        {
            divided[j] = column[j * spacing] / Math.Pow(ratio, j * spacing);
        }

        for (int level = 1; level < terms; level++)
        {
            for (int j = terms - 1; j >= level; j--)
            {
                divided[j] = (divided[j] - divided[j - 1]) / ((double)level * spacing);
            }
        }

        // Horner's rule on Newton's form, in the basis C(k, j), where (k − a) C(k, j) = (j + 1) C(k, j + 1) + (j − a) C(k, j).
        for (int level = terms - 1; level >= 0; level--)
        {
            for (int j = terms - 1; j >= 0; j--)
            {
                weights[j] = ((j - (level * spacing)) * weights[j]) + (j > 0 ? j * weights[j - 1] : divided[level]);
            }
        }

        for (int j = 1; j < terms; j++)
        {
            weights[j] *= Math.Pow(ratio, j);
        }

        return new(terms, ratio, weights);
    }

    /// <summary>Runs the product's own recursion on an impulse, to twice the reach, by when a true match has long been negligible.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Matches(ReadOnlySpan<double> column, int reach, double tolerance)
    {
        Coefficients states = default, weights = Weights;
        states[0] = 1;
        foreach (double entry in column[..(int)Math.Min(column.Length, 2L * reach)])
        {
            double value = 0;
            for (int j = Terms - 1; j >= 0; j--)
            {
                value += weights[j] * states[j];
                states[j] = (Ratio * states[j]) + (j > 0 ? states[j - 1] : 0);
            }

            if (!(Math.Abs(value - entry) <= tolerance))
            {
                return false;
            }
        }

        return true;
    }

    [InlineArray(MostTerms)]
    internal struct Coefficients
    {
        private double first;
    }
}
