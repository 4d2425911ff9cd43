using Microsoft.CodeAnalysis;

namespace Sld.Generators;

/// <summary>Implements the library's ISimd interface once per vector width, so that a loop is written once.</summary>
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
        foreach (VectorTarget target in VectorTarget.All)
        {
            string self = $"Simd{target.Bits}";
            source.Line();
            using (source.Block($"internal readonly struct {self}({target.Type} value) : ISimd<{self}>"))
            {
                source.Line($"private readonly {target.Type} v = value;");
                source.Line($"public static int Count => {target.Lanes};");
                source.Line($"public static {self} Zero => default;");
                foreach (string member in Members(target, self))
                {
                    source.Line($"[MethodImpl(MethodImplOptions.AggressiveInlining)] public {member};");
                }
            }
        }

        return source.ToString();
    }

    private static IEnumerable<string> Members(VectorTarget target, string self)
    {
        string functions = target.Functions;
        yield return $"static {self} Broadcast(double x) => new({target.Broadcast("x")})";
        yield return $"static {self} Load(ref readonly double source, nint offset) => new({target.Load("Unsafe.AsRef(in source)", "offset")})";
        yield return $"void Store(ref double destination, nint offset) => {target.Store("v", "destination", "offset")}";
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
