namespace Sld.Generators;

/// <summary>Builds expressions, folding constants and dropping the zeros and ones that differentiation leaves behind.</summary>
internal static class Algebra
{
    /// <summary>The largest whole exponent that is worth multiplying out.</summary>
    private const int LongestPower = 32;

    public static Expr Apply(Op op, params Expr[] x) => op switch
    {
        Op.IfLess when x[0].IsConstant && x[1].IsConstant => x[0].Number < x[1].Number ? x[2] : x[3],
        Op.IfLess when x[2].Equals(x[3]) => x[2],
        _ when x.All(static operand => operand.IsConstant) => Fold(op, [.. x.Select(static operand => operand.Number)]),
        Op.Add => Add(x[0], x[1]),
        Op.Multiply => Multiply(x[0], x[1]),
        Op.Divide when x[0].Is(0) => 0,
        Op.Divide when x[1].IsConstant => 1 / x[1].Number * x[0],
        _ => new(op, 0, x),
    };

    public static Expr Abs(Expr a) => Apply(Op.Abs, a);

    public static Expr Exp(Expr a) => Apply(Op.Exp, a);

    public static Expr IfLess(Expr a, Expr b, Expr then, Expr otherwise) => Apply(Op.IfLess, a, b, then, otherwise);

    /// <summary>The smaller operand; a NaN in <paramref name="a"/> is kept.</summary>
    public static Expr Min(Expr a, Expr b) => IfLess(b, a, b, a);

    /// <summary>The larger operand; a NaN in <paramref name="a"/> is kept.</summary>
    public static Expr Max(Expr a, Expr b) => IfLess(a, b, b, a);

    public static Expr Power(Expr a, Expr exponent)
    {
        if (exponent.IsConstant && exponent.Number % 1 == 0 && Math.Abs(exponent.Number) <= LongestPower)
        {
            return exponent.Number < 0 ? 1 / WholePower(a, -(int)exponent.Number) : WholePower(a, (int)exponent.Number);
        }

        // The branch gives a compactly supported kernel derivatives of 0, not 0 × ∞, outside its support.
        return IfLess(Abs(a), double.Epsilon, IfLess(0, exponent, 0, double.PositiveInfinity), Exp(exponent * Apply(Op.Log, a)));
    }

    private static Expr WholePower(Expr a, int exponent) =>
        exponent == 0 ? 1 : exponent % 2 == 1 ? a * WholePower(a, exponent - 1) : WholePower(a * a, exponent / 2);

    private static Expr Add(Expr a, Expr b)
    {
        if (a.Is(0) || b.Is(0))
        {
            return a.Is(0) ? b : a;
        }

        (double left, Expr first) = Split(a);
        (double right, Expr second) = Split(b);
        return first.Equals(second) ? (left + right) * first : new(Op.Add, 0, a, b);
    }

    /// <summary>Gathers the constants of a product in front, where <see cref="Split"/> looks for them.</summary>
    private static Expr Multiply(Expr a, Expr b)
    {
        (double left, Expr first) = Split(a);
        (double right, Expr second) = Split(b);
        Expr rest = first.Is(1) ? second : second.Is(1) ? first : new(Op.Multiply, 0, first, second);
        double coefficient = left * right;
        return coefficient == 0 ? 0 : coefficient == 1 ? rest : new(Op.Multiply, 0, coefficient, rest);
    }

    private static (double Coefficient, Expr Remainder) Split(Expr a) =>
        a.IsConstant ? (a.Number, (Expr)1) : a.Op == Op.Multiply && a[0].IsConstant ? (a[0].Number, a[1]) : (1, a);

    private static double Fold(Op op, double[] x) => op switch
    {
        Op.Add => x[0] + x[1],
        Op.Multiply => x[0] * x[1],
        Op.Divide => x[0] / x[1],
        Op.MultiplyAdd => (x[0] * x[1]) + x[2],
        Op.Abs => Math.Abs(x[0]),
        Op.Sqrt => Math.Sqrt(x[0]),
        Op.Exp => Math.Exp(x[0]),
        Op.Log => Math.Log(x[0]),
        Op.LogP1 => 1 + x[0] == 1 ? x[0] : Math.Log(1 + x[0]) * x[0] / (1 + x[0] - 1),
        Op.SinPi => Math.Sin(Math.PI * x[0]),
        Op.CosPi => Math.Cos(Math.PI * x[0]),
        Op.Round => Math.Round(x[0]),
        _ => throw new ArgumentOutOfRangeException(nameof(op)),
    };
}
