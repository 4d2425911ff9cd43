using Microsoft.CodeAnalysis;

namespace Sld.Generators;

/// <summary>Completes each struct that lists its taps with weights, slopes, gathers and scatters in one to four dimensions.</summary>
[Generator(LanguageNames.CSharp)]
internal sealed class StencilGenerator : IIncrementalGenerator
{
    private static readonly DiagnosticDescriptor BadStencil = new(
        "SLD101", "The stencil cannot interpolate", "Stencil '{0}' cannot interpolate: {1}", "Sld", DiagnosticSeverity.Error, isEnabledByDefault: true);

    public void Initialize(IncrementalGeneratorInitializationContext context)
    {
        IncrementalValuesProvider<(StencilModel Model, Location Location)> stencils = context.SyntaxProvider.ForAttributeWithMetadataName(
            "Sld.Kernels.TapAttribute",
            static (_, _) => true,
            static (target, _) => (Describe(target), target.TargetSymbol.Locations[0]));

        // Locations change with every edit, so they stay out of the branch that emits source.
        context.RegisterSourceOutput(
            stencils.Where(static stencil => stencil.Model.Fault() is not null),
            static (output, stencil) => output.ReportDiagnostic(Diagnostic.Create(BadStencil, stencil.Location, stencil.Model.Name, stencil.Model.Fault())));
        context.RegisterSourceOutput(
            stencils.Select(static (stencil, _) => stencil.Model).WithTrackingName(nameof(StencilModel)).Where(static model => model.Fault() is null),
            static (output, model) => output.AddSource($"{model.Name}.g.cs", StencilEmitter.Emit(model)));
    }

    private static StencilModel Describe(GeneratorAttributeSyntaxContext target) => StencilModel.From(
        target.TargetSymbol.ContainingNamespace.ToDisplayString(),
        target.TargetSymbol.Name,
        target.Attributes.Select(static tap => tap.ConstructorArguments
            .Where(static argument => argument is { Kind: TypedConstantKind.Array, IsNull: false })
            .SelectMany(static argument => argument.Values.Select(static value => value.Value as double? ?? double.NaN))));
}
