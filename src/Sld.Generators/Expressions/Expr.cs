namespace Sld.Generators;

/// <summary>The operations that every formula is reduced to.</summary>
internal enum Op
{
    Constant,
    Variable,
    Add,
    Multiply,
    Divide,
    MultiplyAdd,
    Abs,
    Sqrt,
    Exp,
    Log,
    LogP1,
    SinPi,
    CosPi,
    Round,

    /// <summary>The third operand where the first is less than the second, and the fourth elsewhere.</summary>
    IfLess,
}

/// <summary>
/// An immutable expression that compares by structure. That lets the compiler cache a parsed formula, and makes a
/// dictionary of expressions find common subexpressions. <see cref="Algebra"/> builds them in simplified form.
/// </summary>
internal sealed class Expr : IEquatable<Expr>
{
    private readonly int hash;

    public Expr(Op op, double number, params Expr[] operands)
    {
        Op = op;
        Number = number;
        Operands = operands;
        hash = operands.Aggregate(unchecked((number.GetHashCode() * 31) + (int)op), static (sum, operand) => unchecked((sum * 486187739) + operand.hash));
        Size = 1 + operands.Sum(static operand => operand.Size);
        DependsOnDistance = (op == Op.Variable && number == 0) || operands.Any(static operand => operand.DependsOnDistance);
    }

    public Op Op { get; }

    /// <summary>A constant's value, or a variable's position: 0 is the distance, and the shapes follow.</summary>
    public double Number { get; }

    public IReadOnlyList<Expr> Operands { get; }

    /// <summary>The number of nodes, with a shared one counted every time. Repeated squaring can take it past any integer.</summary>
    public double Size { get; }

    public bool DependsOnDistance { get; }

    public bool IsConstant => Op == Op.Constant;

    public Expr this[int operand] => Operands[operand];

    public static implicit operator Expr(double value) => new(Op.Constant, value);

    public static Expr operator +(Expr a, Expr b) => Algebra.Apply(Op.Add, a, b);

    public static Expr operator -(Expr a, Expr b) => a + (-b);

    public static Expr operator -(Expr a) => -1 * a;

    public static Expr operator *(Expr a, Expr b) => Algebra.Apply(Op.Multiply, a, b);

    public static Expr operator /(Expr a, Expr b) => Algebra.Apply(Op.Divide, a, b);

    public static Expr Variable(int position) => new(Op.Variable, position);

    public bool Is(double value) => IsConstant && Number == value;

    /// <summary>Rebuilds the expression from its leaves up, passing each distinct node through <paramref name="rule"/> once.</summary>
    public Expr Rewrite(Func<Expr, Expr> rule)
    {
        var done = new Dictionary<Expr, Expr>();
        return Visit(this);

        Expr Visit(Expr node) => done.TryGetValue(node, out Expr? known)
            ? known
            : done[node] = rule(node.Operands.Count == 0 ? node : Algebra.Apply(node.Op, [.. node.Operands.Select(Visit)]));
    }

    public bool Equals(Expr? other) => ReferenceEquals(this, other)
        || (other is not null && hash == other.hash && Op == other.Op && Number.Equals(other.Number) && Operands.SequenceEqual(other.Operands));

    public override bool Equals(object? obj) => Equals(obj as Expr);

    public override int GetHashCode() => hash;
}
