using System.Globalization;

namespace Sld.Generators;

/// <summary>The description of one stencil: a polynomial per tap, in the fraction of a cell that a point has crossed.</summary>
/// <param name="Namespace">The namespace of the struct to complete.</param>
/// <param name="Name">Its name.</param>
/// <param name="Polynomials">Coefficients by ascending power, as text so that the model compares by value: commas within a tap, semicolons between taps.</param>
internal sealed record StencilModel(string Namespace, string Name, string Polynomials)
{
    public static string Format(double value) => value.ToString("G17", CultureInfo.InvariantCulture);

    public static StencilModel From(string namespaceName, string name, IEnumerable<IEnumerable<double>> taps) =>
        new(namespaceName, name, string.Join(";", taps.Select(static tap => string.Join(",", tap.Select(Format)))));

    /// <summary>One row of coefficients per tap, padded with zeros to one length.</summary>
    public double[][] Coefficients()
    {
        string[][] taps = [.. Polynomials.Split(';').Select(static tap => tap.Split([','], StringSplitOptions.RemoveEmptyEntries))];
        int length = taps.Max(static tap => tap.Length);
        return [.. taps.Select(tap => Enumerable.Range(0, length).Select(power => power < tap.Length ? double.Parse(tap[power], CultureInfo.InvariantCulture) : 0).ToArray())];
    }

    /// <summary>Why the description cannot interpolate, or null if it can.</summary>
    public string? Fault()
    {
        const double Rounding = 1e-12;
        double[][] taps = Coefficients();
        if (taps.Length % 2 != 0 || taps[0].Length < 2)
        {
            return "it needs an even number of taps, of degree one or more";
        }

        bool sumsToOne = Enumerable.Range(0, taps[0].Length).All(power => Math.Abs(taps.Sum(tap => tap[power]) - (power == 0 ? 1 : 0)) < Rounding);
        return sumsToOne ? null : "its weights do not sum to one";
    }
}
