using System.Text.Json;
using System.Text.Json.Nodes;

namespace Sld.GaussianProcesses;

internal static class MeanFormat
{
    public static JsonObject Write(MeanFunction mean) => mean.Formula is AffineMean
        ? new() { ["kind"] = "affine", ["coefficients"] = Json.Values(mean.Hyperparameters), ["origin"] = Json.List(mean.Origin) }
        : new() { ["kind"] = "formula", ["name"] = mean.Formula.Name, ["values"] = Json.Values(mean.Hyperparameters) };

    public static MeanFunction Read(JsonElement node, LoadOptions options) => node.Text("kind") switch
    {
        "affine" => MeanFunction.Affine(node.Numbers("coefficients"), node.Numbers("origin")),
        "formula" => new(options.Formula<MeanFormula>("mean", node.Text("name")), node.Numbers("values")),
        var kind => throw Json.Unknown("mean", kind),
    };
}
