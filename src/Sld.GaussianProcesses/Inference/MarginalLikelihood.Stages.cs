namespace Sld.GaussianProcesses;

// An approximate likelihood that a fit improves on its way: with neighbours that suit the length scales, more terms, and more neighbours.
public abstract partial class MarginalLikelihood
{
    /// <summary>Whether <see cref="Renew"/> and <see cref="Refine"/> can change the function.</summary>
    internal virtual bool HasStages => false;

    /// <summary>The gain of log likelihood below which this stage's optimum is not worth finding.</summary>
    internal virtual double Resolution => 0;

    /// <summary>Whether the function has all the terms that it will have.</summary>
    internal virtual bool IsLastStage => true;

    /// <summary>
    /// Measures what a <see cref="Kernels.VecchiaStructure"/> loses at the current θ: against the exact likelihood if its budget affords
    /// the products, and otherwise against twice the neighbours. For other structures, see <see cref="Compare"/>.
    /// </summary>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NotSupportedException">The structure is another one.</exception>
    public ApproximationLoss MeasureLoss(CancellationToken cancellationToken = default) => MeasureLoss(budgetShare: 1, cancellationToken)
        ?? throw new NotSupportedException($"Only a VecchiaStructure measures its own loss. Use {nameof(Compare)}.");

    /// <summary>Null if the structure does not measure its loss.</summary>
    internal virtual ApproximationLoss? MeasureLoss(double budgetShare, CancellationToken cancellationToken) => null;

    /// <summary>Turns to the roughest stage.</summary>
    internal virtual void Coarsen()
    {
    }

    /// <summary>Adapts the approximation to the current θ, and returns whether that changed it.</summary>
    /// <param name="onlyIfUnlike">Whether to keep one that is still roughly right.</param>
    internal virtual bool Renew(bool onlyIfUnlike) => false;

    /// <summary>At this stage's optimum, turns to the next stage or to the last. Returns false if this is the last.</summary>
    internal virtual bool Refine(bool toLast, CancellationToken cancellationToken) => false;
}
