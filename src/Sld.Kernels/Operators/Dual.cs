using System.Diagnostics.CodeAnalysis;

namespace Sld.Kernels;

/// <summary>A number together with its derivative. A formula that is written with these differentiates itself exactly.</summary>
/// <param name="Value">The number.</param>
/// <param name="Derivative">Its derivative.</param>
[SuppressMessage("Usage", "CA2225", Justification = "The type exists for its operators.")]
public readonly record struct Dual(double Value, double Derivative)
{
    /// <summary>A constant.</summary>
    public static implicit operator Dual(double value) => new(value, 0);

    /// <summary>The sum.</summary>
    public static Dual operator +(Dual a, Dual b) => new(a.Value + b.Value, a.Derivative + b.Derivative);

    /// <summary>The difference.</summary>
    public static Dual operator -(Dual a, Dual b) => new(a.Value - b.Value, a.Derivative - b.Derivative);

    /// <summary>The negation.</summary>
    public static Dual operator -(Dual a) => new(-a.Value, -a.Derivative);

    /// <summary>The product.</summary>
    public static Dual operator *(Dual a, Dual b) => new(a.Value * b.Value, (a.Derivative * b.Value) + (a.Value * b.Derivative));

    /// <summary>The quotient.</summary>
    public static Dual operator /(Dual a, Dual b) => new(a.Value / b.Value, (a.Derivative - (a.Value / b.Value * b.Derivative)) / b.Value);

    /// <summary>The exponential, which keeps a coefficient positive.</summary>
    public static Dual Exp(Dual x) => x.Chain(Math.Exp(x.Value), Math.Exp(x.Value));

    /// <summary>The natural logarithm.</summary>
    public static Dual Log(Dual x) => x.Chain(Math.Log(x.Value), 1 / x.Value);

    /// <summary>The square root.</summary>
    public static Dual Sqrt(Dual x) => x.Chain(Math.Sqrt(x.Value), 0.5 / Math.Sqrt(x.Value));

    /// <summary>A constant power.</summary>
    public static Dual Pow(Dual x, double power) => x.Chain(Math.Pow(x.Value, power), power == 0 ? 0 : power * Math.Pow(x.Value, power - 1));

    /// <summary>The hyperbolic tangent, which keeps a correlation between −1 and 1.</summary>
    public static Dual Tanh(Dual x) => x.Chain(Math.Tanh(x.Value), 1 / (Math.Cosh(x.Value) * Math.Cosh(x.Value)));

    /// <summary>The sine.</summary>
    public static Dual Sin(Dual x) => x.Chain(Math.Sin(x.Value), Math.Cos(x.Value));

    /// <summary>The cosine.</summary>
    public static Dual Cos(Dual x) => x.Chain(Math.Cos(x.Value), -Math.Sin(x.Value));

    /// <summary>A function of a constant is a constant, even where its slope is infinite.</summary>
    private Dual Chain(double value, double slope) => new(value, Derivative == 0 ? 0 : slope * Derivative);
}
