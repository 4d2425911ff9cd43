using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

/// <summary>The contract for a structure that takes any of the kernels in <see cref="KnownKernel"/>.</summary>
public abstract class KnownKernelContract(string name, int size) : KernelOperatorContract
{
    private Matrix<double>? dense;

    private protected KnownKernel Known => KnownKernel.All[name];

    protected PointSet Points { get; } = KnownKernel.Points(size);

    protected sealed override Matrix<double> Dense() => dense ??= Approximate(Known.Dense(Points, Points));

    protected virtual Matrix<double> Approximate(Matrix<double> exact) => exact;

    protected override PointSet Targets(PointSet points)
    {
        PointSet moved = base.Targets(points);
        return PointSet.FromColumns([.. moved.Column(0)], [.. moved.Column(1)], [.. moved.Column(2)], [.. points.Column(3)[..moved.Count]]);
    }
}
