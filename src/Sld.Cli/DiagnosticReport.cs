using System.Text.Json.Nodes;
using Sld.Kernels;

namespace Sld.Cli;

/// <summary>The library's diagnostics, with columns' names for inputs and the tool's flags for its settings.</summary>
internal static class DiagnosticReport
{
    private static readonly Dictionary<string, string> Advice = new()
    {
        [DiagnosticCodes.DefinitenessAssumed] = "--method cholesky checks it.",
        [DiagnosticCodes.IterationLimit] = "Raise --max-iterations.",
        [DiagnosticCodes.MeanNotConverged] = "The matrix may be nearly singular.",
        [DiagnosticCodes.LargeLoss] = "Raise --budget, or give more neighbours, as in --structure vecchia:240.",
        [DiagnosticCodes.PartlyCorrected] = "Raise --budget.",
        [DiagnosticCodes.IgnoredInput] = "Name it in --kernel, or leave it out of --inputs.",
        [DiagnosticCodes.Outliers] = "Correct them, or pass --likelihood student-t.",
        [DiagnosticCodes.LosesToBaseline] = "The kernel misses something in the data: look at --plot, and try --kernel.",
        [DiagnosticCodes.RoughVariances] = "--exact-variances costs a solve per eight rows.",
    };

    /// <param name="diagnostic">The diagnostic.</param>
    /// <param name="inputName">The column of its input, if it has one.</param>
    /// <param name="place">The lines of its rows, if they are known.</param>
    public static string Sentence(ResultDiagnostic diagnostic, string? inputName, string? place = null)
    {
        string finding = diagnostic.Describe(inputName is null ? null : InputException.Quote(inputName));
        string advice = diagnostic.Code == DiagnosticCodes.MissingValueCode && diagnostic.Values.TryGetValue("value", out double code)
            ? FormattableString.Invariant($"If so, pass --missing {code}.")
            : Advice.GetValueOrDefault(diagnostic.Code, diagnostic.Advice);
        return $"{finding}{(place is null ? "" : $" See {place}.")} {advice}".TrimEnd();
    }

    public static JsonObject Json(ResultDiagnostic diagnostic, string? inputName, string? place = null) => new()
    {
        ["code"] = diagnostic.Code,
        ["input"] = inputName,
        ["values"] = new JsonObject(diagnostic.Values.Select(static pair => KeyValuePair.Create(pair.Key, (JsonNode?)Terminal.Number(pair.Value)))),
        ["message"] = Sentence(diagnostic, inputName, place),
    };
}
