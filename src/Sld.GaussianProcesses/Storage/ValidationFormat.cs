using System.Text.Json;
using System.Text.Json.Nodes;

namespace Sld.GaussianProcesses;

internal static class ValidationFormat
{
    private static readonly (string Word, ValidationMethod Value)[] Methods =
    [
        ("leave-one-out", ValidationMethod.LeaveOneOut),
        ("rolling-origins", ValidationMethod.RollingOrigins),
    ];

    public static JsonObject Write(FitValidation validation) => new()
    {
        ["method"] = Methods.Word(validation.Method),
        ["n"] = validation.Count,
        ["rmse"] = validation.Rmse,
        ["coverage"] = validation.Coverage,
        ["baseline_rmse"] = validation.BaselineRmse,
        ["horizon"] = validation.Horizon,
    };

    public static FitValidation Read(JsonElement node) => new()
    {
        Method = Methods.Meaning("validation method", node.Text("method")),
        Count = node.Whole("n"),
        Rmse = node.Number("rmse"),
        Coverage = node.Number("coverage"),
        BaselineRmse = node.Number("baseline_rmse"),
        Horizon = node.Optional("horizon")?.Number(),
    };
}
