namespace Sld.Estimators;

/// <summary>The mean of independent samples and its error, by Welford's update, which survives a mean far above the spread.</summary>
internal struct RunningMean
{
    public int Count { get; private set; }

    public double Mean { get; private set; }

    /// <summary>The sum of the squared distances from the mean.</summary>
    public double Squares { get; private set; }

    /// <summary>Infinite for a single sample, which says nothing of the spread.</summary>
    public readonly double StandardError => Count < 2 ? double.PositiveInfinity : Math.Sqrt(Squares / (Count - 1) / Count);

    public void Add(double sample)
    {
        double change = sample - Mean;
        Mean += change / ++Count;
        Squares += change * (sample - Mean);
    }
}
