using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The hyperparameters that a user knows, by name. The kernel is not chosen yet, so they are matched to each candidate in turn.</summary>
internal sealed class FixedValues
{
    private readonly InputColumns columns;
    private readonly Entry[] entries;

    public FixedValues(IReadOnlyDictionary<string, double> given, InputColumns columns)
    {
        this.columns = columns;

        // An entry that names its input overrules one that does not.
        entries = [.. given.Select(pair => Parse(pair.Key, pair.Value)).OrderBy(static entry => entry.Input is not null)];
    }

    /// <summary>The known periods, each with its input if that was named.</summary>
    public IEnumerable<(int? Input, double Period)> Periods =>
        entries.Where(static entry => entry.Name == Seasons.PeriodName).Select(static entry => (entry.Input, entry.Value));

    /// <summary>Whether a value has a unit that another scale or other axes would change.</summary>
    public bool HaveUnits => entries.Any(static entry => entry.Name != Seasons.PeriodName);

    public Dictionary<int, HyperparameterRange> Bounds(GaussianProcess model, DataSummary summary)
    {
        Dictionary<int, HyperparameterRange> bounds = [];
        foreach ((int index, Hyperparameter hyperparameter) in model.Hyperparameters.Index())
        {
            if (entries.LastOrDefault(entry => entry.Names(hyperparameter)) is { } known)
            {
                double value = hyperparameter.Kind == HyperparameterKind.Noise && known.Value == 0 ? SearchSpace.LeastNoise * summary.Latent.Scale : known.Value;
                bounds[index] = value > 0 || !hyperparameter.IsPositive
                    ? new(value, value)
                    : throw new ArgumentException(FormattableString.Invariant($"The {hyperparameter.Name} must be positive, so it cannot be fixed at {value}."));
            }
        }

        return bounds;
    }

    /// <summary>Refuses a name that the model lacks, which would otherwise be ignored in silence.</summary>
    public void CheckAgainst(IEnumerable<Hyperparameter> hyperparameters)
    {
        if (Array.Find(entries, entry => !hyperparameters.Any(entry.Names)) is { } unknown)
        {
            string names = string.Join(", ", hyperparameters.Select(static own => own.Name).Distinct());
            throw new ArgumentException($"'{unknown.Text}' cannot be fixed, because the model has no such hyperparameter. It has: {names}.");
        }
    }

    private static string Plain(string name) => name.Trim().Replace('-', ' ').Replace('_', ' ').ToLowerInvariant();

    private Entry Parse(string text, double value)
    {
        string[] parts = text.Split(':', 2);
        int? input = parts is [_, string name] ? columns.Find(name.Trim(), "A fixed value") : null;
        return double.IsFinite(value) ? new(text, Plain(parts[0]), input, value) : throw new ArgumentException($"The fixed value of '{text}' must be finite.");
    }

    private sealed record Entry(string Text, string Name, int? Input, double Value)
    {
        public bool Names(Hyperparameter hyperparameter) => Plain(hyperparameter.Name) == Name && (Input is null || Input == hyperparameter.Input);
    }
}
