using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Joins a model's mean to the sums over Vecchia's terms.</summary>
internal sealed class TermLikelihood(TermCovariance covariance, MeanFunction mean)
{
    private readonly int count = covariance.ParameterCount + mean.Hyperparameters.Count;
    private double[][]? slopes;

    public VecchiaSums Sums { get; } = new(covariance, mean.Hyperparameters.Count);

    /// <summary>The targets less the mean.</summary>
    public double[] Residuals { get; } = new double[covariance.Points.Count];

    /// <summary>The information that the last differentiation found, row by row.</summary>
    public double[] Information => [.. Enumerable.Range(0, count * count).Select(entry => Sums.Information(entry / count, entry % count))];

    /// <summary>Its approximation of the Hessian, row by row.</summary>
    public double[] Curvature => [.. Enumerable.Range(0, count * count).Select(entry => Sums.Curvature(entry / count, entry % count))];

    public void SetResiduals(ReadOnlySpan<double> meanParameters, ReadOnlySpan<double> targets)
    {
        mean.Evaluate(meanParameters, covariance.Points, Residuals);
        TensorPrimitives.Subtract(targets, Residuals, Residuals);
    }

    /// <summary>Leaves the value, the gradient and the information in <see cref="Sums"/>.</summary>
    public void Differentiate(VecchiaTerms terms, ReadOnlySpan<double> meanParameters, Span<double> values, CancellationToken cancellationToken)
    {
        if (slopes is null || !mean.Formula.IsLinear)
        {
            slopes ??= [.. mean.Hyperparameters.Select(_ => new double[Residuals.Length])];
            ReadOnlySpan<double> natural = mean.Formula.ToNatural(meanParameters, stackalloc double[slopes.Length]);
            for (int p = 0; p < slopes.Length; p++)
            {
                mean.Formula.GetMeans(natural, covariance.Points, slopes[p], p);
            }
        }

        Sums.Evaluate(terms, Residuals, slopes, values, cancellationToken);
    }
}
