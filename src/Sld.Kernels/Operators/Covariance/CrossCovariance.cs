namespace Sld.Kernels;

/// <summary>
/// The covariance K* between some targets and an operator's points, under the operator's own approximation and current
/// parameters. A target's row never depends on the other targets. Widths are 1 or <see cref="Block.Width"/>.
/// </summary>
internal abstract class CrossCovariance
{
    /// <summary>
    /// The same covariance as a smooth function of the targets. A lattice takes a target within rounding of a node for the node,
    /// which would hide a small step from a finite difference.
    /// </summary>
    public virtual CrossCovariance Unsnapped => this;

    /// <summary>Computes y = K* x for a vector. Where that takes much longer than one of the operator's own products, it can be stopped midway.</summary>
    public virtual void Multiply(ReadOnlySpan<double> x, Span<double> y, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        Multiply(x, y, 1);
    }

    /// <summary>Computes y = K* x, from the operator's rows to the targets.</summary>
    public abstract void Multiply(ReadOnlySpan<double> x, Span<double> y, int width);

    /// <summary>Computes y = K*' x, from the targets to the operator's rows.</summary>
    public abstract void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width);

    /// <summary>Writes K*[targets[k], rows[k]]. Several threads call this at once.</summary>
    public abstract void GetEntries(ReadOnlySpan<int> targets, ReadOnlySpan<int> rows, Span<double> entries);

    /// <summary>Writes K*[targets, rows], row-major, if that is faster than by entries. Several threads call this at once.</summary>
    public virtual bool TryGetSubmatrix(ReadOnlySpan<int> targets, ReadOnlySpan<int> rows, Span<double> matrix) => false;

    /// <summary>Writes each target's prior variance.</summary>
    public abstract void GetVariances(Span<double> variances);

    /// <summary>Writes the prior covariance of each listed pair of different targets.</summary>
    public abstract void GetTargetEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, Span<double> entries);
}

/// <summary>A factorization of a kernel matrix plus noise from which posterior variances follow at little cost.</summary>
internal interface IPosteriorFactorization : IExactFactorization
{
    /// <summary>Replaces each target's prior variance by its posterior one, given the kernel matrix's own covariance with the targets.</summary>
    /// <remarks>Several threads call this at once.</remarks>
    void ReduceVariances(CrossCovariance cross, Span<double> variances, CancellationToken cancellationToken);
}
