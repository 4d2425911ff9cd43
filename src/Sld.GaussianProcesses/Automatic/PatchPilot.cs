using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Fits a model exactly to a few patches as if they were independent. A small table is one patch.</summary>
internal sealed class PatchPilot(Observations[] patches, DataSummary summary, ComputeOptions compute, CancellationToken cancellationToken) : Pilot
{
    public override int Rows { get; } = patches.Sum(static patch => patch.Count);

    public override (GaussianProcess Model, double Score) Fit(GaussianProcess start, IReadOnlyDictionary<int, HyperparameterRange> bounds)
    {
        // Patches are too small to share out, so each gets one thread.
        GaussianProcess serial = start with { Compute = compute with { Threads = 1 } };
        MarginalLikelihood[] parts = Array.ConvertAll(patches, patch => ModelBinding.Bind(serial, patch));
        var space = SearchSpace.Of(start, summary, bounds);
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
            return (start, double.PositiveInfinity);
        }

        var minimizer = new Minimizer(Evaluate, ToPoint(space.Lower), ToPoint(space.Upper), new LbfgsModel());
        Evaluation end = minimizer.Run(first, MaxIterations, Tolerance, static _ => { }).End;
        return (start.WithParameters(ToParameters(end.Point)), end.Value + Penalty(origin.Length));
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
