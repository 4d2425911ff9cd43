using System.Text.Json.Nodes;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Cli;

/// <summary>Describes a fit, for <c>fit</c> and <c>info</c> alike, in the names and units of its table.</summary>
internal sealed class ModelReport(GaussianProcessFit fit)
{
    private readonly ModelSchema schema = ModelSchema.Of(fit);

    public static GaussianProcessFit Load(string path, ComputeOptions compute) => InputFile.Blame(path, () =>
    {
        using FileStream file = InputFile.Open(path);
        return GaussianProcessFit.Load(file, new() { Compute = compute });
    });

    public void Write(Terminal terminal, bool asJson)
    {
        if (asJson)
        {
            terminal.Write(Json());
        }
        else
        {
            terminal.Write([.. Summary().Where(static row => row[1].Length > 0)]);
            terminal.Out.WriteLine();
            terminal.Write([["part", "hyperparameter", "input", "value", "standard error", "unit"], .. Rows().Select(Cells)], headed: true);
        }

        Warn(terminal, fit.Diagnostics);
    }

    public void Warn(Terminal terminal, IEnumerable<ResultDiagnostic> diagnostics)
    {
        foreach (ResultDiagnostic diagnostic in diagnostics)
        {
            terminal.Warn(Sentence(diagnostic));
        }
    }

    private static string[] Cells(Row row) => [row.Part, row.Name, row.Input ?? "", $"{row.Value:G6}", row.Error is { } error ? $"{error:G2}" : "-", row.Unit ?? ""];

    private static JsonArray List(IEnumerable<string> texts) => [.. texts.Select(static text => (JsonNode?)text)];

    private string? InputName(ResultDiagnostic diagnostic) => diagnostic.Input is int input ? schema.Inputs.ElementAtOrDefault(input)?.Name : null;

    private string Sentence(ResultDiagnostic diagnostic) => DiagnosticReport.Sentence(diagnostic, InputName(diagnostic));

    private IEnumerable<string[]> Summary()
    {
        yield return ["target", schema.Target ?? ""];
        yield return ["inputs", string.Join(", ", schema.InputNames)];
        yield return ["rows", $"{fit.Observations.Count:N0}"];
        yield return ["likelihood", $"{fit.Model.Likelihood}"];
        yield return ["kernel", fit.Choices.Count == 0 ? fit.Model.Kernel.ToString() : ""];
        yield return ["structure", fit.Choices.Count == 0 ? fit.Model.Structure.GetType().Name : ""];
        foreach (string choice in fit.Choices)
        {
            yield return ["chosen", choice];
        }

        if (fit.Report is { } training)
        {
            yield return ["-log likelihood", $"{training.NegativeLogLikelihood:F2}{(training.StandardError > 0 ? $" ± {training.StandardError:G2}" : "")}"];
        }

        yield return ["approximation loses", $"{fit.Report?.Loss}"];
        yield return ["converged", $"{(fit.Converged ? "yes" : "no")}{(fit.Report is { } report ? $", after {Wording.Count(report.Iterations, "step")}" : "")}"];
    }

    private JsonObject Json() => new()
    {
        ["n"] = fit.Observations.Count,
        ["nll"] = fit.Report?.NegativeLogLikelihood,
        ["nll_standard_error"] = fit.Report is { } training ? Terminal.Number(training.StandardError) : null,
        ["loss"] = fit.Report?.Loss is not { } loss ? null : new JsonObject
        {
            ["value"] = loss.Value,
            ["standard_error"] = Terminal.Number(loss.StandardError),
            ["reference_neighbors"] = loss.ReferenceNeighbors,
        },
        ["converged"] = fit.Converged,
        ["iterations"] = fit.Report?.Iterations,
        ["target"] = schema.Target,
        ["inputs"] = List(schema.InputNames),
        ["likelihood"] = fit.Model.Likelihood.ToString(),
        ["kernel"] = fit.Model.Kernel.ToString(),
        ["structure"] = fit.Model.Structure.GetType().Name,
        ["hyperparameters"] = new JsonArray([.. Rows().Select(static row => new JsonObject
        {
            ["part"] = row.Part,
            ["name"] = row.Name,
            ["input"] = row.Input,
            ["value"] = row.Value,
            ["standard_error"] = row.Error,
            ["unit"] = row.Unit,
        })]),
        ["choices"] = List(fit.Choices),
        ["warnings"] = List(fit.Diagnostics.Select(Sentence)),
        ["diagnostics"] = new JsonArray([.. fit.Diagnostics.Select(diagnostic => DiagnosticReport.Json(diagnostic, InputName(diagnostic)))]),
    };

    /// <summary>An amplitude closes each term of a kernel, which numbers them.</summary>
    private IEnumerable<Row> Rows()
    {
        GaussianProcess model = fit.Model;
        int term = 1, kernelEnd = model.Kernel.Hyperparameters.Count, likelihoodEnd = kernelEnd + model.Likelihood.Hyperparameters.Count;
        foreach ((int index, Hyperparameter hyperparameter) in model.Hyperparameters.Index())
        {
            InputColumn? input = hyperparameter.Input is int number ? schema.Inputs[number] : null;
            string part = index < kernelEnd ? $"term {term}" : index < likelihoodEnd ? "likelihood" : "mean";
            string? unit = input?.Unit is not { } time ? null : hyperparameter.Kind is HyperparameterKind.Length or HyperparameterKind.Location ? time : $"per {time[..^1]}";
            yield return new(part, hyperparameter.Name, input?.Name, hyperparameter.Value, fit.Report?.StandardErrors.ElementAtOrDefault(index), unit);
            term += hyperparameter.Kind == HyperparameterKind.Amplitude ? 1 : 0;
        }
    }

    private sealed record Row(string Part, string Name, string? Input, double Value, double? Error, string? Unit);
}
