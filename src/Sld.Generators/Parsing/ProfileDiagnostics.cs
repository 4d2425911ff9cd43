using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Text;

namespace Sld.Generators;

/// <summary>Every reason to refuse a profile. The IDs are documented, so they never change.</summary>
internal static class ProfileDiagnostics
{
    public static readonly DiagnosticDescriptor Declaration = Error(
        "SLD001", "The profile class cannot be completed", "'{0}' must be partial and not generic; a profile must also be a concrete class with no base class");

    public static readonly DiagnosticDescriptor FormulaCount = Error(
        "SLD002", "A profile has one formula", "'{0}' must declare exactly one static method, its formula");

    public static readonly DiagnosticDescriptor Signature = Error(
        "SLD003", "The formula has the wrong signature", "'{0}' must have a body, return double, and take a double distance and at most six double shapes, all by value");

    public static readonly DiagnosticDescriptor Construct = Error(
        "SLD004", "The formula is not plain arithmetic", "'{0}' cannot be differentiated; use arithmetic, constants, locals that are set once, and branches on <, <=, > or >=");

    public static readonly DiagnosticDescriptor Function = Error(
        "SLD005", "The formula calls an unknown function", "'{0}' has no known derivative; use these of Math or double: " + KnownFunctions.Names);

    public static readonly DiagnosticDescriptor Variance = Error(
        "SLD006", "The formula does not have unit variance", "The formula must be 1 at distance 0, but with every shape at 1 it is {0}; Kernel.Scaled gives a kernel its variance");

    public static readonly DiagnosticDescriptor Length = Error(
        "SLD007", "The formula is too long", "The formula has more than {0} operations once its locals and powers are written out");

    private static DiagnosticDescriptor Error(string id, string title, string message) =>
        new(id, title, message, "Sld", DiagnosticSeverity.Error, isEnabledByDefault: true);
}

/// <summary>A diagnostic that compares by value and holds no syntax tree, so that the compiler can cache it.</summary>
internal sealed record Refusal(DiagnosticDescriptor Descriptor, string Argument, string Path, TextSpan Span, LinePositionSpan Lines)
{
    public Diagnostic ToDiagnostic() => Diagnostic.Create(Descriptor, Location.Create(Path, Span, Lines), Argument);
}

/// <summary>Abandons the parsing of one profile.</summary>
internal sealed class RefusalException(DiagnosticDescriptor descriptor, Location location, string argument) : Exception
{
    public Refusal Refusal { get; } = new(descriptor, argument, location.GetLineSpan().Path, location.SourceSpan, location.GetLineSpan().Span);
}
