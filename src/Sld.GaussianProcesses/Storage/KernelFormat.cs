using System.Text.Json;
using System.Text.Json.Nodes;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A kernel as a tree of JSON objects. Reading goes through the public factories, which check every value.</summary>
internal sealed class KernelFormat(LoadOptions options)
{
    /// <summary>Kernels are evaluated by recursion, so the size of a tree must be bounded.</summary>
    public const int MostNodes = 255;

    private static readonly (string Word, KernelProfile Value)[] Profiles =
    [
        ("rbf", new RbfProfile()),
        ("matern12", new Matern12Profile()),
        ("matern32", new Matern32Profile()),
        ("matern52", new Matern52Profile()),
        ("rational-quadratic", new RationalQuadraticProfile()),
        ("periodic", new PeriodicProfile()),
    ];

    private int nodes;

    public static JsonObject Write(Kernel kernel) => CountNodes(kernel) <= MostNodes
        ? WriteNode(kernel)
        : throw new NotSupportedException($"A model file holds a kernel of at most {MostNodes} parts, counting sums and products.");

    public Kernel Read(JsonElement node) => ++nodes > MostNodes ? throw ModelContainer.Damaged($"its kernel has more than {MostNodes} parts.") : node.Text("kind") switch
    {
        "sum" => Read(node.Field("left")) + Read(node.Field("right")),
        "product" => Read(node.Field("left")) * Read(node.Field("right")),
        "constant" => Kernel.Constant(node.Number("amplitude")),
        "change-point" => Kernel.ChangePoint(node.Whole("input"), node.Number("location"), node.Number("steepness"), Read(node.Field("before")), Read(node.Field("after"))),
        "spectral-mixture" => Kernel.SpectralMixture(node.Numbers("weights"), node.Numbers("frequencies"), node.Numbers("bandwidths")).On(node.Whole("input")),
        "tasks" => Kernel.Tasks(node.Whole("input"), node.Whole("count"), node.Whole("rank")).WithParameters(node.Numbers("loadings")),
        "formula" => Kernel.From(options.Formula<KernelFormula>("kernel", node.Text("name"))).Rebuild(node.Numbers("values"), static input => input).On(node.Wholes("inputs")),
        var kind => Kernel.Radial(ReadProfile(kind, node), node.Numbers("lengths"), node.Numbers("shapes")).On(node.Wholes("inputs")),
    };

    private static int CountNodes(Kernel kernel) => kernel is PairKernel pair ? 1 + CountNodes(pair.Left) + CountNodes(pair.Right) : 1;

    private static JsonObject WriteNode(Kernel kernel)
    {
        double[] values = kernel.NaturalValues();
        return kernel switch
        {
            SumKernel sum => new() { ["kind"] = "sum", ["left"] = WriteNode(sum.Left), ["right"] = WriteNode(sum.Right) },
            ProductKernel product => new() { ["kind"] = "product", ["left"] = WriteNode(product.Left), ["right"] = WriteNode(product.Right) },
            ConstantKernel => new() { ["kind"] = "constant", ["amplitude"] = values[0] },
            ChangePointKernel change => new()
            {
                ["kind"] = "change-point",
                ["input"] = change.Opening.Input,
                ["location"] = values[^2],
                ["steepness"] = values[^1],
                ["before"] = WriteNode(change.Left),
                ["after"] = WriteNode(change.Right),
            },
            SpectralMixtureKernel { Components: var count } => new()
            {
                ["kind"] = "spectral-mixture",
                ["input"] = kernel.Inputs[0],
                ["weights"] = Json.List(values[..count]),
                ["frequencies"] = Json.List(values[count..^count]),
                ["bandwidths"] = Json.List(values[^count..]),
            },
            TaskKernel tasks => new() { ["kind"] = "tasks", ["input"] = tasks.Input, ["count"] = tasks.Count, ["rank"] = tasks.Rank, ["loadings"] = Json.List(values) },
            FormulaKernel own => new() { ["kind"] = "formula", ["name"] = own.Formula.Name, ["inputs"] = Json.List(own.Axes), ["values"] = Json.List(values) },
            RadialKernel radial => WriteRadial(radial, values),
            _ => throw new NotSupportedException($"A model file cannot hold the kernel {kernel}."),
        };
    }

    private static JsonObject WriteRadial(RadialKernel radial, double[] values)
    {
        JsonObject node = Array.Find(Profiles, pair => pair.Value.GetType() == radial.Profile.GetType()).Word is { } word ? new() { ["kind"] = word }
            : radial.Profile is MaternProfile matern ? new() { ["kind"] = "matern", ["nu"] = matern.Nu }
            : new() { ["kind"] = "profile", ["name"] = radial.Profile.Name };
        node["inputs"] = Json.List(radial.Axes);
        node["lengths"] = Json.List(values[..radial.Axes.Length]);
        node["shapes"] = Json.List(values[radial.Axes.Length..]);
        return node;
    }

    private KernelProfile ReadProfile(string kind, JsonElement node) => kind switch
    {
        "matern" => new MaternProfile(node.Number("nu")),
        "profile" => options.Profiles.FirstOrDefault(profile => profile.Name == node.Text("name"))
            ?? throw LoadOptions.Missing("kernel profile", node.Text("name"), nameof(LoadOptions.Profiles)),
        _ => Profiles.Meaning("kernel", kind),
    };
}
