using System.Globalization;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace Sld.Generators;

/// <summary>All that emission needs of a profile. It holds no symbol and compares by value; lists are joined by commas.</summary>
/// <param name="FullName">The class's name with its namespace and containers.</param>
/// <param name="Scopes">The headers of the namespace and types around the generated members, outermost first.</param>
/// <param name="Name">The profile's name for people and files.</param>
/// <param name="Shapes">The names of the parameters after the distance.</param>
/// <param name="Formula">The formula.</param>
internal sealed record ProfileModel(string FullName, string Scopes, string Name, string Shapes, Expr Formula);

/// <summary>Checks a class that is marked as a profile, and finds its formula.</summary>
internal static class ProfileParser
{
    private const int MostShapes = 6;
    private const double VarianceTolerance = 1e-9;
    private const string Suffix = "Profile";

    /// <summary>Returns a model or a refusal, never both and never neither.</summary>
    public static (ProfileModel? Model, Refusal? Refusal) Parse(GeneratorAttributeSyntaxContext target, CancellationToken cancellationToken)
    {
        try
        {
            var type = (INamedTypeSymbol)target.TargetSymbol;
            string scopes = Scopes(type, (TypeDeclarationSyntax)target.TargetNode);
            IMethodSymbol method = FindFormula(type);
            Expr formula = FormulaParser.Parse(Body(method, target.SemanticModel.Compilation, cancellationToken));
            CheckVariance(formula, method);
            string name = type.Name != Suffix && type.Name.EndsWith(Suffix, StringComparison.Ordinal) ? type.Name[..^Suffix.Length] : type.Name;
            return (new(type.ToDisplayString().Replace("@", ""), scopes, name, string.Join(",", method.Parameters.Skip(1).Select(static shape => shape.Name)), formula), null);
        }
        catch (RefusalException refused)
        {
            return (null, refused.Refusal);
        }
    }

    private static string Scopes(INamedTypeSymbol type, TypeDeclarationSyntax declaration)
    {
        bool canDerive = !type.IsStatic && !type.IsAbstract && !type.IsRecord && type.BaseType?.ToDisplayString() is "object" or "Sld.Kernels.KernelProfile";
        var scopes = new List<string>();
        foreach (TypeDeclarationSyntax scope in declaration.AncestorsAndSelf().OfType<TypeDeclarationSyntax>())
        {
            if (!canDerive || !scope.Modifiers.Any(SyntaxKind.PartialKeyword) || scope.Modifiers.Any(SyntaxKind.FileKeyword) || scope.TypeParameterList is not null)
            {
                throw new RefusalException(ProfileDiagnostics.Declaration, scope.Identifier.GetLocation(), scope.Identifier.Text);
            }

            string keyword = scope.IsKind(SyntaxKind.RecordStructDeclaration) ? "record struct" : scope.Keyword.Text;
            scopes.Insert(0, $"partial {keyword} {scope.Identifier.Text}");
        }

        if (!type.ContainingNamespace.IsGlobalNamespace)
        {
            scopes.Insert(0, $"namespace {type.ContainingNamespace.ToDisplayString()}");
        }

        return string.Join(",", scopes);
    }

    private static IMethodSymbol FindFormula(INamedTypeSymbol type)
    {
        IMethodSymbol[] methods = [.. type.GetMembers().OfType<IMethodSymbol>().Where(static method => method is { IsStatic: true, MethodKind: MethodKind.Ordinary })];
        return methods.Length == 1 ? methods[0] : throw new RefusalException(ProfileDiagnostics.FormulaCount, type.Locations[0], type.Name);
    }

    private static IBlockOperation Body(IMethodSymbol method, Compilation compilation, CancellationToken cancellationToken)
    {
        SyntaxNode syntax = method.DeclaringSyntaxReferences[0].GetSyntax(cancellationToken);
        var body = compilation.GetSemanticModel(syntax.SyntaxTree).GetOperation(syntax, cancellationToken) as IMethodBodyOperation;
        bool fits = method is { IsGenericMethod: false, RefKind: RefKind.None, ReturnType.SpecialType: SpecialType.System_Double, Parameters.Length: > 0 and <= MostShapes + 1 }
            && method.Parameters.All(static parameter => parameter is { RefKind: RefKind.None, Type.SpecialType: SpecialType.System_Double });
        return (fits ? body?.BlockBody ?? body?.ExpressionBody : null) ?? throw new RefusalException(ProfileDiagnostics.Signature, method.Locations[0], method.Name);
    }

    private static void CheckVariance(Expr formula, IMethodSymbol method)
    {
        double variance = formula.Rewrite(static e => e.Op != Op.Variable ? e : e.DependsOnDistance ? ProfileRows.Nearest : 1).Number;
        if (!(Math.Abs(variance - 1) <= VarianceTolerance))
        {
            throw new RefusalException(ProfileDiagnostics.Variance, method.Locations[0], variance.ToString("G10", CultureInfo.InvariantCulture));
        }
    }
}
