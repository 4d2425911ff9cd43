namespace Sld.GaussianProcesses;

/// <summary>Two inputs on axes that are turned by an angle.</summary>
internal sealed record RotationMap(int First, int Second, double Degrees) : InputMap
{
    public override IReadOnlyList<int> Inputs => [First, Second];

    internal override string Describe(Func<IEnumerable<int>, string> list) => FormattableString.Invariant(
        $"turned by {Degrees}° from {list([First])} towards {list([Second])}. The length scale of {list([First])} is along that direction, and the other across it");

    private protected override double[][] Map(double[][] columns)
    {
        (double sine, double cosine) = double.SinCosPi(Degrees / 180);
        double[] along = [.. columns[0].Zip(columns[1], (x, y) => (cosine * x) + (sine * y))];
        double[] across = [.. columns[0].Zip(columns[1], (x, y) => (cosine * y) - (sine * x))];
        return [along, across];
    }

    private protected override string[] Name(string[] names) => names;
}
