using static Sld.Generators.Algebra;

namespace Sld.Generators;

/// <summary>Turns a formula into the rows that a profile writes: its value, its gradient and its Hessian's lower triangle.</summary>
internal static class ProfileRows
{
    /// <summary>Stands in for r = 0, so that formulas such as sin(r)/r and r² log r take their limits.</summary>
    public const double Nearest = 1e-100;

    /// <summary>Keeps a polynomial of degree ten finite, so that its product with a vanished exponential is 0 and not NaN.</summary>
    private const double Farthest = 1e30;

    /// <summary>Far below rounding for a kernel of unit variance, yet a product of ten such numbers is not denormal.</summary>
    private const double Negligible = 1e-30;

    /// <summary>What <see cref="Nearest"/> and <see cref="Negligible"/> are in floats: below their rounding, yet with a cube that is not denormal.</summary>
    private const double LeastSingle = 1e-12;

    /// <summary>The distance that the rows are evaluated at, in terms of the one that was given.</summary>
    public static Expr BoundedDistance { get; } = Min(Max(Expr.Variable(0), Nearest), Farthest);

    /// <summary>The same for floats, which are only given distances of moderate size.</summary>
    public static Expr BoundedSingleDistance { get; } = Max(Expr.Variable(0), LeastSingle);

    /// <summary>The value alone, for floats.</summary>
    public static Expr BuildSingle(Expr formula)
    {
        Expr value = Lowering.Lower(formula);
        return IfLess(Abs(value), LeastSingle, 0, value);
    }

    public static IReadOnlyList<Expr> Build(Expr formula, int variables, int order)
    {
        LogDerivative[] by = [.. Enumerable.Range(0, variables).Select(static variable => new LogDerivative(variable))];
        IEnumerable<Expr> gradient = by.Select(derivative => derivative.Of(formula));
        IEnumerable<Expr> hessian = gradient.SelectMany((first, p) => by.Take(p + 1).Select(derivative => derivative.Of(first)));
        IEnumerable<Expr> derivatives = order == 0 ? [] : order == 1 ? gradient : gradient.Concat(hessian);

        // Where the kernel has vanished by dividing by an overflow, as 1/cosh(r) does, its derivatives have vanished too.
        Expr value = Lowering.Lower(formula);
        return [FlushWith(value, value), .. derivatives.Select(Lowering.Lower).Select(row => FlushWith(IfLess(Abs(row), double.PositiveInfinity, row, value), row))];
    }

    private static Expr FlushWith(Expr size, Expr row) => IfLess(Abs(size), Negligible, 0, row);
}
