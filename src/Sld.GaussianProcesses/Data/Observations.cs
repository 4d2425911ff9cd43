using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The rows that a model learns from. Everything is copied and checked on the way in.</summary>
public sealed class Observations
{
    private readonly double[] targets, noiseVariances = [], exposures = [];

    /// <summary>Pairs points with their targets.</summary>
    /// <param name="inputs">At least one point.</param>
    /// <param name="targets">One finite value per point.</param>
    /// <exception cref="ArgumentException">There are no rows, the lengths differ, or a target is not finite.</exception>
    public Observations(PointSet inputs, ReadOnlySpan<double> targets)
    {
        ArgumentNullException.ThrowIfNull(inputs);
        if (inputs.Count == 0)
        {
            throw new ArgumentException("There are no rows to learn from.", nameof(inputs));
        }

        Guard.Length(targets, inputs.Count);
        Guard.Finite(targets);
        Inputs = inputs;
        this.targets = targets.ToArray();
    }

    private Observations(double[] targets, PointSet inputs) => (this.targets, Inputs) = (targets, inputs);

    /// <summary>The points.</summary>
    public PointSet Inputs { get; }

    /// <summary>The value observed at each point.</summary>
    public ReadOnlySpan<double> Targets => targets;

    /// <summary>The number of rows.</summary>
    public int Count => targets.Length;

    /// <summary>For Gaussian noise: empty, or each row's known noise variance, to which the learned one is added.</summary>
    public ReadOnlySpan<double> NoiseVariances { get => noiseVariances; init => noiseVariances = PerRow(value, Count, nameof(NoiseVariances)); }

    /// <summary>For counts: empty, or the area or time over which each row was counted, which multiplies its rate.</summary>
    public ReadOnlySpan<double> Exposures { get => exposures; init => exposures = PerRow(value, Count, nameof(Exposures)); }

    /// <summary>The number of rows on all processes together.</summary>
    internal long TotalCount => Inputs.Shard?.TotalCount ?? Count;

    /// <summary>Takes ownership of one rank's share of the rows, which may be none.</summary>
    internal static Observations OfRank(PointSet inputs, double[] targets, double[]? noiseVariances) => new(targets, inputs) { NoiseVariances = noiseVariances };

    internal Observations Subset(int[] rows)
    {
        double[] Take(double[] column) => column is [] ? [] : Array.ConvertAll(rows, row => column[row]);
        return new(Take(targets), Inputs.Subset(rows)) { NoiseVariances = Take(noiseVariances), Exposures = Take(exposures) };
    }

    /// <summary>These rows in other coordinates. On a log scale, a known noise variance becomes relative to its target.</summary>
    internal Observations Encode(IReadOnlyList<InputMap> maps, TargetTransform transform)
    {
        if (transform == TargetTransform.None)
        {
            return maps.Count == 0 ? this : new(targets, InputMap.Apply(maps, Inputs)) { NoiseVariances = noiseVariances, Exposures = exposures };
        }

        if (Array.FindIndex(targets, static target => target <= 0) is >= 0 and int row)
        {
            throw new ArgumentException(FormattableString.Invariant($"A log scale needs positive targets, but that of row {row} is {targets[row]}."));
        }

        return new(Array.ConvertAll(targets, Math.Log), InputMap.Apply(maps, Inputs))
        {
            NoiseVariances = noiseVariances.Zip(targets, static (variance, target) => variance / (target * target)).ToArray(),
            Exposures = exposures,
        };
    }

    /// <summary>Checks and copies an optional column that cannot be negative.</summary>
    internal static double[] PerRow(ReadOnlySpan<double> values, int count, string name)
    {
        if (!values.IsEmpty)
        {
            Guard.Length(values, count, name);
            Guard.NotNegative(values, name);
        }

        return values.ToArray();
    }
}
