using static Sld.Generators.Algebra;

namespace Sld.Generators;

/// <summary>The functions of Math and double that a formula may call.</summary>
internal static class KnownFunctions
{
    public const string Names = "Abs, Min, Max, Sqrt, Pow, Exp, Log, LogP1, Sin, Cos, SinPi, CosPi, Cosh, Tanh";

    /// <summary>The call as an expression, or null if the function is unknown.</summary>
    public static Expr? Call(string name, Expr[] x) => (name, x.Length) switch
    {
        ("Abs", 1) => Abs(x[0]),
        ("Min", 2) => Min(x[0], x[1]),
        ("Max", 2) => Max(x[0], x[1]),
        ("Sqrt", 1) => Apply(Op.Sqrt, x[0]),
        ("Pow", 2) => Power(x[0], x[1]),
        ("Exp", 1) => Exp(x[0]),
        ("Log", 1) => Apply(Op.Log, x[0]),
        ("LogP1", 1) => Apply(Op.LogP1, x[0]),
        ("Sin", 1) => Apply(Op.SinPi, x[0] / Math.PI),
        ("Cos", 1) => Apply(Op.CosPi, x[0] / Math.PI),
        ("SinPi", 1) => Apply(Op.SinPi, x[0]),
        ("CosPi", 1) => Apply(Op.CosPi, x[0]),
        ("Cosh", 1) => 0.5 * (Exp(x[0]) + Exp(-x[0])),
        ("Tanh", 1) => Tanh(x[0]),
        _ => null,
    };

    private static Expr Tanh(Expr x)
    {
        // The exponential cannot overflow on this side. Near 0 the difference cancels, and the series is the more accurate.
        const double SeriesLimit = 1e-3;
        Expr decay = Exp(-2 * Abs(x));
        Expr square = x * x;
        return IfLess(Abs(x), SeriesLimit, x * (1 - (square * ((1.0 / 3) - (2.0 / 15 * square)))), IfLess(x, 0, -1, 1) * ((1 - decay) / (1 + decay)));
    }
}
