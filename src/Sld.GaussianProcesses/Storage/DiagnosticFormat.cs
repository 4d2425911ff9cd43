using System.Text.Json;
using System.Text.Json.Nodes;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

internal static class DiagnosticFormat
{
    public static JsonArray Write(IEnumerable<ResultDiagnostic> diagnostics) => Json.List(diagnostics.Select(static diagnostic => new JsonObject
    {
        ["code"] = diagnostic.Code,
        ["input"] = diagnostic.Input,
        ["rows"] = diagnostic.Rows.Count > 0 ? Json.List(diagnostic.Rows) : null,
        ["finding"] = diagnostic.Finding,
        ["advice"] = diagnostic.Advice,
        ["values"] = new JsonObject(diagnostic.Values.Select(static pair => KeyValuePair.Create(pair.Key, double.IsFinite(pair.Value) ? (JsonNode?)pair.Value : null))),
    }));

    /// <summary>A file without diagnostics still has its warnings, as text.</summary>
    public static ResultDiagnostic[] Read(JsonElement header) => header.Optional("diagnostics") is null
        ? header.Each("warnings", static text => new ResultDiagnostic(DiagnosticCodes.Unclassified, text.Text()))
        : header.Each("diagnostics", ReadOne);

    private static ResultDiagnostic ReadOne(JsonElement node)
    {
        JsonElement values = node.Field("values");
        (string, double)[] numbers = [.. values.EnumerateObject().Select(entry => (entry.Name, values.Optional(entry.Name)?.Number() ?? double.PositiveInfinity))];
        return new(node.Text("code"), node.Text("finding"), node.Text("advice"), numbers)
        {
            Input = node.Optional("input")?.GetInt32(),
            Rows = node.Optional("rows") is null ? [] : node.Wholes("rows"),
        };
    }
}
