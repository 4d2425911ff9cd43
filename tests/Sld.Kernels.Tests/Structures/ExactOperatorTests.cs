namespace Sld.Kernels.Tests;

public sealed class ExactOperatorTests() : KnownKernelContract("matern 3/2", Jet.Chunk + 13)
{
    [Fact]
    public void AMatrixTooLargeToStoreIsRefusedWithAnAlternative()
    {
        var points = new PointSet(new double[50_000]);
        Assert.Contains("20.0 GB", Assert.Throws<ArgumentException>(() => new ExactStructure().Build(Kernel.Rbf(1), points)).Message);
        Assert.Equal(points.Count, new MatrixFreeStructure().Build(Kernel.Rbf(1), points).Size);
    }

    protected override ILinearOperator Create(ComputeOptions compute) => new ExactStructure().Build(Known.Kernel, Points, compute);
}

public sealed class MatrixFreeOperatorTests() : KnownKernelContract("nested", 37)
{
    protected override ILinearOperator Create(ComputeOptions compute) => new MatrixFreeStructure().Build(Known.Kernel, Points, compute);
}
