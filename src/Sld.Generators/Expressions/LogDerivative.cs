using static Sld.Generators.Algebra;

namespace Sld.Generators;

/// <summary>
/// Differentiates with respect to the logarithm of one variable: x ∂/∂x. Optimizers work with logarithms, and unlike
/// ∂/∂r this stays finite at r = 0 for rough kernels too.
/// </summary>
internal sealed class LogDerivative(int variable)
{
    private readonly Dictionary<Expr, Expr> done = [];

    public Expr Of(Expr e) => done.TryGetValue(e, out Expr? known) ? known : done[e] = Differentiate(e);

    private Expr Differentiate(Expr e) => e.Op switch
    {
        Op.Constant => 0,
        Op.Variable => e.Number == variable ? e : 0,
        Op.Add => Of(e[0]) + Of(e[1]),
        Op.Multiply => (Of(e[0]) * e[1]) + (e[0] * Of(e[1])),

        // This form of the quotient rule never squares the denominator, which could underflow near r = 0.
        Op.Divide => (Of(e[0]) - (e * Of(e[1]))) / e[1],
        Op.Abs => IfLess(e[0], 0, -Of(e[0]), Of(e[0])),
        Op.Sqrt => IfLess(e, double.Epsilon, 0, 0.5 * (Of(e[0]) / e)),
        Op.Exp => Of(e[0]) * e,
        Op.Log => Of(e[0]) / e[0],
        Op.LogP1 => Of(e[0]) / (1 + e[0]),
        Op.SinPi => Math.PI * Of(e[0]) * Apply(Op.CosPi, e[0]),
        Op.CosPi => -Math.PI * Of(e[0]) * Apply(Op.SinPi, e[0]),
        Op.IfLess => IfLess(e[0], e[1], Of(e[2]), Of(e[3])),
        _ => throw new ArgumentOutOfRangeException(nameof(e)),
    };
}
