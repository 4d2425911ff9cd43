using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The posterior that follows from any operator's products and entries: mean K* α, and covariance K** − K* A⁻¹ K*′. Under the Laplace
/// approximation the noise in A is the reciprocal of each row's curvature.
/// </summary>
internal sealed class StandardPosterior(GaussianProcess model, NoisyOperator covariance, double[] weights, VarianceEngine engine) : LatentPosterior
{
    private readonly Once<KernelExpansion> expansion = new(_ => KernelExpansion.Of(covariance.Signal, weights));

    public override void Predict(PosteriorQuery query, Span<double> means, Span<double> variances)
    {
        CancellationToken cancellationToken = query.CancellationToken;
        bool isDisplaced = query.Anchors != query.Targets;
        if (variances.IsEmpty && !isDisplaced)
        {
            expansion.Get(cancellationToken).Evaluate(query.Targets, means, cancellationToken);
            return;
        }

        CrossCovariance snapped = covariance.Signal.CrossCovarianceWith(query.Targets);
        CrossCovariance cross = isDisplaced ? snapped.Unsnapped : snapped;
        if (cross == snapped)
        {
            expansion.Get(cancellationToken).Evaluate(query.Targets, means, cancellationToken);
        }
        else
        {
            cross.Multiply(weights, means, cancellationToken);
        }

        if (!variances.IsEmpty)
        {
            double[] reduced = new double[variances.Length];
            cross.GetVariances(reduced);
            engine.For(query).Reduce(query, cross, reduced);
            reduced.CopyTo(variances);
        }
    }

    public override double[] GetCovariance(PointSet targets, CancellationToken cancellationToken)
    {
        int count = targets.Count;
        CrossCovariance cross = covariance.Signal.CrossCovarianceWith(targets);
        int[] columns = [.. Enumerable.Range(0, count)], repeated = new int[count];
        double[] matrix = new double[count * count], priors = new double[count];
        cross.GetVariances(priors);
        for (int row = 0; row < count; row++)
        {
            Array.Fill(repeated, row);
            cross.GetTargetEntries(repeated.AsSpan(0, row), columns.AsSpan(0, row), matrix.AsSpan(row * count, row));
            matrix[row * (count + 1)] = priors[row];
        }

        engine.Exact(cancellationToken).ReduceCovariance(cross, count, matrix, cancellationToken);
        Symmetry.MirrorLower(matrix, count);
        for (int row = 0; row < count; row++)
        {
            matrix[row * (count + 1)] = Math.Max(matrix[row * (count + 1)], 0);
        }

        return matrix;
    }

    public override double[][] Sample(PointSet targets, double[] mean, int count, int seed, CancellationToken cancellationToken)
    {
        KernelOperator fitted = covariance.Signal;
        PointSet all = Stacking.Points(fitted.Points, targets);
        KernelOperator joint = model.Structure.Covering(fitted, all).Build(model.Kernel, all, model.Compute);
        double[] noises = [.. Enumerable.Range(0, fitted.Size).Select(covariance.VarianceAt)];
        return new JointPrior(joint, noises).Sample(mean, count, seed, model, cancellationToken);
    }

    /// <remarks>
    /// If the others leave row i the mean m and the variance v, its own observation moves the mean to m + v αᵢ, which is (K α)ᵢ.
    /// Under the Laplace approximation this is the cavity distribution (Vehtari, Mononen, Tolvanen, Sivula and Winther 2016).
    /// </remarks>
    public override void LeaveOneOut(PosteriorQuery query, int[] rows, Span<double> means, Span<double> variances)
    {
        double[] reduced = new double[covariance.Size], fitted = new double[covariance.Size];
        covariance.Signal.GetDiagonal(reduced);
        engine.For(query).LeaveOneOut(query, reduced);
        covariance.Signal.Multiply(weights, fitted, width: 1);
        foreach ((int k, int row) in rows.Index())
        {
            variances[k] = reduced[row];
            means[k] = fitted[row] - (reduced[row] * weights[row]);
        }
    }
}
