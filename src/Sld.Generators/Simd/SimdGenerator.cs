using Microsoft.CodeAnalysis;

namespace Sld.Generators;

/// <summary>Implements the library's ISimd interface once per vector width and precision, so that a loop is written once.</summary>
[Generator(LanguageNames.CSharp)]
internal sealed class SimdGenerator : IIncrementalGenerator
{
    public void Initialize(IncrementalGeneratorInitializationContext context)
    {
        IncrementalValuesProvider<string> namespaces = context.SyntaxProvider.ForAttributeWithMetadataName(
            "Sld.Kernels.GenerateWidthsAttribute",
            static (_, _) => true,
            static (target, _) => target.TargetSymbol.ContainingNamespace.ToDisplayString());
        context.RegisterSourceOutput(namespaces, static (output, name) => output.AddSource("Simd.g.cs", Emit(name)));
    }

    private static string Emit(string namespaceName)
    {
        var source = new SourceWriter();
        source.Line($"namespace {namespaceName};");
        foreach (VectorTarget target in VectorTarget.All.Concat(VectorTarget.Singles))
        {
            string self = $"{(target.IsSingle ? "Single" : "Simd")}{target.Bits}";
            source.Line();
            using (source.Block($"internal readonly struct {self}({target.Type} value) : ISimd<{self}>"))
            {
                source.Line($"private readonly {target.Type} v = value;");
                source.Line($"public static int Count => {target.Lanes};");
                source.Line($"public static {self} Zero => default;");
                foreach (string member in Members(target, self).Concat(Moves(target, self)))
                {
                    source.Line(
                        $"[MethodImpl(MethodImplOptions.AggressiveInlining)] public {member}{(member.EndsWith("}", StringComparison.Ordinal) ? "" : ";")}");
                }
            }
        }

        return source.ToString();
    }

    /// <summary>Loads and stores. Floats are narrowed from doubles and widened to them, half a vector at a time.</summary>
    private static IEnumerable<string> Moves(VectorTarget target, string self)
    {
        string source = $"Unsafe.As<TReal, {target.Real}>(ref Unsafe.AsRef(in source))", destination = $"Unsafe.As<TReal, {target.Real}>(ref destination)";
        yield return $"static {self} Load<TReal>(ref readonly TReal source, nint offset) => new({target.Load(source, "offset")})";
        yield return $"static {self} Repeat<TReal>(ref readonly TReal source) => new({target.Repeat(source)})";
        yield return $"void Store<TReal>(ref TReal destination, nint offset) => {target.Store("v", destination, "offset")}";

        bool hasHalves = target is { IsSingle: true, IsScalar: false };
        var wide = new VectorTarget(hasHalves ? target.Lanes / 2 : target.Lanes);
        (string Value, string Offset)[] parts = hasHalves
            ? [($"{target.Functions}.WidenLower(v)", "offset"), ($"{target.Functions}.WidenUpper(v)", $"offset + {wide.Lanes}")]
            : [("v", "offset")];
        string Read(string offset) => wide.Load("Unsafe.AsRef(in source)", offset);
        string Write(Func<string, string, string> value) =>
            string.Concat(parts.Select(part => $"{wide.Store(value(part.Value, part.Offset), "destination", part.Offset)}; "));

        string narrowed = hasHalves ? $"{target.Functions}.Narrow({Read(parts[0].Offset)}, {Read(parts[1].Offset)})" : $"({target.Type}){Read("offset")}";
        yield return $"static {self} Load(ref readonly double source, nint offset) => new({narrowed})";
        yield return $"void Store(ref double destination, nint offset) {{ {Write(static (value, _) => value)}}}";
        yield return "void StoreSum(double scale, ref readonly double source, ref double destination, nint offset) "
            + $"{{ {Write((value, offset) => wide.MultiplyAdd(wide.Broadcast("scale"), Read(offset), value))}}}";
    }

    private static IEnumerable<string> Members(VectorTarget target, string self)
    {
        string functions = target.Functions;
        yield return $"static {self} Broadcast(double x) => new({target.Broadcast("x")})";
        yield return $"static {self} MultiplyAdd({self} a, {self} b, {self} c) => new({target.MultiplyAdd("a.v", "b.v", "c.v")})";
        yield return $"static void AddProduct(ref {self} sum, {self} a, {self} b) => Unsafe.AsRef(in sum.v) = {target.MultiplyAdd("a.v", "b.v", "sum.v")}";
        yield return $"static {self} operator -({self} a) => new(-a.v)";
        yield return $"static double Sum({self} a) => {(target.IsScalar ? "a.v" : $"{functions}.Sum(a.v)")}";
        yield return $"static {self} SelectIfGreater({self} a, {self} b, {self} then, {self} otherwise) => new(" + (target.IsScalar
            ? "a.v > b.v ? then.v : otherwise.v)"
            : $"{functions}.ConditionalSelect({functions}.GreaterThan(a.v, b.v), then.v, otherwise.v))");
        yield return $"static bool AnyGreater({self} a, {self} b) => {(target.IsScalar ? "a.v > b.v" : $"{functions}.GreaterThanAny(a.v, b.v)")}";
        yield return $"static {self} SelectBits({self} mask, {self} a, {self} b) => new(" + (target.IsScalar
            ? "Vector128.ConditionalSelect(Vector128.Create(mask.v), Vector128.Create(a.v), Vector128.Create(b.v)).ToScalar())"
            : $"{functions}.ConditionalSelect(mask.v, a.v, b.v))");

        foreach (char symbol in "+-*/")
        {
            yield return $"static {self} operator {symbol}({self} a, {self} b) => new(a.v {symbol} b.v)";
        }

        foreach (string name in (string[])["Abs", "Sqrt", "Exp", "Log", "Floor"])
        {
            yield return $"static {self} {name}({self} a) => new({functions}.{name}(a.v))";
        }

        foreach (string name in (string[])["Min", "Max"])
        {
            yield return $"static {self} {name}({self} a, {self} b) => new({functions}.{name}Native(a.v, b.v))";
        }
    }
}
