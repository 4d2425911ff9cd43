using System.CommandLine;
using System.Globalization;
using System.Numerics.Tensors;
using Sld.GaussianProcesses;

namespace Sld.Cli;

/// <summary>The options of <c>fit</c> that say what the columns mean: the target's scale, a sphere, categories, and values that are known.</summary>
internal sealed class EncodingFlags
{
    private static readonly string[] Longitudes = ["lon", "long", "lng", "longitude"], Latitudes = ["lat", "latitude"];

    private readonly Option<TransformName?> transform =
        Flags.Choice<TransformName>("--transform", "The scale on which the target is modelled. Predictions stay in its own unit. The default is auto.");

    private readonly Option<string[]?> sphere =
        Flags.Columns("--sphere", "Two inputs that hold longitude and latitude in degrees, as LON,LAT. Distances are then kilometres on the Earth.");

    private readonly Option<string[]?> categories =
        Flags.Columns("--categories", "Inputs whose numbers are codes of categories. Text that --inputs names holds categories anyway.");

    private readonly Option<string[]> known = new("--fix")
    {
        HelpName = "NAME=VALUE",
        Description = "Hold a hyperparameter at a value, as in noise=0, period=7 or length-scale:depth=30. Repeat it for several.",
    };

    private enum TransformName
    {
        Auto,
        None,
        Log,
    }

    public IEnumerable<Option> All => [transform, sphere, categories, known];

    public Dictionary<string, string[]> Categories(ParseResult arguments) =>
        (arguments.GetValue(categories) ?? []).Distinct().ToDictionary(static name => name, static _ => (string[])[]);

    /// <summary>Whether any flag asks for what a distributed fit cannot do.</summary>
    public bool AreUsed(ParseResult arguments) => arguments.GetValue(transform) == TransformName.Log
        || arguments.GetValue(sphere) is [_, ..] || arguments.GetValue(categories) is [_, ..] || arguments.GetValue(known) is [_, ..];

    public AutomaticOptions AddTo(AutomaticOptions options, ParseResult arguments, TrainingTable table, Action<string> note)
    {
        IReadOnlyList<InputColumn> inputs = table.Schema.Inputs;
        foreach (string name in arguments.GetValue(categories) ?? [])
        {
            Find(table.Schema, name, categories.Name);
        }

        List<InputMap> maps = [];
        foreach ((int input, InputColumn column) in inputs.Index())
        {
            if (column.Categories is not null)
            {
                maps.Add(InputMap.Categories(input, column.Categories));
            }
        }

        if (arguments.GetValue(sphere) is [_, ..] names)
        {
            maps.Add(Sphere(table, names));
        }
        else if (Degrees(table, Longitudes, 360) is { } longitude && Degrees(table, Latitudes, 90) is { } latitude)
        {
            note($"{InputException.Quote(longitude)} and {InputException.Quote(latitude)} are taken as flat coordinates. "
                + $"For a large region, or across 180°, pass --sphere {longitude},{latitude}.");
        }

        Dictionary<string, double> fixedValues = [];
        foreach ((string name, double value) in (arguments.GetValue(known) ?? []).Select(ParseFixed))
        {
            fixedValues[name] = value;
        }

        return options with
        {
            Transform = arguments.GetValue(transform) switch
            {
                TransformName.None => TargetTransform.None,
                TransformName.Log => TargetTransform.Log,
                _ => null,
            },
            InputMaps = maps,
            DateInputs = [.. Enumerable.Range(0, inputs.Count).Where(input => inputs[input].Kind == ColumnKind.Date)],
            Fixed = fixedValues,
        };
    }

    private static int Find(ModelSchema schema, string name, string flag)
    {
        int found = Array.FindIndex(schema.InputNames, input => ColumnName.Same(input, name));
        if (found < 0)
        {
            string inputs = ColumnName.List(schema.InputNames);
            throw new InputException($"{flag} names {InputException.Quote(name)}, which is not an input. The inputs are {inputs}.");
        }

        return found;
    }

    /// <summary>The first input that has one of some names and stays within a limit, or null.</summary>
    private static string? Degrees(TrainingTable table, string[] names, double limit)
    {
        foreach ((int input, string name) in table.Schema.InputNames.Index())
        {
            bool isNamed = names.Contains(name.Trim(), StringComparer.OrdinalIgnoreCase);
            if (isNamed && Math.Abs(TensorPrimitives.MaxMagnitude(table.Rows.Inputs.Column(input))) <= limit)
            {
                return name;
            }
        }

        return null;
    }

    private static (string Name, double Value) ParseFixed(string text)
    {
        int sign = text.LastIndexOf('=');
        return sign > 0 && double.TryParse(text.AsSpan(sign + 1), NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
            ? (text[..sign].Trim(), value)
            : throw new InputException($"--fix takes NAME=VALUE, as in noise=0, not {InputException.Quote(text)}.");
    }

    private InputMap Sphere(TrainingTable table, string[] names)
    {
        if (names.Length != 2)
        {
            throw new InputException("--sphere takes two columns: longitude, then latitude.");
        }

        int longitude = Find(table.Schema, names[0], sphere.Name);
        int latitude = Find(table.Schema, names[1], sphere.Name);
        return InputMap.Sphere(longitude, latitude, table.Rows.Inputs);
    }
}
