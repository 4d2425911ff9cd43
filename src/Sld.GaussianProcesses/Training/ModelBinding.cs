namespace Sld.GaussianProcesses;

/// <summary>Chooses the inference that suits a model's likelihood.</summary>
internal static class ModelBinding
{
    public static MarginalLikelihood Bind(GaussianProcess model, Observations observations)
    {
        Observations accepted = model.Likelihood.Accept(observations);
        DataSummary summary = model.Likelihood.Summarize(accepted);
        return Bind(model.StartFrom(summary), accepted, summary);
    }

    /// <summary>For a model that has all its starting values, and rows that it has accepted.</summary>
    public static MarginalLikelihood Bind(GaussianProcess model, Observations data, DataSummary summary) =>
        model.Likelihood.GaussianNoise is double noise ? new GaussianInference(model, data, summary, noise) : new LaplaceInference(model, data, summary);
}
