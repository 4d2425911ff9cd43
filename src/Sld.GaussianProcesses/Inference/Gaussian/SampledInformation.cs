using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// A cheap estimate of any Gaussian model's Fisher information. In any order of the rows it is the sum of what each row adds to those
/// before it, and a row's nearest earlier points tell nearly all of that. A sample of Vecchia's terms takes no product.
/// </summary>
internal sealed class SampledInformation
{
    private const int Terms = 128, Neighbors = 24;

    private readonly NoisyOperator covariance;
    private readonly Neighborhoods? local;
    private readonly TermLikelihood? likelihood;

    public SampledInformation(NoisyOperator covariance, MeanFunction mean)
    {
        this.covariance = covariance;
        if (covariance.Size > 0)
        {
            local = new(covariance.Signal, new() { Neighbors = Neighbors });
            likelihood = new(local.Latent with { Noise = covariance }, mean);
        }
    }

    /// <summary>The matrix at the covariance's θ, row by row. Each process samples its own rows.</summary>
    public double[] Estimate(ReadOnlySpan<double> meanParameters, CancellationToken cancellationToken)
    {
        int count = covariance.ParameterCount + meanParameters.Length;
        double[] information = new double[count * count];
        if (local is not null)
        {
            local.FollowOwner();
            local.RenewNeighbors(onlyIfUnlike: true);
            try
            {
                likelihood!.Differentiate(local.GetTerms(Terms, cancellationToken), meanParameters, [], cancellationToken);
                information = likelihood.Information;
            }
            catch (NumericalException) when (covariance.Signal.Points.Shard is not null)
            {
                // The other processes are waiting for the sum.
                Array.Fill(information, double.NaN);
            }
        }

        covariance.Signal.Points.Shard?.Ranks.Sum(information);
        return information.All(double.IsFinite) ? information : throw new NumericalException(NumericalFailure.NotFinite, "The Fisher information is not finite.");
    }
}
