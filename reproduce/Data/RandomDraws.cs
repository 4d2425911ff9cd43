namespace Sld.Reproduce.Data;

/// <summary>The distributions that synthetic data is drawn from.</summary>
internal static class RandomDraws
{
    public static double Uniform(this Random random, double low, double high) => low + ((high - low) * random.NextDouble());

    public static double Exponential(this Random random) => -Math.Log(1 - random.NextDouble());

    public static double Normal(this Random random) => Math.Sqrt(2 * random.Exponential()) * Math.Cos(Math.Tau * random.NextDouble());

    /// <summary>Marks a subset of the given size, or everything if there is less.</summary>
    public static bool[] Choose(this Random random, int count, int total)
    {
        bool[] chosen = new bool[total];
        Array.Fill(chosen, true, 0, Math.Min(count, total));
        random.Shuffle(chosen);
        return chosen;
    }

    /// <summary>A smooth surface of mean zero and unit variance, as a sum of random waves.</summary>
    public static Func<double, double, double> Surface(this Random random, double lengthScale)
    {
        const int Count = 40;
        var waves = Enumerable.Range(0, Count)
            .Select(_ => (X: random.Normal() / lengthScale, Y: random.Normal() / lengthScale, Phase: random.Uniform(0, Math.Tau))).ToArray();
        return (x, y) => Math.Sqrt(2.0 / Count) * waves.Sum(wave => Math.Cos((wave.X * x) + (wave.Y * y) + wave.Phase));
    }

    /// <summary>Deals out a number of events to cells, in proportion to their weights.</summary>
    public static double[] Multinomial(this Random random, int events, IEnumerable<double> weights)
    {
        double total = 0;
        double[] cumulative = [.. weights.Select(weight => total += weight)];
        double[] counts = new double[cumulative.Length];
        for (int i = 0; i < events; i++)
        {
            int cell = Array.BinarySearch(cumulative, random.Uniform(0, total));
            counts[cell < 0 ? ~cell : cell]++;
        }

        return counts;
    }
}
