using Sld.GaussianProcesses;

namespace Sld.Cli;

/// <summary>How one input of a model is read from a table.</summary>
/// <param name="Name">Its column.</param>
/// <param name="Kind">What its numbers count.</param>
/// <param name="Order">The order of day and month in the training table, if that mattered.</param>
internal sealed record InputColumn(string Name, ColumnKind Kind = ColumnKind.Number, DateOrder? Order = null)
{
    /// <summary>Null, or the names of the categories that its numbers stand for.</summary>
    public string[]? Categories { get; init; }

    public string? Unit => Kind switch { ColumnKind.Date => "days", ColumnKind.Time => "hours", _ => null };
}

/// <summary>The columns that a model came from. They travel in its file, so that <c>predict</c> needs no flags.</summary>
/// <param name="Inputs">In the model's order.</param>
/// <param name="Target">Null for a model that was saved from C#.</param>
/// <param name="Exposure">The column of exposures, if any.</param>
/// <param name="Noise">The column of known standard deviations, if any.</param>
internal sealed record ModelSchema(IReadOnlyList<InputColumn> Inputs, string? Target, string? Exposure, string? Noise)
{
    private const string TargetKey = "sld.target", ExposureKey = "sld.exposure", NoiseKey = "sld.noise";

    public string[] InputNames => [.. Inputs.Select(static input => input.Name)];

    public static ModelSchema Of(GaussianProcessFit fit) => new(
        [.. Enumerable.Range(0, fit.Observations.Inputs.Dimensions).Select(input => InputOf(fit, input))],
        fit.Metadata.GetValueOrDefault(TargetKey),
        fit.Metadata.GetValueOrDefault(ExposureKey),
        fit.Metadata.GetValueOrDefault(NoiseKey));

    public GaussianProcessFit AttachTo(GaussianProcessFit fit)
    {
        List<(string Key, string? Value)> entries = [(TargetKey, Target), (ExposureKey, Exposure), (NoiseKey, Noise)];
        foreach ((int index, InputColumn input) in Inputs.Index())
        {
            entries.Add((KindKey(index), input.Kind == ColumnKind.Number ? null : Wording.Name(input.Kind)));
            entries.Add((OrderKey(index), input.Order is { } order ? Wording.Name(order) : null));
        }

        return entries.Aggregate(fit.WithInputNames(InputNames), static (named, entry) => entry.Value is null ? named : named.WithMetadata(entry.Key, entry.Value));
    }

    private static InputColumn InputOf(GaussianProcessFit fit, int input)
    {
        string name = fit.InputNames.Count > 0 ? fit.InputNames[input] : $"x{input}";
        ColumnKind kind = Word<ColumnKind>(fit, KindKey(input)) ?? ColumnKind.Number;
        InputMap? categories = fit.Model.InputMaps.FirstOrDefault(map => map.CategoryNames.Count > 0 && map.Inputs[0] == input);
        return new(name, kind, Word<DateOrder>(fit, OrderKey(input))) { Categories = categories?.CategoryNames.ToArray() };
    }

    private static string KindKey(int input) => $"sld.input.{input}.kind";

    private static string OrderKey(int input) => $"sld.input.{input}.dates";

    private static T? Word<T>(GaussianProcessFit fit, string key)
        where T : struct, Enum => !fit.Metadata.TryGetValue(key, out string? word) ? null
        : Enum.GetValues<T>().Where(value => Wording.Name(value) == word).Cast<T?>().FirstOrDefault()
            ?? throw new InputException($"The model's {key} is {InputException.Quote(word)}, which this release does not know. It needs a newer Sld.");
}
