using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A way to find posterior variances of the latent function, k** − k*′A⁻¹k*. Several threads call it at once.</summary>
internal interface IVariances
{
    /// <summary>Replaces each target's prior variance by its posterior one.</summary>
    void Reduce(PosteriorQuery query, CrossCovariance cross, double[] variances);

    /// <summary>Replaces each training row's prior variance by its variance given all the other rows.</summary>
    void LeaveOneOut(PosteriorQuery query, double[] variances);
}

/// <summary>A way that is exact, and so gives covariances between targets too.</summary>
internal abstract class ExactVariances(NoisyOperator covariance) : IVariances
{
    /// <summary>Whether a target costs so little that no approximation is called for.</summary>
    public virtual bool IsCheap => true;

    protected NoisyOperator Covariance => covariance;

    public abstract void Reduce(PosteriorQuery query, CrossCovariance cross, double[] variances);

    /// <summary>Subtracts K* A⁻¹ K*′ from the lower triangle of the targets' prior covariance.</summary>
    public abstract void ReduceCovariance(CrossCovariance cross, int targets, double[] matrix, CancellationToken cancellationToken);

    /// <remarks>Given the others, an observation has the variance 1 / (A⁻¹)ᵢᵢ (Rasmussen and Williams 2006, section 5.4.2).</remarks>
    public void LeaveOneOut(PosteriorQuery query, double[] variances)
    {
        double[] precisions = InverseDiagonal(query.CancellationToken);
        for (int row = 0; row < variances.Length; row++)
        {
            variances[row] = Math.Clamp((1 / precisions[row]) - covariance.VarianceAt(row), 0, Math.Max(variances[row], 0));
        }
    }

    protected abstract double[] InverseDiagonal(CancellationToken cancellationToken);
}
