using Sld.Kernels;

namespace Sld.Estimators.Tests;

[Collection(nameof(RunsAlone))]
public sealed class LanczosAllocationTests
{
    [Theory]
    [InlineData(0.002, true)]
    [InlineData(0.5, true)]
    [InlineData(0.002, false)]
    public void EstimatesAndSolvesAllocateNothingOnceWarm(double lengthScale, bool preconditioned)
    {
        // Enough rows for every pass to be shared among threads.
        const int Size = 9000;
        NoisyOperator matrix = new SkiStructure(2000).Build(Kernel.Rbf(lengthScale), new(TestMatrices.RandomVector(Size, 1))).WithNoise(1);
        LogDetWorkspace workspace = (preconditioned ? new() { Probes = 9 } : LanczosMethod.Plain(9, 3) with { Reorthogonalize = true }).CreateWorkspace(matrix);
        double[] gradient = new double[2], errors = new double[2], b = TestVectors.Random(Size), x = new double[Size];
        Allocations.AssertNone(() =>
        {
            workspace.Estimate(gradient, errors);
            Array.Clear(x);
            workspace.Solve(b, x);
        });
    }

    [Fact]
    public void SparseMatricesAndFunctionsAllocateNothingOnceWarm()
    {
        SparseOperator sparse = SparseMatrices.Laplacian(40).Matrix;
        foreach (ILinearOperator matrix in (ILinearOperator[])[sparse, new FunctionOperator(sparse.Size, sparse.Multiply)])
        {
            LogDetWorkspace workspace = new LanczosMethod { RelativeTolerance = 0.02 }.CreateWorkspace(matrix);
            Allocations.AssertNone(() => workspace.Estimate());
        }
    }
}
