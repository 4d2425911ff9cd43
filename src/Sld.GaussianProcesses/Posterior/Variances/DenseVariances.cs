using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Exact variances from one Cholesky factor of the whole matrix, which all threads share.</summary>
internal sealed class DenseVariances : ExactVariances
{
    /// <summary>Up to here one dense factorization takes about a tenth of a second.</summary>
    private const int AlwaysAffordable = 2048;

    private readonly Pool<AlignedBuffer> slabs = new();

    /// <param name="covariance">The kernel matrix plus noise.</param>
    /// <param name="leading">Null, or the same for the matrix of the first rows, whose work is kept.</param>
    /// <param name="cancellationToken">Stops the factorization.</param>
    public DenseVariances(NoisyOperator covariance, DenseVariances? leading, CancellationToken cancellationToken)
        : base(covariance)
    {
        int[] rows = [.. Enumerable.Range(0, covariance.Size)];
        Factor = new(covariance.Signal);
        Factor.Condition(rows, Array.ConvertAll(rows, covariance.VarianceAt), leading?.Factor, cancellationToken);
    }

    public DensePosterior Factor { get; }

    /// <summary>Whether the matrix is small, or the caller chose to store it.</summary>
    public static bool Suits(NoisyOperator covariance) => covariance.Size <= AlwaysAffordable || covariance.Signal.IsStored;

    public override void Reduce(PosteriorQuery query, CrossCovariance cross, double[] variances)
    {
        AlignedBuffer slab = slabs.Take() ?? new();
        Factor.Reduce([.. Enumerable.Range(0, variances.Length)], cross, variances, slab, query.CancellationToken);
        slabs.Return(slab);
    }

    public override void ReduceCovariance(CrossCovariance cross, int targets, double[] matrix, CancellationToken cancellationToken)
    {
        double[] whitened = new double[(long)targets * Covariance.Size];
        Factor.Whiten([.. Enumerable.Range(0, targets)], cross, whitened);
        cancellationToken.ThrowIfCancellationRequested();
        DenseAlgebra.Multiply(targets, targets, Covariance.Size, whitened, whitened, matrix, transposeB: true, alpha: -1, beta: 1, compute: Covariance.Compute);
    }

    protected override double[] InverseDiagonal(CancellationToken cancellationToken)
    {
        int size = Covariance.Size;
        double[] inverse = Factor.Lower.ToArray();
        Cholesky.Invert(inverse, size, Covariance.Compute, cancellationToken);
        return [.. Enumerable.Range(0, size).Select(row => inverse[row * (size + 1)])];
    }
}
