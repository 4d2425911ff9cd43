using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Sld.Generators;

/// <summary>Turns the scalar formula of each class marked [KernelProfile] into vector code for its values and derivatives.</summary>
[Generator(LanguageNames.CSharp)]
internal sealed class ProfileGenerator : IIncrementalGenerator
{
    /// <summary>The name of the step whose output decides whether source is emitted again.</summary>
    public const string ModelStep = "ProfileModels";

    public void Initialize(IncrementalGeneratorInitializationContext context)
    {
        IncrementalValuesProvider<(ProfileModel? Model, Refusal? Refusal)> parsed = context.SyntaxProvider.ForAttributeWithMetadataName(
            "Sld.Kernels.KernelProfileAttribute",
            static (node, _) => node is TypeDeclarationSyntax,
            ProfileParser.Parse);

        context.RegisterSourceOutput(
            parsed.Where(static result => result.Refusal is not null).Select(static (result, _) => result.Refusal!),
            static (output, refusal) => output.ReportDiagnostic(refusal.ToDiagnostic()));

        context.RegisterSourceOutput(
            parsed.Where(static result => result.Model is not null).Select(static (result, _) => result.Model!).WithTrackingName(ModelStep),
            static (output, model) => output.AddSource($"{model.FullName}.g.cs", ProfileEmitter.Emit(model)));
    }
}
