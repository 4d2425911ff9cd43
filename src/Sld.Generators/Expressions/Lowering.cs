using static Sld.Generators.Algebra;

namespace Sld.Generators;

/// <summary>
/// Rewrites functions into branch-free vector operations. The runtime's own vector Sin and Cos pick an algorithm
/// from all lanes together, which is slow for far points and would let a lane's last bit depend on its neighbours.
/// </summary>
internal static class Lowering
{
    /// <summary>With this many Taylor terms the first one left out is below 2e-18 on a quarter turn.</summary>
    private const int SineTerms = 11;

    public static Expr Lower(Expr expression) => expression.Rewrite(static e => e.Op switch
    {
        Op.LogP1 => LogP1(e[0]),
        Op.SinPi => Parity(e[0]) * SineSeries(Fraction(e[0])),
        Op.CosPi => Parity(e[0]) * SineSeries(0.5 - Abs(Fraction(e[0]))),
        _ => e,
    });

    /// <summary>The quotient undoes the rounding of 1 + x.</summary>
    private static Expr LogP1(Expr x)
    {
        Expr rounded = 1 + x - 1;
        return IfLess(Abs(rounded), double.Epsilon, x, Apply(Op.Log, 1 + x) * (x / rounded));
    }

    private static Expr Fraction(Expr x) => x - Apply(Op.Round, x);

    /// <summary>1 where the nearest whole number is even, and −1 where it is odd.</summary>
    private static Expr Parity(Expr x) => 1 - (4 * Abs(Fraction(0.5 * Apply(Op.Round, x))));

    /// <summary>sin(π x) for |x| ≤ 1/2.</summary>
    private static Expr SineSeries(Expr x)
    {
        double[] coefficients = new double[SineTerms];
        coefficients[0] = Math.PI;
        for (int k = 1; k < SineTerms; k++)
        {
            coefficients[k] = -coefficients[k - 1] * Math.PI * Math.PI / (2 * k * ((2 * k) + 1));
        }

        Expr sum = coefficients[SineTerms - 1];
        for (int k = SineTerms - 2; k >= 0; k--)
        {
            sum = Apply(Op.MultiplyAdd, sum, x * x, coefficients[k]);
        }

        return x * sum;
    }
}
