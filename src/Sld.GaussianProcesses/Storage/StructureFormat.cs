using System.Text.Json;
using System.Text.Json.Nodes;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

internal static class StructureFormat
{
    private static readonly (string Word, Interpolation Value)[] Stencils = [("linear", Interpolation.Linear), ("cubic", Interpolation.Cubic), ("quintic", Interpolation.Quintic)];

    /// <summary>Inducing points come from the matrix: they were chosen under the starting kernel, and the learned one would choose others.</summary>
    public static JsonObject Write(KernelStructure structure, KernelOperator matrix, ArrayWriter arrays) => structure switch
    {
        ExactStructure => new() { ["kind"] = "exact" },
        MatrixFreeStructure => new() { ["kind"] = "matrix-free" },
        KroneckerStructure => new() { ["kind"] = "kronecker" },
        LatticeStructure lattice => new() { ["kind"] = "lattice", ["tolerance"] = lattice.Tolerance },
        InducingStructure => new() { ["kind"] = structure is FitcStructure ? "fitc" : "subset-of-regressors", ["points"] = arrays.Add(((InducingOperator)matrix).InducingPoints) },
        SkiStructure ski => new()
        {
            ["kind"] = "ski",
            ["nodes"] = Json.List(ski.Nodes),
            ["axes"] = Json.List(ski.Axes.Select(static axis => axis is null ? null : new JsonObject { ["start"] = axis.Start, ["step"] = axis.Step, ["count"] = axis.Count })),
            ["interpolation"] = Stencils.Word(ski.Interpolation),
            ["diagonal_correction"] = ski.DiagonalCorrection,
        },
        _ => throw new NotSupportedException($"A model file cannot hold a {structure.GetType().Name}."),
    };

    public static KernelStructure Read(JsonElement node, ArrayReader arrays) => node.Text("kind") switch
    {
        "exact" => new ExactStructure(),
        "matrix-free" => new MatrixFreeStructure(),
        "kronecker" => new KroneckerStructure(),
        "lattice" => new LatticeStructure { Tolerance = node.Number("tolerance") },
        "fitc" => new FitcStructure(arrays.ReadPoints(node.Field("points"))),
        "subset-of-regressors" => new SubsetOfRegressorsStructure(arrays.ReadPoints(node.Field("points"))),
        "ski" => (node.Wholes("nodes") is [_, ..] nodes ? new SkiStructure(nodes) : new SkiStructure(node.Each("axes", ReadAxis))) with
        {
            Interpolation = Stencils.Meaning("interpolation", node.Text("interpolation")),
            DiagonalCorrection = node.Field("diagonal_correction").GetBoolean(),
        },
        var kind => throw Json.Unknown("structure", kind),
    };

    private static GridAxis? ReadAxis(JsonElement axis) => axis.ValueKind == JsonValueKind.Null ? null : new(axis.Number("start"), axis.Number("step"), axis.Whole("count"));
}
