namespace Sld.Kernels;

/// <summary>How a symmetric Toeplitz matrix is multiplied. All strategies agree to rounding.</summary>
public enum ToeplitzStrategy
{
    /// <summary>The cheapest by a model of the costs. Nothing is timed, so the choice repeats.</summary>
    Automatic,

    /// <summary>A convolution over the lags whose entries are not negligible.</summary>
    Banded,

    /// <summary>Two stored matrices of half the size, for the even and the odd part of a vector.</summary>
    Dense,

    /// <summary>A circulant embedding and fast Fourier transforms.</summary>
    Fourier,
}

/// <summary>The cost model, in cycles per row of a block. <c>perf calibrate</c> prints measurements beside it.</summary>
internal static class ToeplitzCosts
{
    private const double Packing = 4;

    /// <summary>Beyond this the halves no longer fit the second-level cache.</summary>
    private const int LargestAutomaticDense = 512;

    /// <summary>Beyond this, finding a low rank after each change of the parameters would rival the products.</summary>
    private const int LargestLowRank = 1024;

    public static double Banded(int reach) => Packing + (1.5 * reach);

    public static double Recursive(int terms) => Packing + (4 * terms);

    public static double General(int size) => Packing + (0.55 * size);

    public static double Dense(int size) => Packing + General((size + 1) / 2);

    public static double Fourier(int size, int reach)
    {
        double length = CirculantPlan.EmbeddingLength(size, CirculantPlans.RoundedReach(size, reach));
        return Packing + (5 * length * Math.Log2(length) / size);
    }

    /// <summary>Both L′ and L, each two trapezoids.</summary>
    public static double Compressed(int size, int rank) => Dense(2 * rank * ((2 * size) - rank) / (2 * size));

    /// <summary>The highest rank at which L L′ beats a product of the given cost, or zero if too few lines would share the factoring.</summary>
    public static int MostRank(int size, int lines, double cost)
    {
        int rank = size <= LargestLowRank && 4L * lines >= size ? 4 * size / 5 : 0;
        while (rank > 0 && Compressed(size, rank) > cost)
        {
            rank--;
        }

        return rank;
    }

    public static double Of(ToeplitzStrategy strategy, int size, int reach) => strategy switch
    {
        ToeplitzStrategy.Banded => Banded(reach),
        ToeplitzStrategy.Dense => Dense(size),
        _ => Fourier(size, reach),
    };

    /// <param name="size">The number of rows.</param>
    /// <param name="reach">The last lag that is not negligible.</param>
    /// <param name="alone">Whether this is the only factor. Its panels are then mostly empty, which wastes the dense tiles.</param>
    public static ToeplitzStrategy Choose(int size, int reach, bool alone)
    {
        double banded = Banded(reach), fourier = Fourier(size, reach);
        return !alone && size <= LargestAutomaticDense && Dense(size) < Math.Min(banded, fourier) ? ToeplitzStrategy.Dense
            : banded <= fourier ? ToeplitzStrategy.Banded
            : ToeplitzStrategy.Fourier;
    }
}
