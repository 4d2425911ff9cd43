using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Factors a sparse matrix exactly where that is cheaper than an estimate to the tolerance, and runs Lanczos on every other operator.
/// If Lanczos turns out slower than the factorization would be, it changes over. The choice comes from counts of work, so it repeats.
/// </summary>
public sealed record AutomaticMethod : LogDetMethod
{
    /// <summary>The settings of an estimate, its tolerance among them.</summary>
    public LanczosMethod Lanczos { get; init => field = value ?? throw new ArgumentNullException(nameof(Lanczos)); } = new();

    /// <summary>The settings of a factorization. A factor beyond its <see cref="CholeskyMethod.MaxMemory"/> is never chosen.</summary>
    public CholeskyMethod Cholesky { get; init => field = value ?? throw new ArgumentNullException(nameof(Cholesky)); } = new();

    internal override MethodTraits Traits => Lanczos.Traits;

    internal override LogDetMethod WithProbes(int count) => this with { Lanczos = Lanczos with { Probes = count } };

    /// <inheritdoc/>
    protected override LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute) =>
        matrix.GetAbility<Shard>() is null && SparseForm.Of(matrix) is { } form
            ? new AutomaticWorkspace(this, matrix, form, compute)
            : Lanczos.CreateWorkspace(matrix, compute);
}
