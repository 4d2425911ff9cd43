using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Reproduce;

/// <summary>A fit, the seconds that it took, and the negative log likelihood that it saw at each step.</summary>
internal sealed record Learned(GaussianProcessFit Fit, double Seconds, IReadOnlyList<(double Seconds, double Nll)> Curve);

/// <summary>Fits under the progress bar, with whatever the library warns of noted in the row.</summary>
internal static class Learning
{
    /// <summary>A fit does not know how many steps it needs, so the bar is half full after this many.</summary>
    private const double TypicalSteps = 8;

    public static Learned Learn(this Lab lab, Row row, GaussianProcess model, Observations data, FitOptions? options = null)
    {
        double start = lab.Clock.Now();
        List<(double, double)> curve = [];
        var observer = new Observer(step =>
        {
            curve.Add((lab.Clock.Now() - start, step.NegativeLogLikelihood));
            lab.Progress(step.Iteration / (step.Iteration + TypicalSteps), $"step {step.Iteration}, −log p = {step.NegativeLogLikelihood:F1}");
        });
        var fit = (model with { Compute = lab.Compute }).Fit(data, (options ?? new()) with { Progress = observer }, lab.Cancellation);
        row.Record(fit.Converged, fit.Diagnostics);
        row["evaluations"] = fit.Report!.Evaluations;
        return new(fit, lab.Clock.Now() - start, curve);
    }

    /// <summary>The paper's inference: one evaluation of the likelihood and its gradient, and the posterior, with nothing learned.</summary>
    public static GaussianProcessFit Infer(this Lab lab, Row row, GaussianProcess model, Observations data)
    {
        lab.Progress(0.5, "inferring");
        var fit = (model with { Compute = lab.Compute }).Fit(data, new() { MaxIterations = 0 }, lab.Cancellation);

        // The optimizer was given no steps, so it is no news that it has not converged.
        ResultDiagnostic[] diagnostics = [.. fit.Diagnostics.Where(static diagnostic => diagnostic.Code != DiagnosticCodes.IterationLimit)];
        bool missed = diagnostics.Any(static diagnostic => diagnostic.Code is DiagnosticCodes.LikelihoodNotConverged or DiagnosticCodes.MeanNotConverged);
        row.Record(!missed, diagnostics);
        return fit;
    }

    /// <summary>The posterior alone, with no log determinant.</summary>
    public static GaussianProcessFit Condition(this Lab lab, Row row, GaussianProcess model, Observations data)
    {
        lab.Progress(0.5, "solving");
        var fit = (model with { Compute = lab.Compute }).Condition(data, lab.Cancellation);
        row.Record(fit.Converged, fit.Diagnostics);
        return fit;
    }

    /// <summary>
    /// Writes how a fit ended into a row. Findings that many fits share are worded without their figures, so that they share one footnote.
    /// The figures go to the row's fields.
    /// </summary>
    public static void Record(this Row row, bool converged, IEnumerable<ResultDiagnostic> diagnostics)
    {
        row.AddOutcome(converged);
        foreach (ResultDiagnostic diagnostic in diagnostics)
        {
            string note = diagnostic.ToString();
            if (diagnostic.Code == DiagnosticCodes.CoarseGrid && diagnostic.Values.TryGetValue("suggested_nodes", out double nodes))
            {
                row[$"suggested_nodes_{diagnostic.Input}"] = nodes;
                note = $"The grid is too coarse for the length scale along input {diagnostic.Input}.";
            }
            else if (diagnostic.Code == DiagnosticCodes.ToleranceNotMet && diagnostic.Values.TryGetValue("reached", out double gain))
            {
                row["gain_left"] = Math.Max(gain, row.Fields.GetValueOrDefault("gain_left"));
                note = "Errors in the gradient keep the fit from its tolerance. results.json has the log likelihood that is left to gain as gain_left.";
            }

            if (!row.Notes.Contains(note))
            {
                row.Notes.Add(note);
            }
        }
    }

    /// <summary>Writes a model's first hyperparameters into a row, under these names.</summary>
    public static void SetHyperparameters(this Row row, GaussianProcess model, params string[] fields)
    {
        foreach (var (field, hyperparameter) in fields.Zip(model.Hyperparameters))
        {
            row[field] = hyperparameter.Value;
        }
    }

    /// <summary>The value of a model's first hyperparameter of some kind.</summary>
    public static double Value(this GaussianProcess model, HyperparameterKind kind) => model.Hyperparameters.First(hyperparameter => hyperparameter.Kind == kind).Value;

    /// <summary>Reports on the calling thread, which <see cref="Progress{T}"/> does not.</summary>
    private sealed class Observer(Action<FitProgress> report) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => report(value);
    }
}
