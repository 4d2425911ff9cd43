using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The names of the inputs, and which of them vary.</summary>
internal sealed class InputColumns
{
    private readonly string[] names;

    public InputColumns(PointSet points, IReadOnlyList<string> given)
    {
        names = Checked(given, points.Dimensions).Count > 0 ? [.. given] : [.. Enumerable.Range(0, points.Dimensions).Select(static input => $"x{input}")];
        Spreads = [.. names.Select((_, input) => Spread.Of(points.Column(input)))];
        if (Array.FindIndex(Spreads, static spread => !double.IsFinite(spread.Max - spread.Min)) is >= 0 and var huge)
        {
            throw new ArgumentException($"The range of {names[huge]} overflows. Rescale it.");
        }

        Varying = [.. Enumerable.Range(0, names.Length).Where(input => !Spreads[input].IsConstant)];
        Constant = [.. Enumerable.Range(0, names.Length).Except(Varying)];
        if (Varying.Length == 0)
        {
            throw new ArgumentException($"Every row has the same {List(Constant)}, so there is nothing to learn a function of.");
        }
    }

    public Spread[] Spreads { get; }

    public int[] Varying { get; }

    public int[] Constant { get; }

    public static IReadOnlyList<string> Checked(IReadOnlyList<string> names, int inputs) =>
        names.Count == 0 || (names.Count == inputs && !names.Any(string.IsNullOrWhiteSpace) && names.Distinct().Count() == inputs)
            ? names
            : throw new ArgumentException($"InputNames needs a distinct name for each of the {inputs} inputs.");

    public string List(IEnumerable<int> inputs) => string.Join(", ", inputs.Select(input => names[input]));

    /// <summary>The name as an expression has to spell it.</summary>
    public string Spell(int input) => KernelParser.Quote(names[input]);

    /// <summary>The input that an expression names, in any case unless that is ambiguous.</summary>
    public int Find(string name)
    {
        int[] alike = [.. Enumerable.Range(0, names.Length).Where(input => names[input].Trim().Equals(name, StringComparison.OrdinalIgnoreCase))];
        return (alike.Length > 1 ? Array.FindAll(alike, input => names[input] == name) : alike) is not [int found]
            ? throw new ArgumentException($"The kernel names '{name}', which is not an input. The inputs are {string.Join(", ", names)}.")
            : Spreads[found].IsConstant ? throw new ArgumentException($"The kernel names '{name}', which is the same in every row. Leave it out.")
            : found;
    }
}
