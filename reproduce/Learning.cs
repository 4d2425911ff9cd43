using System.Diagnostics;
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
        var clock = Stopwatch.StartNew();
        List<(double, double)> curve = [];
        var observer = new Observer(step =>
        {
            curve.Add((clock.Elapsed.TotalSeconds, step.NegativeLogLikelihood));
            lab.Progress(step.Iteration / (step.Iteration + TypicalSteps), $"step {step.Iteration}, −log p = {step.NegativeLogLikelihood:F1}");
        });
        var fit = (model with { Compute = lab.Compute }).Fit(data, (options ?? new()) with { Progress = observer }, lab.Cancellation);
        row.Notes.AddRange(fit.Warnings);
        row["evaluations"] = fit.Report!.Evaluations;
        return new(fit, clock.Elapsed.TotalSeconds, curve);
    }

    /// <summary>The paper's inference: one evaluation of the likelihood and its gradient, and the posterior, with nothing learned.</summary>
    public static GaussianProcessFit Infer(this Lab lab, Row row, GaussianProcess model, Observations data)
    {
        lab.Progress(0.5, "inferring");
        var fit = (model with { Compute = lab.Compute }).Fit(data, new() { MaxIterations = 0 }, lab.Cancellation);

        // The optimizer was given no steps, so it is no news that it has not converged.
        row.Notes.AddRange(fit.Diagnostics.Where(static diagnostic => diagnostic.Code != DiagnosticCodes.IterationLimit).Select(static diagnostic => diagnostic.ToString()));
        return fit;
    }

    /// <summary>The posterior alone, with no log determinant.</summary>
    public static GaussianProcessFit Condition(this Lab lab, Row row, GaussianProcess model, Observations data)
    {
        lab.Progress(0.5, "solving");
        var fit = (model with { Compute = lab.Compute }).Condition(data, lab.Cancellation);
        row.Notes.AddRange(fit.Warnings);
        return fit;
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
