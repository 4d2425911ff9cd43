using System.Xml.Linq;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Dependencies point the way that the architecture page says.</summary>
public class LayerTests
{
    private static readonly string[] Projects = ["Sld.Generators", "Sld.Kernels", "Sld.Estimators", "Sld.GaussianProcesses", "Sld.Mpi", "Sld.Cli"];

    /// <summary>Each library's folders, from the bottom. The empty name stands for the files beside its project, which are its facades.</summary>
    private static readonly Dictionary<string, string[]> Layers = new()
    {
        ["Sld.Kernels"] =
        [
            "Runtime", "Algebra/Dense", "Algebra/Sparse", "Algebra/Fourier", "Geometry", "Covariances", "Operators", "Operators/Covariance",
            "Grids/Axes", "Grids/Toeplitz", "Grids/Kronecker", "Grids/Interpolation",
            "Structures", "Structures/Composite", "Structures/Exact", "Structures/Masked", "Structures/Lattice", "Structures/Kronecker",
            "Structures/Ski", "Structures/Inducing", "Structures/Vecchia",
        ],
        ["Sld.Estimators"] =
        [
            "Krylov", "Preconditioners", "Probes", "Methods", "Methods/Lanczos", "Methods/Chebyshev", "Methods/Direct", "Methods/Automatic",
            "Methods/Intrinsic", "Methods/Surrogate", "Functions", "Hessians", "",
        ],
        ["Sld.GaussianProcesses"] =
        [
            "Data", "Likelihoods", "Optimization", "Models", "Inference", "Inference/Gaussian", "Inference/Vecchia", "Inference/Laplace",
            "Posterior", "Posterior/Variances", "Posterior/Sampling", "Posterior/Predictions", "Training", "Validation", "Automatic", "Storage", "",
        ],
    };

    private static readonly Lazy<CSharpCompilation> Sources = new(Compile);

    public static TheoryData<string> Libraries => [.. Layers.Keys];

    [Fact]
    public void AProjectReferencesOnlyEarlierOnes()
    {
        Assert.Equal(Projects.Order(), Directory.GetDirectories(Path.Combine(Repository.Root, "src")).Select(Path.GetFileName).Order());
        Assert.All(Projects.Index(), project => Assert.All(
            XDocument.Load(Path.Combine(Repository.Root, "src", project.Item, project.Item + ".csproj")).Descendants("ProjectReference"),
            reference => Assert.Contains(Path.GetFileNameWithoutExtension((string)reference.Attribute("Include")!), Projects[..project.Index])));
    }

    [Theory]
    [InlineData(typeof(Kernel))]
    [InlineData(typeof(LogDeterminant))]
    public void TheLowLevelLibrariesNeedNoOtherPackageAndNoConsole(Type member) =>
        Assert.All(member.Assembly.GetReferencedAssemblies(), reference => Assert.Matches(@"^(Sld\.Kernels$|System\.(?!Console|IO|Net|Reflection|Text\.Json))", reference.Name));

    /// <summary>A partial type counts as declared in its lowest file, and each of its members in its own.</summary>
    [Theory]
    [MemberData(nameof(Libraries))]
    public void AFolderUsesOnlyEarlierOnes(string library)
    {
        int LayerOf(SyntaxTree file) => Array.IndexOf(Layers[library], FolderOf(file));
        Assert.Equal(Layers[library].Order(), FilesOf(library).Select(FolderOf).Distinct().Order());

        List<(SyntaxTree File, ISymbol Symbol, int Layer)> uses =
        [
            .. from file in FilesOf(library)
               let model = Sources.Value.GetSemanticModel(file)
               from name in file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
               let symbol = model.GetSymbolInfo(name).Symbol
               where symbol is not (null or INamespaceSymbol)
               let homes = symbol.Locations.Select(location => location.SourceTree).OfType<SyntaxTree>().Where(home => LibraryOf(home) == library).ToArray()
               where homes.Length > 0
               select (file, symbol, homes.Min(LayerOf)),
        ];
        Assert.True(uses.Count(use => use.Layer < LayerOf(use.File)) > 500, "The sources did not bind.");
        AssertNone(uses.Where(use => use.Layer > LayerOf(use.File)).Select(use => $"{use.File.FilePath} uses {use.Symbol.Name}"));
    }

    /// <summary>Only a model file's writer may ask which class an operator, a structure, a method or a workspace has.</summary>
    [Theory]
    [InlineData("Sld.Estimators")]
    [InlineData("Sld.GaussianProcesses")]
    public void NothingTestsForAConcretePart(string library)
    {
        static bool IsPart(ITypeSymbol? type) => type is { TypeKind: TypeKind.Class } && (
            type.AllInterfaces.Any(each => each.Name is nameof(ILinearOperator) or nameof(IFactorization))
            || type.Name is nameof(KernelStructure) or nameof(LogDetMethod) or nameof(LogDetWorkspace) or nameof(MarginalLikelihood)
            || IsPart(type.BaseType));

        string[] tests =
        [
            .. from file in FilesOf(library)
               let model = Sources.Value.GetSemanticModel(file)
               from tested in file.GetRoot().DescendantNodes().Select(TestedType).OfType<SyntaxNode>()
               where IsPart(model.GetSymbolInfo(tested).Symbol as ITypeSymbol)
               select $"{file.FilePath} tests for {tested}",
        ];
        string allowed = library == "Sld.Estimators" ? "/SurrogateMethod.cs tests for SurrogateMethod" : "/StructureFormat.cs tests for";
        Assert.Contains(tests, test => test.Contains(allowed));
        AssertNone(tests.Where(test => !test.Contains(allowed)));
    }

    private static SyntaxNode? TestedType(SyntaxNode node) => node switch
    {
        BinaryExpressionSyntax binary when binary.Kind() is SyntaxKind.IsExpression or SyntaxKind.AsExpression => binary.Right,
        CastExpressionSyntax cast => cast.Type,
        DeclarationPatternSyntax declaration => declaration.Type,
        RecursivePatternSyntax recursive => recursive.Type,
        TypePatternSyntax type => type.Type,
        ConstantPatternSyntax constant => constant.Expression,
        CaseSwitchLabelSyntax label => label.Value,
        _ => null,
    };

    private static void AssertNone(IEnumerable<string> faults)
    {
        string all = string.Join('\n', faults.Distinct());
        Assert.True(all.Length == 0, all);
    }

    private static string LibraryOf(SyntaxTree file) => file.FilePath.Split('/')[0];

    /// <summary>The kernels' nodes, terms and profiles form one tree of types, so their folders are one layer.</summary>
    private static string FolderOf(SyntaxTree file) =>
        file.FilePath.Split('/') is [_, "Covariances", ..] ? "Covariances" : string.Join('/', file.FilePath.Split('/')[1..^1]);

    private static IEnumerable<SyntaxTree> FilesOf(string library) => Sources.Value.SyntaxTrees.Where(file => LibraryOf(file) == library);

    /// <summary>The three libraries as one compilation, without their generated code.</summary>
    private static CSharpCompilation Compile()
    {
        const string Usings = "global using System; global using System.Collections.Generic; global using System.IO; global using System.Linq; global using System.Threading;";
        var options = new CSharpParseOptions(LanguageVersion.Preview);
        string root = Path.Combine(Repository.Root, "src");
        IEnumerable<SyntaxTree> files = Layers.Keys.SelectMany(library => Repository.Sources(Path.Combine(root, library)))
            .Select(path => CSharpSyntaxTree.ParseText(File.ReadAllText(path), options, Path.GetRelativePath(root, path).Replace('\\', '/')));
        IEnumerable<MetadataReference> framework = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(path => Path.GetFileName(path).StartsWith("System.", StringComparison.Ordinal))
            .Select(path => MetadataReference.CreateFromFile(path));
        return CSharpCompilation.Create("Libraries", [.. files, CSharpSyntaxTree.ParseText(Usings, options)], framework, new(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true));
    }
}
