using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The names of the coordinates that a kernel reads, and which of them vary.</summary>
internal sealed class InputColumns
{
    private readonly string[] names;

    public InputColumns(PointSet points, IReadOnlyList<string> given)
        : this(points, points.Dimensions, given, [])
    {
    }

    /// <param name="points">The points after the maps.</param>
    /// <param name="inputs">The number of the table's inputs.</param>
    /// <param name="given">Their names, or none.</param>
    /// <param name="maps">The changes of coordinates.</param>
    public InputColumns(PointSet points, int inputs, IReadOnlyList<string> given, IReadOnlyList<InputMap> maps)
    {
        names = InputMap.Rename(maps, Checked(given, inputs).Count > 0 ? given : [.. Enumerable.Range(0, inputs).Select(static input => $"x{input}")]);
        int[] sources = InputMap.Sources(maps, inputs);
        Spreads = [.. names.Select((_, input) => Spread.Of(points.Column(input)))];
        if (Array.FindIndex(Spreads, static spread => !double.IsFinite(spread.Max - spread.Min)) is >= 0 and var huge)
        {
            throw new ArgumentException($"The range of {names[huge]} overflows. Rescale it.");
        }

        Varying = [.. Enumerable.Range(0, names.Length).Where(input => !Spreads[input].IsConstant)];
        Constant = [.. Enumerable.Range(0, names.Length).Except(Varying)];
        Mapped = Array.FindAll(Varying, input => maps.Any(map => map.Inputs.Contains(sources[input])));
        Indicators = Array.FindAll(Mapped, input => maps.Any(map => map.CategoryNames.Count > 0 && map.Inputs.Contains(sources[input])));
        if (Varying.Length == 0)
        {
            throw new ArgumentException($"Every row has the same {List(Constant)}, so there is nothing to learn a function of.");
        }
    }

    public Spread[] Spreads { get; }

    public int[] Varying { get; }

    public int[] Constant { get; }

    /// <summary>The varying coordinates that an input map made.</summary>
    public int[] Mapped { get; }

    /// <summary>Those of them that stand for a category.</summary>
    public int[] Indicators { get; }

    public static IReadOnlyList<string> Checked(IReadOnlyList<string> names, int inputs) =>
        names.Count == 0 || (names.Count == inputs && !names.Any(string.IsNullOrWhiteSpace) && names.Distinct().Count() == inputs)
            ? names
            : throw new ArgumentException($"InputNames needs a distinct name for each of the {inputs} inputs.");

    public string List(IEnumerable<int> inputs) => string.Join(", ", inputs.Select(input => names[input]));

    /// <summary>The name as an expression has to spell it.</summary>
    public string Spell(int input) => KernelParser.Quote(names[input]);

    /// <summary>The input that an expression names, in any case unless that is ambiguous.</summary>
    public int Find(string name, string asker = "The kernel")
    {
        int[] alike = [.. Enumerable.Range(0, names.Length).Where(input => names[input].Trim().Equals(name, StringComparison.OrdinalIgnoreCase))];
        return (alike.Length > 1 ? Array.FindAll(alike, input => names[input] == name) : alike) is not [int found]
            ? throw new ArgumentException($"{asker} names '{name}', which is not an input. The inputs are {string.Join(", ", names)}.")
            : Spreads[found].IsConstant ? throw new ArgumentException($"{asker} names '{name}', which is the same in every row. Leave it out.")
            : found;
    }
}
