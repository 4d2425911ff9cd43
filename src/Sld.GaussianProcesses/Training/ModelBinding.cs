using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Chooses the inference that suits a model's likelihood and structure.</summary>
internal static class ModelBinding
{
    public static MarginalLikelihood Bind(GaussianProcess model, Observations observations)
    {
        Observations accepted = model.Likelihood.Accept(observations);
        DataSummary summary = model.Likelihood.Summarize(accepted);
        return Bind(model.StartFrom(summary), accepted, summary);
    }

    /// <summary>For a model that has all its starting values, and rows that it has accepted.</summary>
    public static MarginalLikelihood Bind(GaussianProcess model, Observations data, DataSummary summary)
    {
        KernelOperator signal = model.Structure.Build(model.Kernel, data.Inputs, model.Compute);
        bool hasNeighbors = signal.GetAbility<Neighborhoods>() is not null;
        if (model.Likelihood.GaussianNoise is double noise)
        {
            return hasNeighbors ? new VecchiaInference(model, data, summary, signal, noise) : new GaussianInference(model, data, summary, signal, noise);
        }

        return hasNeighbors ? new VecchiaLaplaceInference(model, data, summary, signal) : new LaplaceInference(model, data, summary, signal);
    }
}
