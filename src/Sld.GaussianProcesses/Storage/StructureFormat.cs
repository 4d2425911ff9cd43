using System.Numerics.Tensors;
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
        VecchiaStructure vecchia => new()
        {
            ["kind"] = "vecchia",
            ["neighbors"] = vecchia.Neighbors,
            ["prediction_neighbors"] = vecchia.PredictionNeighbors,
            ["inducing_points"] = vecchia.InducingPoints,
            ["exact_mean"] = vecchia.ExactMean,
            ["budget"] = vecchia.Budget,
            ["sampled_rows"] = vecchia.SampledRows,
            ["local_values"] = arrays.AddIfAny(matrix.GetAbility<Neighborhoods>()!.LocalValues),
        },
        SkiStructure ski => new()
        {
            ["kind"] = "ski",
            ["nodes"] = Json.List(ski.Nodes),
            ["axes"] = Json.List(ski.Axes.Select(static axis => axis is null ? null : new JsonObject { ["start"] = axis.Start, ["step"] = axis.Step, ["count"] = axis.Count })),
            ["interpolation"] = Stencils.Word(ski.Interpolation),
            ["diagonal_correction"] = ski.DiagonalCorrection,
        },
        _ => new() { ["kind"] = "custom", ["name"] = structure.GetType().Name, ["fingerprint"] = Fingerprint(matrix) },
    };

    public static KernelStructure Read(JsonElement node, ArrayReader arrays, LoadOptions options) => node.Text("kind") switch
    {
        "exact" => new ExactStructure(),
        "matrix-free" => new MatrixFreeStructure(),
        "kronecker" => new KroneckerStructure(),
        "lattice" => new LatticeStructure { Tolerance = node.Number("tolerance") },
        "fitc" => new FitcStructure(arrays.ReadPoints(node.Field("points"))),
        "subset-of-regressors" => new SubsetOfRegressorsStructure(arrays.ReadPoints(node.Field("points"))),
        "vecchia" => new VecchiaStructure
        {
            Neighbors = node.Optional("neighbors")?.GetInt32(),
            PredictionNeighbors = node.Optional("prediction_neighbors")?.GetInt32(),
            InducingPoints = node.Whole("inducing_points"),
            ExactMean = node.Optional("exact_mean")?.GetBoolean(),
            Budget = node.Number("budget"),
            SampledRows = node.Optional("sampled_rows")?.GetInt32(),
        },
        "ski" => (node.Wholes("nodes") is [_, ..] nodes ? new SkiStructure(nodes) : new SkiStructure(node.Each("axes", ReadAxis))) with
        {
            Interpolation = Stencils.Meaning("interpolation", node.Text("interpolation")),
            DiagonalCorrection = node.Field("diagonal_correction").GetBoolean(),
        },
        "custom" => options.Structures.FirstOrDefault(structure => structure.GetType().Name == node.Text("name"))
            ?? throw LoadOptions.Missing("structure", node.Text("name"), nameof(LoadOptions.Structures)),
        var kind => throw Json.Unknown("structure", kind),
    };

    /// <summary>Gives a rebuilt matrix what its predictions need beside the weights.</summary>
    public static void Restore(JsonElement node, KernelOperator matrix, ArrayReader arrays, bool isGaussian)
    {
        CheckFingerprint(node, matrix);
        if (matrix.GetAbility<Neighborhoods>() is { } vecchia && (node.Optional("local_values") is not null || !isGaussian))
        {
            double[] values = arrays.Read(node.Field("local_values"));
            vecchia.LocalValues = values.Length == matrix.Size ? values : throw ModelContainer.Damaged("its local values do not match its data.");
        }
    }

    /// <summary>The file cannot hold the settings of a user's structure, and the weights are wrong for any other matrix.</summary>
    private static void CheckFingerprint(JsonElement node, KernelOperator matrix)
    {
        const double Rounding = 1e-9;
        if (node.Optional("fingerprint")?.Number() is double saved && !(Math.Abs(Fingerprint(matrix) - saved) <= Rounding * Math.Abs(saved)))
        {
            throw new InvalidDataException($"The structure '{node.Text("name")}' builds another matrix than it did when the model was saved. Give it the same settings.");
        }
    }

    /// <summary>z'Kz for one fixed vector.</summary>
    private static double Fingerprint(KernelOperator matrix)
    {
        double[] z = [.. Enumerable.Range(0, matrix.Size).Select(static row => SplitMix.Uniform(0, (ulong)row))], product = new double[matrix.Size];
        matrix.Multiply(z, product, width: 1);
        return TensorPrimitives.Dot<double>(z, product);
    }

    private static GridAxis? ReadAxis(JsonElement axis) => axis.ValueKind == JsonValueKind.Null ? null : new(axis.Number("start"), axis.Number("step"), axis.Whole("count"));
}
