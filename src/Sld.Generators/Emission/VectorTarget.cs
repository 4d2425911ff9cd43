namespace Sld.Generators;

/// <summary>One vector width, and how C# spells each operation at that width.</summary>
internal sealed record VectorTarget(int Lanes)
{
    /// <summary>Every width that is emitted, widest first.</summary>
    public static IReadOnlyList<VectorTarget> All { get; } = [new(8), new(4), new(2), new(1)];

    public bool IsScalar => Lanes == 1;

    public int Bits => 64 * Lanes;

    /// <summary>The matching member of the VectorWidth enum.</summary>
    public string Name => IsScalar ? "Scalar" : $"Bits{Bits}";

    public string Type => IsScalar ? "double" : $"Vector{Bits}<double>";

    /// <summary>The class whose static methods hold this width's Sqrt, Exp and the like.</summary>
    public string Functions => IsScalar ? "double" : $"Vector{Bits}";

    public string Broadcast(string scalar) => IsScalar ? scalar : $"{Functions}.Create({scalar})";

    public string MultiplyAdd(string left, string right, string addend) =>
        $"{Functions}.MultiplyAddEstimate({left}, {right}, {addend})";

    /// <summary>Reads from a <c>ref double</c> at an offset of type <c>nint</c>.</summary>
    public string Load(string source, string offset) =>
        IsScalar ? $"Unsafe.Add(ref {source}, {offset})" : $"{Functions}.LoadUnsafe(ref {source}, (nuint)({offset}))";

    /// <summary>Writes to a <c>ref double</c> at an offset of type <c>nint</c>.</summary>
    public string Store(string value, string destination, string offset) =>
        IsScalar ? $"Unsafe.Add(ref {destination}, {offset}) = {value}" : $"({value}).StoreUnsafe(ref {destination}, (nuint)({offset}))";
}
