using System.Globalization;

namespace Sld.Generators;

/// <summary>Writes expressions at one vector width, with one local per distinct operation.</summary>
internal sealed class ExpressionWriter(SourceWriter source, VectorTarget target)
{
    private readonly Dictionary<Expr, string> names = [];
    private int locals;

    /// <summary>From now on the expression stands for the given code.</summary>
    public void Bind(Expr expression, string code) => names[expression] = code;

    /// <summary>Writes the parts of an expression that are the same at every distance, so that they stay outside the loop.</summary>
    public void Hoist(Expr expression) => expression.Rewrite(node =>
    {
        if (!node.DependsOnDistance)
        {
            Write(node);
        }

        return node;
    });

    /// <summary>Writes whatever is not yet computed, and returns the code that holds the result.</summary>
    public string Write(Expr expression)
    {
        if (expression.IsConstant)
        {
            return target.Broadcast(Literal(expression.Number));
        }

        if (!names.TryGetValue(expression, out string? name))
        {
            string code = Spell(expression);
            names[expression] = name = $"t{locals++}";
            source.Line($"{target.Type} {name} = {code};");
        }

        return name;
    }

    public static string Literal(double value) =>
        double.IsNaN(value) ? "double.NaN"
        : double.IsInfinity(value) ? (value > 0 ? "double.PositiveInfinity" : "double.NegativeInfinity")
        : value == double.Epsilon ? "double.Epsilon"
        : value.ToString("G17", CultureInfo.InvariantCulture) + "d";

    private static bool IsNegation(Expr e) => e.Op == Op.Multiply && e[0].Is(-1);

    private string Spell(Expr e) => e.Op switch
    {
        Op.Variable => target.Broadcast($"shapes[{(int)e.Number - 1}]"),
        Op.Add when IsNegation(e[1]) => $"{Write(e[0])} - {Write(e[1][1])}",
        Op.Add => $"{Write(e[0])} + {Write(e[1])}",
        Op.Multiply when IsNegation(e) => $"-{Write(e[1])}",
        Op.Multiply => $"{Write(e[0])} * {Write(e[1])}",
        Op.Divide => $"{Write(e[0])} / {Write(e[1])}",
        Op.MultiplyAdd => target.MultiplyAdd(Write(e[0]), Write(e[1]), Write(e[2])),
        Op.IfLess when target.IsScalar => $"{Write(e[0])} < {Write(e[1])} ? {Write(e[2])} : {Write(e[3])}",
        Op.IfLess => $"{target.Functions}.ConditionalSelect({target.Functions}.LessThan({Write(e[0])}, {Write(e[1])}), {Write(e[2])}, {Write(e[3])})",
        Op.Exp => $"{ExponentialEmitter.NameAt(target)}({Write(e[0])})",
        _ => $"{target.Functions}.{e.Op}({Write(e[0])})",
    };
}
