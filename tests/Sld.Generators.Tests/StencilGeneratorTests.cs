using System.Globalization;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Sld.Generators.Tests;

/// <summary>The library's contract tests check what the generated loops compute.</summary>
public sealed class StencilGeneratorTests
{
    private const string Linear = "[Tap(1, -1)] [Tap(0, 1)]";

    [Theory]
    [InlineData("[Tap(1, -1)] [Tap(0, 2)]", "sum to one")]
    [InlineData("[Tap(1, -1)] [Tap(0, 1)] [Tap(0, 0)]", "even number of taps")]
    [InlineData("[Tap(0.5)] [Tap(0.5)]", "degree one or more")]
    public void AStencilThatCannotInterpolateGetsADiagnosticAndNoCode(string taps, string reason)
    {
        GeneratorRunResult result = Run(Driver(), taps).GetRunResult().Results.Single();
        Diagnostic diagnostic = Assert.Single(result.Diagnostics);
        Assert.Equal(("SLD101", "Mine"), (diagnostic.Id, Source(taps).Substring(diagnostic.Location.SourceSpan.Start, diagnostic.Location.SourceSpan.Length)));
        Assert.Contains(reason, diagnostic.GetMessage(CultureInfo.InvariantCulture));
        Assert.Empty(result.GeneratedSources);
    }

    [Theory]
    [InlineData($"/* a comment */ {Linear}", IncrementalStepRunReason.Unchanged)]
    [InlineData("[Tap(1, 0, -1)] [Tap(0, 0, 1)]", IncrementalStepRunReason.Modified)]
    public void OnlyAChangeOfWeightsRegeneratesTheLoops(string edited, IncrementalStepRunReason expected)
    {
        GeneratorRunResult result = Run(Run(Driver(), Linear), edited).GetRunResult().Results.Single();
        Assert.Equal(expected, result.TrackedSteps[nameof(StencilModel)].Single().Outputs.Single().Reason);
        Assert.Contains("ScatterBlock4", Assert.Single(result.GeneratedSources).SourceText.ToString());
    }

    private static string Source(string taps) => $$"""
        namespace Sld.Kernels;
        [System.AttributeUsage(System.AttributeTargets.Struct, AllowMultiple = true)] class TapAttribute(params double[] coefficients) : System.Attribute;
        {{taps}} partial struct Mine;
        """;

    private static CSharpGeneratorDriver Driver() =>
        CSharpGeneratorDriver.Create([new StencilGenerator().AsSourceGenerator()], driverOptions: new(default, trackIncrementalGeneratorSteps: true));

    private static GeneratorDriver Run(GeneratorDriver driver, string taps) => driver.RunGenerators(
        CSharpCompilation.Create("User", [CSharpSyntaxTree.ParseText(Source(taps))], [MetadataReference.CreateFromFile(typeof(object).Assembly.Location)]));
}
