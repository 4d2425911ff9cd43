using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Scaled eigenvalues for a curvature that differs by row. Fiedler's inequality bounds log det B above by Σ log(1 + λᵢ wᵢ), with
/// the eigenvalues of K and of W both in descending order. The bound is tight only where W is constant.
/// </summary>
internal sealed class FiedlerWorkspace(CurvatureOperator matrix, IGridSpectrum grid, Preconditioner preconditioner)
    : IterativeWorkspace(new(matrix, matrix.Compute), preconditioner)
{
    private readonly double[] terms = new double[matrix.Size];
    private readonly double[] ascending = new double[matrix.Size];
    private readonly int[] rows = new int[matrix.Size];

    public override LogDetResult Estimate(Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        grid.GetScaledEigenvalues(terms);
        for (int row = 0; row < rows.Length; row++)
        {
            (ascending[row], rows[row]) = (matrix.Roots[row] * matrix.Roots[row], row);
        }

        Array.Sort(ascending, rows);
        double value = 0;
        for (int i = 0; i < terms.Length; i++)
        {
            double curvature = ascending[^(i + 1)], product = terms[i] * curvature;
            value += SpecialFunctions.Log1P(product);
            matrix.Leverages.Values[rows[^(i + 1)]] = product / (1 + product);
            terms[i] = curvature / (1 + product);
        }

        if (!gradient.IsEmpty)
        {
            grid.GetEigenvalueGradient(terms, gradient);
        }

        Prepare(cancellationToken);
        return ExactResult.Of(value, gradient, gradientErrors);
    }
}
