using System.Globalization;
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

    /// <summary>Notes the lines of the rows that a diagnostic names, so that they travel with the model.</summary>
    public static GaussianProcessFit WithPlaces(GaussianProcessFit fit, RowPlaces places) => fit.Diagnostics
        .Where(static diagnostic => diagnostic.Rows.Count > 0)
        .Aggregate(fit, (noted, diagnostic) => noted.WithMetadata(PlaceKey(diagnostic), places.Describe(diagnostic.Rows)));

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

    /// <summary>An error to two significant digits, as 220 and not 2.2E+02.</summary>
    private static string TwoDigits(double error) => $"{double.Parse($"{error:G2}", CultureInfo.CurrentCulture):G6}";

    private static string[] Cells(Row row) => [row.Part, row.Name, row.Input ?? "", $"{row.Value:G6}", row.Error is { } error ? TwoDigits(error) : "-", row.Unit ?? ""];

    private static JsonArray List(IEnumerable<string> texts) => [.. texts.Select(static text => (JsonNode?)text)];

    private static string PlaceKey(ResultDiagnostic diagnostic) =>
        $"sld.lines.{diagnostic.Code}.{diagnostic.Input}.{(diagnostic.Rows is [int first, ..] ? first : null)}";

    private static string Describe(FitValidation validation, string? unit)
    {
        (string what, string baseline) = validation.Method == ValidationMethod.RollingOrigins
            ? ($"forecasting up to {validation.Horizon:G4}{(unit is null ? "" : $" {unit}")} ahead", "repeating the past")
            : ("leaving one row out", "the mean");
        return $"RMSE {validation.Rmse:G4} {what}, against {validation.BaselineRmse:G4} for {baseline}; the 95% intervals hold {100 * validation.Coverage:F0}%";
    }

    private string? InputName(ResultDiagnostic diagnostic) => diagnostic.Input is int input ? schema.Inputs.ElementAtOrDefault(input)?.Name : null;

    private string? Place(ResultDiagnostic diagnostic) => fit.Metadata.GetValueOrDefault(PlaceKey(diagnostic));

    private string Sentence(ResultDiagnostic diagnostic) => DiagnosticReport.Sentence(diagnostic, InputName(diagnostic), Place(diagnostic));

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
            yield return ["-log likelihood", $"{training.NegativeLogLikelihood:F2}{(training.StandardError > 0 ? $" ± {TwoDigits(training.StandardError)}" : "")}"];
        }

        yield return ["approximation loses", $"{fit.Report?.Loss}"];
        string? unit = schema.Inputs.Select(static input => input.Unit).FirstOrDefault(static own => own is not null);
        yield return ["predicts", fit.Validation is { } validation ? Describe(validation, unit) : ""];
        yield return ["converged", $"{(fit.Converged ? "yes" : "no")}{(fit.Report is { } report ? $", after {Wording.Count(report.Iterations, "step")}" : "")}"];
    }

    private JsonObject Json() => new()
    {
        ["n"] = fit.Observations.Count,
        ["nll"] = fit.Report?.NegativeLogLikelihood,
        ["nll_standard_error"] = fit.Report is { } training ? Terminal.Number(training.StandardError) : null,
        ["nll_lower"] = fit.Report is null ? null : Terminal.Number(fit.Report.Lower),
        ["nll_upper"] = fit.Report is null ? null : Terminal.Number(fit.Report.Upper),
        ["validation"] = fit.Validation is not { } validation ? null : new JsonObject
        {
            ["method"] = Wording.Name(validation.Method),
            ["n"] = validation.Count,
            ["rmse"] = validation.Rmse,
            ["coverage"] = validation.Coverage,
            ["baseline_rmse"] = validation.BaselineRmse,
            ["horizon"] = validation.Horizon,
        },
        ["transform"] = Wording.Name(fit.Model.Transform),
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
        ["diagnostics"] = new JsonArray([.. fit.Diagnostics.Select(diagnostic => DiagnosticReport.Json(diagnostic, InputName(diagnostic), Place(diagnostic)))]),
    };

    /// <summary>An amplitude closes each term of a kernel, which numbers them.</summary>
    private IEnumerable<Row> Rows()
    {
        GaussianProcess model = fit.Model;
        IReadOnlyList<string> coordinates = model.NameCoordinates(schema.InputNames);
        int term = 1, kernelEnd = model.Kernel.Hyperparameters.Count, likelihoodEnd = kernelEnd + model.Likelihood.Hyperparameters.Count;
        foreach ((int index, Hyperparameter hyperparameter) in model.Hyperparameters.Index())
        {
            string part = index < kernelEnd ? $"term {term}" : index < likelihoodEnd ? "likelihood" : "mean";
            string? input = hyperparameter.Input is int number ? coordinates[number] : null;
            yield return new(part, hyperparameter.Name, input, hyperparameter.Value, fit.Report?.StandardErrors.ElementAtOrDefault(index), Unit(hyperparameter));
            term += hyperparameter.Kind == HyperparameterKind.Amplitude ? 1 : 0;
        }
    }

    private string? Unit(Hyperparameter hyperparameter)
    {
        bool isLength = hyperparameter.Kind is HyperparameterKind.Length or HyperparameterKind.Location;
        string? own = hyperparameter.Input is int input
            ? fit.Model.UnitOfCoordinate(input, schema.Inputs.Count) ?? schema.Inputs.ElementAtOrDefault(input)?.Unit
            : null;
        string? unit = own is null || isLength ? own : $"per {own.TrimEnd('s')}";
        bool isOfTarget = hyperparameter.Kind is HyperparameterKind.Amplitude or HyperparameterKind.Noise or HyperparameterKind.Coefficient;
        return isOfTarget && fit.Model.Transform == TargetTransform.Log ? $"log {schema.Target ?? "target"} {unit}".TrimEnd() : unit;
    }

    private sealed record Row(string Part, string Name, string? Input, double Value, double? Error, string? Unit);
}
