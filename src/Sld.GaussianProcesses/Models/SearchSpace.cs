using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The values that a hyperparameter may take, in its natural unit. Equal ends hold it fixed.</summary>
/// <param name="Lower">The least value.</param>
/// <param name="Upper">The greatest value.</param>
public readonly record struct HyperparameterRange(double Lower, double Upper);

/// <summary>The box in which θ is sought, and the size of a natural step along each parameter. Both follow the data's units.</summary>
internal sealed record SearchSpace(double[] Lower, double[] Upper, double[] Scale)
{
    /// <summary>Lengths stay between these multiples of their input's range; beyond them the likelihood is flat.</summary>
    private const double ShortestLength = 1e-8, LongestLength = 1e3;

    /// <summary>Noise stays above this multiple of the targets' spread, so that noise-free data leave the matrix definite in doubles.</summary>
    public const double LeastNoise = 1e-4;

    /// <summary>Amplitudes and shapes stay within this factor of both their start and their natural size.</summary>
    private const double Latitude = 1e5;

    public static SearchSpace Of(GaussianProcess model, DataSummary data, IReadOnlyDictionary<int, HyperparameterRange>? given)
    {
        IReadOnlyList<Hyperparameter> hyperparameters = model.Hyperparameters;
        HyperparameterRange[] ranges = [.. hyperparameters.Select(hyperparameter => DefaultRange(hyperparameter, data))];
        foreach ((int index, HyperparameterRange range) in given ?? new Dictionary<int, HyperparameterRange>())
        {
            if (index < 0 || index >= ranges.Length)
            {
                throw new ArgumentException($"Bounds name hyperparameter {index}, but the model has {ranges.Length}.");
            }

            if (!(range.Lower <= range.Upper) || (hyperparameters[index].IsPositive && !(range.Lower >= 0 && range.Upper > 0)))
            {
                throw new ArgumentException(FormattableString.Invariant($"Hyperparameter {index} ({hyperparameters[index].Name}) cannot range from {range.Lower} to {range.Upper}."));
            }

            ranges[index] = range;
        }

        return new(
            [.. hyperparameters.Zip(ranges, static (hyperparameter, range) => (hyperparameter with { Value = range.Lower }).Unconstrained)],
            [.. hyperparameters.Zip(ranges, static (hyperparameter, range) => (hyperparameter with { Value = range.Upper }).Unconstrained)],
            Scales(model, data));
    }

    /// <summary>One for a logarithm; a share of the input's or the targets' spread for a number with a unit.</summary>
    public static double[] Scales(GaussianProcess model, DataSummary data) =>
    [
        .. model.Kernel.Hyperparameters.Select((_, p) => KernelStep(model.Kernel.Hyperparameters, p, data)),
        .. model.Likelihood.Hyperparameters.Select(hyperparameter => StepOf(hyperparameter, data)),
        .. model.Mean.Hyperparameters.Select(hyperparameter => hyperparameter.Kind == HyperparameterKind.Coefficient
            ? data.Latent.Scale / (hyperparameter.Input is int input ? data.Inputs[input].Scale : 1)
            : StepOf(hyperparameter, data)),
    ];

    /// <summary>A peak of a spectral mixture may move by its own width, or by what the length of the series can resolve.</summary>
    private static double KernelStep(IReadOnlyList<Hyperparameter> all, int p, DataSummary data)
    {
        const string Frequency = "frequency ";
        if (all[p] is not { Kind: HyperparameterKind.Rate, Input: int input } own || !own.Name.StartsWith(Frequency, StringComparison.Ordinal))
        {
            return StepOf(all[p], data);
        }

        string partner = $"bandwidth {own.Name[Frequency.Length..]}";
        double bandwidth = all.Skip(p).FirstOrDefault(other => other.Name == partner).Value;
        double resolution = 1 / (4 * (data.Inputs[input].Max - data.Inputs[input].Min));
        return Math.Min(double.Hypot(bandwidth, resolution) / own.Value, 1);
    }

    private static double StepOf(Hyperparameter hyperparameter, DataSummary data) => hyperparameter switch
    {
        { Kind: HyperparameterKind.Location, Input: int input } => data.Inputs[input].Scale / 10,

        // The likelihood has an optimum for every number of cycles, so a step may shift the last one by a fraction only.
        { Name: "period", Input: int input } => Math.Min(hyperparameter.Value / (4 * (data.Inputs[input].Max - data.Inputs[input].Min)), 1),
        _ => 1,
    };

    private static HyperparameterRange DefaultRange(Hyperparameter hyperparameter, DataSummary data)
    {
        double start = hyperparameter.Value, size = data.Latent.Scale;
        Spread[] inputs = hyperparameter.Input is int input ? [data.Inputs[input]] : [.. data.Inputs];
        double range = inputs.Max(static spread => spread.Max - spread.Min);
        return hyperparameter.Kind switch
        {
            HyperparameterKind.Length or HyperparameterKind.Rate or HyperparameterKind.Location when range == 0 => new(start, start),
            HyperparameterKind.Length => new(ShortestLength * range, LongestLength * range),
            HyperparameterKind.Rate => new(1 / (LongestLength * range), 1 / (ShortestLength * range)),
            HyperparameterKind.Location => new(inputs[0].Min - range, inputs[0].Max + range),
            HyperparameterKind.Noise => new(LeastNoise * size, Latitude * size),
            HyperparameterKind.Amplitude => Around(start, size, Latitude),
            HyperparameterKind.Variance => Around(start, size * size, Latitude * Latitude),
            HyperparameterKind.Shape => Around(start, 1, Latitude),
            _ => new(double.NegativeInfinity, double.PositiveInfinity),
        };
    }

    private static HyperparameterRange Around(double start, double natural, double factor) => new(Math.Min(start, natural) / factor, Math.Max(start, natural) * factor);
}
