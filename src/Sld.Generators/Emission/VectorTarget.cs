namespace Sld.Generators;

/// <summary>One vector width and precision, and how C# spells each operation there.</summary>
internal sealed record VectorTarget(int Lanes, bool IsSingle = false)
{
    /// <summary>Every width of doubles, widest first.</summary>
    public static IReadOnlyList<VectorTarget> All { get; } = [new(8), new(4), new(2), new(1)];

    /// <summary>Every width of floats. Eight of them are a whole row of a block, so there is none of 512 bits.</summary>
    public static IReadOnlyList<VectorTarget> Singles { get; } = [new(8, true), new(4, true), new(1, true)];

    public bool IsScalar => Lanes == 1;

    public int Bits => (IsSingle ? 32 : 64) * Lanes;

    public string Real => IsSingle ? "float" : "double";

    /// <summary>The matching member of the VectorWidth enum.</summary>
    public string Name => IsScalar ? "Scalar" : $"Bits{Bits}";

    public string Type => IsScalar ? Real : $"Vector{Bits}<{Real}>";

    /// <summary>The class whose static methods hold this width's Sqrt, Exp and the like.</summary>
    public string Functions => IsScalar ? Real : $"Vector{Bits}";

    /// <summary>Takes a double, whatever the precision.</summary>
    public string Broadcast(string scalar) => Repeat(IsSingle ? $"(float)({scalar})" : scalar);

    /// <summary>Takes a number of this precision.</summary>
    public string Repeat(string scalar) => IsScalar ? scalar : $"{Functions}.Create({scalar})";

    /// <summary>A vector's "Min" or "Max" with a constant, in one instruction. In this order of operands, x86 keeps a NaN as Arm does.</summary>
    public string Bound(string function, string constant, string value) => $"{Functions}.{function}Native({constant}, {value})";

    public string MultiplyAdd(string left, string right, string addend) =>
        $"{Functions}.MultiplyAddEstimate({left}, {right}, {addend})";

    /// <summary>Reads from a <c>ref</c> of this precision at an offset of type <c>nint</c>.</summary>
    public string Load(string source, string offset) =>
        IsScalar ? $"Unsafe.Add(ref {source}, {offset})" : $"{Functions}.LoadUnsafe(ref {source}, (nuint)({offset}))";

    /// <summary>Writes to a <c>ref</c> of this precision at an offset of type <c>nint</c>.</summary>
    public string Store(string value, string destination, string offset) =>
        IsScalar ? $"Unsafe.Add(ref {destination}, {offset}) = {value}" : $"({value}).StoreUnsafe(ref {destination}, (nuint)({offset}))";
}
