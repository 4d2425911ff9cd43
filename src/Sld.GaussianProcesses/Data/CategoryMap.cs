namespace Sld.GaussianProcesses;

/// <summary>An input of numbered categories as one indicator for each.</summary>
internal sealed record CategoryMap(int Input, string[] Names) : InputMap
{
    /// <summary>Each category has a coordinate and a length scale of its own.</summary>
    public const int MostCategories = 100;

    public override IReadOnlyList<int> Inputs => [Input];

    public override IReadOnlyList<string> CategoryNames => Names;

    private protected override double[][] Map(double[][] columns) =>
        [.. Names.Select((_, category) => Array.ConvertAll(columns[0], code => code == category ? 1.0 : 0))];

    private protected override string[] Name(string[] names) => Array.ConvertAll(Names, category => $"{names[0]}: {category}");
}
