using System.Text.RegularExpressions;
using System.Xml.Linq;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Dependencies point the way that the architecture page says.</summary>
public partial class LayerTests
{
    private static readonly string[] Projects = ["Sld.Generators", "Sld.Kernels", "Sld.Estimators", "Sld.GaussianProcesses", "Sld.Mpi", "Sld.Cli"];

    private static readonly Dictionary<string, int> KernelLayers = new()
    {
        ["Blocks"] = 0,
        ["Dense"] = 1,
        ["Covariances"] = 2,
        ["Fourier"] = 3,
        ["Operators"] = 4,
        ["Toeplitz"] = 5,
        ["Kronecker"] = 5,
        ["Interpolation"] = 5,
        ["Structures"] = 6,
    };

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

    [Fact]
    public void AFolderOfTheKernelsUsesOnlyLowerOnes()
    {
        string root = Path.Combine(Repository.Root, "src", "Sld.Kernels");
        var files = Repository.Sources(root)
            .Select(file => (Name: Path.GetRelativePath(root, file), Code: CommentOrText().Replace(File.ReadAllText(file), "")))
            .Select(file => (file.Name, file.Code, Layer: KernelLayers[file.Name.Split(Path.DirectorySeparatorChar)[0]])).ToList();
        ILookup<string, int> declared = files.SelectMany(file => Declaration().Matches(file.Code).Select(match => (match.Groups[1].Value, file.Layer))).ToLookup(type => type.Value, type => type.Layer);

        Assert.Equal([0], declared[nameof(Block)]);
        Assert.Empty(files.SelectMany(file => TypeName().Matches(file.Code)
            .Where(name => declared.Contains(name.Value) && declared[name.Value].Min() > file.Layer).Select(name => $"{file.Name} uses {name.Value}")));
    }

    [GeneratedRegex("""//.*|"(?:[^"\\\n]|\\.)*["]""")]
    private static partial Regex CommentOrText();

    [GeneratedRegex(@"^(?:public|internal)[\w ]* (?:class|struct|record|interface|enum) ([A-Z]\w+)", RegexOptions.Multiline)]
    private static partial Regex Declaration();

    /// <summary>A member's or an enumerator's own name is followed by a brace or a comma, and may equal a type's.</summary>
    [GeneratedRegex(@"(?<![.\w])[A-Z]\w+\b(?!,\n| \{ get)")]
    private static partial Regex TypeName();
}
