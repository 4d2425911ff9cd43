using System.Globalization;
using System.Reflection;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Compiles and runs a program of the manual as a new console project would: with the implicit usings, and only the public API.</summary>
internal static partial class WholePrograms
{
    /// <summary>A class in the global namespace hides System.Console, so that each program has an output of its own.</summary>
    private const string Prelude = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;

        public static class Console
        {
            public static TextWriter Out { get; } = new StringWriter();

            public static void WriteLine(string line) => Out.WriteLine(line);
        }
        """;

    /// <summary>Another vector width rounds differently, and an optimizer amplifies that to about this share of a number.</summary>
    private const double Tolerance = 0.02;

    private static readonly Lazy<MetadataReference[]> References = new(() =>
        [.. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator).Select(path => MetadataReference.CreateFromFile(path))]);

    /// <summary>Returns what the program prints.</summary>
    public static string Run(string source)
    {
        var compilation = CSharpCompilation.Create(
            $"Program{Guid.NewGuid():N}",
            [CSharpSyntaxTree.ParseText(source), CSharpSyntaxTree.ParseText(Prelude)],
            References.Value,
            new(OutputKind.ConsoleApplication, optimizationLevel: OptimizationLevel.Release, nullableContextOptions: NullableContextOptions.Enable));
        using var image = new MemoryStream();
        Assert.Empty(compilation.Emit(image).Diagnostics.Where(diagnostic => diagnostic.Severity >= DiagnosticSeverity.Warning).Select(fault => $"{fault}"));

        var program = Assembly.Load(image.ToArray());
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        program.EntryPoint!.Invoke(null, [Array.Empty<string>()]);
        return $"{program.GetType("Console")!.GetProperty("Out")!.GetValue(null)}".ReplaceLineEndings("\n");
    }

    /// <summary>Whether two outputs have the same words, and numbers that agree to the tolerance or to one unit of the last digit.</summary>
    public static bool Agree(string shown, string printed) =>
        Number().Replace(shown, "#") == Number().Replace(printed, "#") && Number().Matches(shown).Zip(Number().Matches(printed), Agree).All(agrees => agrees);

    private static bool Agree(Match shown, Match printed)
    {
        double expected = double.Parse(shown.Value, CultureInfo.InvariantCulture), actual = double.Parse(printed.Value, CultureInfo.InvariantCulture);
        double lastDigit = Math.Pow(10, -shown.Groups["decimals"].Length);
        return Math.Abs(actual - expected) <= Math.Max(Tolerance * Math.Abs(expected), 1.5 * lastDigit);
    }

    [GeneratedRegex(@"-?\d+(\.(?<decimals>\d+))?")]
    private static partial Regex Number();
}
