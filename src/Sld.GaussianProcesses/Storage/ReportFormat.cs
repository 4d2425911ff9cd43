using System.Text.Json;
using System.Text.Json.Nodes;

namespace Sld.GaussianProcesses;

internal static class ReportFormat
{
    private static readonly (string Word, FitStopReason Value)[] Reasons =
    [
        ("converged", FitStopReason.Converged),
        ("within-noise", FitStopReason.WithinNoise),
        ("iteration-limit", FitStopReason.IterationLimit),
        ("line-search-failed", FitStopReason.LineSearchFailed),
        ("surrogate-edge", FitStopReason.SurrogateEdge),
    ];

    public static JsonObject Write(FitReport report) => new()
    {
        ["nll"] = report.NegativeLogLikelihood,
        ["nll_standard_error"] = FiniteOrNull(report.StandardError),
        ["nll_lower"] = FiniteOrNull(report.Lower),
        ["nll_upper"] = FiniteOrNull(report.Upper),
        ["loss"] = report.Loss is not { } loss ? null : new JsonObject
        {
            ["value"] = loss.Value,
            ["standard_error"] = FiniteOrNull(loss.StandardError),
            ["lower"] = FiniteOrNull(loss.Lower),
            ["upper"] = FiniteOrNull(loss.Upper),
            ["reference_neighbors"] = loss.ReferenceNeighbors,
        },
        ["iterations"] = report.Iterations,
        ["evaluations"] = report.Evaluations,
        ["stop_reason"] = Reasons.Word(report.StopReason),
        ["converged"] = report.Converged,
        ["standard_errors"] = Json.List(report.StandardErrors.Select(static error => (JsonNode?)error)),
    };

    public static FitReport Read(JsonElement node, int hyperparameters) => new()
    {
        NegativeLogLikelihood = node.Number("nll"),
        StandardError = node.Optional("nll_standard_error")?.Number() ?? double.PositiveInfinity,
        Lower = node.Optional("nll_lower")?.Number() ?? double.NegativeInfinity,
        Upper = node.Optional("nll_upper")?.Number() ?? double.PositiveInfinity,
        Loss = node.Optional("loss") is not { } loss ? null : new()
        {
            Value = loss.Number("value"),
            StandardError = loss.Optional("standard_error")?.Number() ?? double.PositiveInfinity,
            Lower = loss.Optional("lower")?.Number() ?? double.NegativeInfinity,
            Upper = loss.Optional("upper")?.Number() ?? double.PositiveInfinity,
            ReferenceNeighbors = loss.Optional("reference_neighbors")?.GetInt32(),
        },
        Iterations = node.Whole("iterations"),
        Evaluations = node.Whole("evaluations"),
        StopReason = Reasons.Meaning("stop reason", node.Text("stop_reason")),
        Converged = node.Field("converged").GetBoolean(),
        StandardErrors = node.Each("standard_errors", static error => error.ValueKind == JsonValueKind.Null ? (double?)null : error.Number()) is var errors
            && (errors.Length == 0 || errors.Length == hyperparameters) ? errors : throw ModelContainer.Damaged("its standard errors do not match its hyperparameters."),
    };

    private static double? FiniteOrNull(double value) => double.IsFinite(value) ? value : null;
}
