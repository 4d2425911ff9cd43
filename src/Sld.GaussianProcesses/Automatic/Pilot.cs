using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A kernel after a pilot fit.</summary>
/// <param name="Form">Its shape.</param>
/// <param name="Model">The learned values.</param>
/// <param name="Score">Half the Bayesian information criterion: the lower the better.</param>
internal sealed record Candidate(KernelForm Form, GaussianProcess Model, double Score);

/// <summary>Fits a model to a few patches as if they were independent, which takes the same short time at any size.</summary>
internal sealed class Pilot(Observations[] patches, DataSummary summary, ComputeOptions compute, CancellationToken cancellationToken)
{
    private const int MaxIterations = 60;

    /// <summary>Far below the penalty of one hyperparameter.</summary>
    private const double Tolerance = 0.2;

    private readonly int rows = patches.Sum(static patch => patch.Count);

    /// <summary>The score is infinite if the likelihood cannot be evaluated at the start.</summary>
    public Candidate Fit(KernelForm form, GaussianProcess start)
    {
        // Patches are too small to share out, so each gets one thread.
        GaussianProcess serial = start with { Compute = compute with { Threads = 1 } };
        MarginalLikelihood[] parts = Array.ConvertAll(patches, patch => ModelBinding.Bind(serial, patch));
        var space = SearchSpace.Of(start, summary, given: null);
        double[] origin = [.. start.GetParameters().Select((value, p) => Math.Clamp(value, space.Lower[p], space.Upper[p]))];
        double[] ToPoint(double[] parameters) => [.. parameters.Select((value, p) => (value - origin[p]) / space.Scale[p])];
        double[] ToParameters(double[] point) => [.. point.Select((x, p) => origin[p] + (x * space.Scale[p]))];

        Evaluation? Evaluate(double[] point)
        {
            double[] parameters = ToParameters(point), values = new double[parts.Length];
            double[][] gradients = Array.ConvertAll(parts, _ => new double[point.Length]);
            Parallel.For(0, parts.Length, new() { MaxDegreeOfParallelism = compute.Workers, CancellationToken = cancellationToken }, k => values[k] = TryEvaluate(parts[k], parameters, gradients[k]));
            return double.IsFinite(values.Sum()) ? new(point, values.Sum(), [.. space.Scale.Select((scale, p) => scale * gradients.Sum(gradient => gradient[p]))]) : null;
        }

        if (Evaluate(new double[origin.Length]) is not { } first)
        {
            return new(form, start, double.PositiveInfinity);
        }

        Evaluation end = new Minimizer(Evaluate, ToPoint(space.Lower), ToPoint(space.Upper), new LbfgsModel()).Run(first, MaxIterations, Tolerance, static _ => { }).End;
        return new(form, start.WithParameters(ToParameters(end.Point)), end.Value + (origin.Length * Math.Log(rows) / 2));
    }

    private static double TryEvaluate(MarginalLikelihood part, double[] parameters, double[] gradient)
    {
        try
        {
            part.SetParameters(parameters);
            return part.Evaluate(gradient).Value;
        }
        catch (NumericalException)
        {
            return double.PositiveInfinity;
        }
    }
}
