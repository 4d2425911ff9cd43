using System.Text.Json.Nodes;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Writes results.json. Rows with no figures are listed apart, so that a script can rely on the fields of <c>rows</c>.</summary>
internal static class JsonReport
{
    public static void Write(Report report, string path)
    {
        var json = new JsonObject
        {
            ["experiment"] = report.Experiment.Name,
            ["quick"] = report.Settings.Quick,
            ["seed"] = report.Settings.Seed,
            ["threads"] = report.Settings.Compute.Threads,
            ["rows"] = new JsonArray([.. report.Rows.Where(row => row.Reason is null).Select(ToJson)]),
            ["not_run"] = new JsonArray([.. report.Rows.Where(row => row.Reason is not null).Select(ToJson)]),
            ["warnings"] = ToJson(report.Warnings),
        };
        File.WriteAllText(path, json.ToJsonString(new() { WriteIndented = true }) + "\n");
    }

    private static JsonArray ToJson(List<string> texts) => [.. texts.Select(text => JsonValue.Create(text))];

    private static JsonObject ToJson(Row row)
    {
        (string Name, JsonNode? Value)[] members =
        [
            ("case", row.Case),
            ("data", row.Origin == DataOrigin.Real ? "real" : "synthetic"),
            ("method", row.Method),
            ("n", row.Count),
            ("seconds", row.Seconds),
            ("converged", row.Converged),
            .. row.Fields.Select(field => (field.Key, (JsonNode?)field.Value)),
            ("reason", row.Reason),
            ("failed", row.Failed ? true : null),
            ("notes", row.Notes.Count > 0 ? ToJson(row.Notes) : null),
        ];
        return new(members.Where(member => member.Value is not null).Select(member => KeyValuePair.Create(member.Name, member.Value)));
    }
}
