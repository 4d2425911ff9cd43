using Microsoft.CodeAnalysis;

namespace Sld.Generators.Tests;

public sealed class ProfileGeneratorTests
{
    private const string Open = "[KernelProfile] partial class P { public static double F(double r)";

    [Theory]
    [InlineData("Rbf", "namespace Mine; [KernelProfile] public partial class RbfProfile { public static double F(double r) => Math.Exp(-r * r / 2); }")]
    [InlineData("Cauchy", "partial struct Outer { [KernelProfile] partial class Cauchy { public static double F(double r, double weight) => 1 / (1 + (weight * r)); } }")]
    public void TheOutputCompilesAndMatchesItsSnapshot(string name, string source)
    {
        var run = new GeneratorRun(source);
        Assert.Empty(run.CompilerComplaints);
        string actual = run.Result.GeneratedSources.Single().SourceText.ToString();
        string path = Path.Combine(Repository.Root, "tests", "Sld.Generators.Tests", "Snapshots", name);
        if (!File.Exists($"{path}.verified.txt") || File.ReadAllText($"{path}.verified.txt") != actual)
        {
            File.WriteAllText($"{path}.received.txt", actual);
            Assert.Fail($"The output changed. Review {path}.received.txt, and rename it to .verified.txt if it is right.");
        }
    }

    [Theory]
    [InlineData("SLD001", "P", "[KernelProfile] class P { }")]
    [InlineData("SLD001", "P", "[KernelProfile] partial class P<T> { }")]
    [InlineData("SLD001", "P", "[KernelProfile] static partial class P { }")]
    [InlineData("SLD001", "P", "[KernelProfile] partial record P { }")]
    [InlineData("SLD001", "P", "[KernelProfile] partial class P : Exception { }")]
    [InlineData("SLD001", "Outer", "class Outer { [KernelProfile] partial class P { } }")]
    [InlineData("SLD002", "P", "[KernelProfile] partial class P { }")]
    [InlineData("SLD002", "P", Open + " => 1; static double G(double r) => 1; }")]
    [InlineData("SLD003", "F", "[KernelProfile] partial class P { static float F(float r) => 1; }")]
    [InlineData("SLD003", "F", "[KernelProfile] partial class P { static double F() => 1; }")]
    [InlineData("SLD003", "F", "[KernelProfile] partial class P { static double F(double r, int n) => 1; }")]
    [InlineData("SLD003", "F", "[KernelProfile] partial class P { static extern double F(double r); }")]
    [InlineData("SLD004", "r % 2", Open + " => 1 + r % 2; }")]
    [InlineData("SLD004", "(int)r", Open + " => 1.0 + (int)r; }")]
    [InlineData("SLD004", "r == 0", Open + " => r == 0 ? 1 : 0; }")]
    [InlineData("SLD004", "r *= 2;", Open + " { r *= 2; return 1; } }")]
    [InlineData("SLD004", "while (r > 1) { }", Open + " { while (r > 1) { } return 1; } }")]
    [InlineData("SLD004", "rate", Open + " => Math.Exp(-rate * r); static double rate = 2; }")]
    [InlineData("SLD005", "Math.Atan(r)", Open + " => 1 - Math.Atan(r); }")]
    [InlineData("SLD005", "F(r)", Open + " => F(r); }")]
    [InlineData("SLD006", "F", Open + " => 2 * Math.Exp(-r); }")]
    [InlineData("SLD006", "F", Open + " => Math.Sqrt(r - 1); }")]
    [InlineData("SLD007", "Math.Pow(Math.Pow(1 + r, 32), 32)", Open + " => Math.Pow(Math.Pow(1 + r, 32), 32); }")]
    public void ARefusalHasAnIdAndPointsAtItsCause(string id, string cause, string source)
    {
        var run = new GeneratorRun(source);
        Diagnostic diagnostic = Assert.Single(run.Result.Diagnostics);
        Assert.Equal(
            (id, DiagnosticSeverity.Error, "User.cs", cause),
            (diagnostic.Id, diagnostic.Severity, diagnostic.Location.GetLineSpan().Path, run.Source.Substring(diagnostic.Location.SourceSpan.Start, diagnostic.Location.SourceSpan.Length)));
        Assert.Empty(run.Result.GeneratedSources);
    }

    [Fact]
    public void HalfTypedCodeNeverCrashesTheGenerator()
    {
        const string Whole = Open + " { double z = 2 * r; if (z < 1) { return Math.Exp(-z); } return r > 3 ? 0 : Math.Pow(z, -2); } }";
        Assert.All(Enumerable.Range(0, Whole.Length), length => Assert.Null(new GeneratorRun(Whole[..length]).Result.Exception));
    }

    [Fact]
    public void ALongRunOfBranchesIsRefusedPromptly()
    {
        string branches = string.Concat(Enumerable.Range(1, 60).Select(k => $"if (r < {k}) {{ if (r > 0.{k}) {{ return {k}; }} }}"));
        Assert.Equal("SLD007", Assert.Single(new GeneratorRun($"{Open} {{ {branches} return 1; }} }}").Result.Diagnostics).Id);
    }

    [Theory]
    [InlineData("// A comment.\nclass Other { }\n" + Open + " => Math.Exp(-r); }", IncrementalStepRunReason.Cached)]
    [InlineData(Open + " { double minus = -r; return Math.Exp(minus); } }", IncrementalStepRunReason.Cached)]
    [InlineData(Open + " => Math.Exp(-2 * r); }", IncrementalStepRunReason.Modified)]
    public void OnlyAChangeOfMeaningEmitsAgain(string edited, IncrementalStepRunReason expected)
    {
        GeneratorRunResult result = new GeneratorRun(edited, new GeneratorRun(Open + " => Math.Exp(-r); }")).Result;
        Assert.Equal(expected, result.TrackedSteps[ProfileGenerator.ModelStep].Single().Outputs.Single().Reason);
        Assert.Equal(expected, result.TrackedOutputSteps.Values.Single().Single().Outputs.Single().Reason);
    }
}
