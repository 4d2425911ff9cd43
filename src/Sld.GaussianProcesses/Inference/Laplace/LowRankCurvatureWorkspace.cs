using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Exact results for a kernel matrix of low rank, from Woodbury's identity on A = K + W⁻¹ = W^−½ B W^−½.</summary>
internal sealed class LowRankCurvatureWorkspace(CurvatureOperator matrix, ILowRankOperator signal) : FactoredWorkspace(matrix, matrix.Compute)
{
    private readonly CurvatureOperator curvature = matrix;
    private readonly double[] inverseRoots = new double[matrix.Size];
    private readonly double[] derivatives = new double[signal.ParameterCount + 1];
    private readonly AlignedBuffer scaled = new(), slab = new();
    private WoodburyWorkspace? woodbury;
    private long? factoredVersion;

    protected override bool IsFactored => factoredVersion == signal.Version;

    public override LogDetResult Estimate(Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default)
    {
        WoodburyWorkspace factor = Renew();
        double value = factor.Estimate(gradient.IsEmpty ? [] : derivatives, default, cancellationToken).Value;
        factoredVersion = signal.Version;
        foreach (double root in curvature.Roots)
        {
            value += 2 * Math.Log(root);
        }

        derivatives.AsSpan(0, gradient.Length).CopyTo(gradient);
        for (int first = 0; first < Matrix.Size && !gradient.IsEmpty; first += LowRank.SlabRows)
        {
            Span<double> rows = curvature.Leverages.Values.AsSpan(first, Math.Min(LowRank.SlabRows, Matrix.Size - first));
            factor.GetRows(first, slab.Take(rows.Length * signal.Rank), rows);
            for (int k = 0; k < rows.Length; k++)
            {
                rows[k] = 1 - (rows[k] * inverseRoots[first + k] * inverseRoots[first + k]);
            }
        }

        return ExactResult.Of(value, gradient, gradientErrors);
    }

    public override void Apply(ReadOnlySpan<double> r, Span<double> z, int width, AlignedBuffer scratch)
    {
        Span<double> b = scaled.Take(r.Length);
        BlockLoops.ScaleRows(Compute, inverseRoots, r, b);
        woodbury!.Apply(b, z, width, scratch);
        BlockLoops.ScaleRows(Compute, inverseRoots, z, z);
    }

    internal override void Prepare(CancellationToken cancellationToken = default)
    {
        Renew().Prepare(cancellationToken);
        factoredVersion = signal.Version;
    }

    private WoodburyWorkspace Renew()
    {
        factoredVersion = null;
        TensorPrimitives.Reciprocal(curvature.Roots, inverseRoots);
        return woodbury = new(curvature.ToCovariance(), signal, Compute);
    }
}
