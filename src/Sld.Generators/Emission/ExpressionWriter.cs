using System.Globalization;

namespace Sld.Generators;

/// <summary>Writes expressions at one vector width, with one local per distinct operation.</summary>
/// <remarks>
/// A formula is one long chain of dependent steps, too long for the processor to overlap with the next turn of the loop.
/// So a loop may take several copies of it in step. In code, <see cref="Copy"/> stands for the number of the copy.
/// </remarks>
internal sealed class ExpressionWriter(SourceWriter source, VectorTarget target, int copies)
{
    public const string Copy = "#";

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
            return target.IsSingle && expression.Is(double.Epsilon) ? target.Repeat("float.Epsilon") : target.Broadcast(Literal(expression.Number));
        }

        if (!names.TryGetValue(expression, out string? name))
        {
            names[expression] = name = Let(Spell(expression));
        }

        return name;
    }

    /// <summary>Declares a local, in every copy if its value differs between them, and returns its name.</summary>
    public string Let(string code)
    {
        string name = $"t{locals++}{(code.Contains(Copy) ? $"_{Copy}" : "")}";
        Statement($"{target.Type} {name} = {code};");
        return name;
    }

    public void Statement(string code)
    {
        for (int copy = 0; copy < (code.Contains(Copy) ? copies : 1); copy++)
        {
            source.Line(code.Replace(Copy, $"{copy}"));
        }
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
        Op.IfLess when e[2].IsConstant && e[2].Equals(e[1]) && e[3].Equals(e[0]) => target.Bound("Max", Write(e[2]), Write(e[3])),
        Op.IfLess when e[2].IsConstant && e[2].Equals(e[0]) && e[3].Equals(e[1]) => target.Bound("Min", Write(e[2]), Write(e[3])),
        Op.IfLess => $"{target.Functions}.ConditionalSelect({target.Functions}.LessThan({Write(e[0])}, {Write(e[1])}), {Write(e[2])}, {Write(e[3])})",
        Op.Exp when !target.IsScalar => ExponentialEmitter.Spell(target, Write(e[0]), Let),
        _ => $"{target.Functions}.{e.Op}({Write(e[0])})",
    };
}
