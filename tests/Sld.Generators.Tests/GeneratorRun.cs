using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Sld.Kernels;

namespace Sld.Generators.Tests;

/// <summary>Runs the profile generator on some source, as the compiler would in a user's project.</summary>
internal sealed class GeneratorRun
{
    private static readonly CSharpCompilation Empty = CSharpCompilation.Create(
        "User",
        references: [.. ((string[])["System.Private.CoreLib", "System.Runtime", "System.Memory", "System.Runtime.Intrinsics"])
            .Select(name => Path.Combine(Path.GetDirectoryName(typeof(object).Assembly.Location)!, $"{name}.dll"))
            .Append(typeof(Kernel).Assembly.Location)
            .Select(path => MetadataReference.CreateFromFile(path))],
        options: new(OutputKind.DynamicallyLinkedLibrary));

    private readonly GeneratorDriver driver;
    private readonly Compilation output;

    public GeneratorRun(string source, GeneratorRun? previous = null)
    {
        Source = $"using System; using Sld.Kernels;\n{source}";
        driver = (previous?.driver ?? CSharpGeneratorDriver.Create([new ProfileGenerator().AsSourceGenerator()], driverOptions: new(default, trackIncrementalGeneratorSteps: true)))
            .RunGeneratorsAndUpdateCompilation(Empty.AddSyntaxTrees(CSharpSyntaxTree.ParseText(Source, path: "User.cs")), out output, out _);
    }

    public string Source { get; }

    public GeneratorRunResult Result => driver.GetRunResult().Results.Single();

    /// <summary>What the compiler says of the source together with the generated code.</summary>
    public IEnumerable<Diagnostic> CompilerComplaints => output.GetDiagnostics().Where(diagnostic => diagnostic.Severity >= DiagnosticSeverity.Warning);
}
