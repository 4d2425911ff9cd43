using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Fits a model to a sample of the terms of Vecchia's likelihood. Their neighbours come from all the rows, so it sees every scale.</summary>
internal sealed class SamplePilot(Observations data, DataSummary summary, CancellationToken cancellationToken) : Pilot
{
    private const int Terms = 2048, Neighbors = 20;

    private readonly VecchiaStructure structure = new() { Neighbors = Neighbors, SampledRows = Terms, Trials = new(seed: 0) };

    public override int Rows => Math.Min(Terms, data.Count);

    public override (GaussianProcess Model, double Score) Fit(GaussianProcess start, IReadOnlyDictionary<int, HyperparameterRange> bounds)
    {
        double share = (double)Rows / data.Count;
        MarginalLikelihood likelihood = ModelBinding.Bind(start with { Structure = structure }, data, summary);
        var options = new FitOptions { MaxIterations = MaxIterations, Tolerance = Tolerance / share, Bounds = bounds, IsAutomatic = true };
        try
        {
            double value = new Trainer(likelihood, options, cancellationToken).Optimize().End.Value;
            return (likelihood.Model with { Structure = start.Structure }, (share * value) + Penalty(likelihood.ParameterCount));
        }
        catch (NumericalException)
        {
            return (start, double.PositiveInfinity);
        }
    }
}
