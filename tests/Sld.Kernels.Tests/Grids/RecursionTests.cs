using CsCheck;

namespace Sld.Kernels.Tests;

public sealed class RecursionTests
{
    private static readonly Func<double, Kernel>[] Materns =
        [length => Kernel.Matern12(length), length => Kernel.Matern32(length), length => Kernel.Matern52(length)];

    [Fact]
    public void ProductsAlongAnyAxisMatchTheSumOverLags() =>
        Gen.Select(Gen.Int[0, 2], Gen.Double[2, 500], Gen.Int[1, 3], Gen.Int[80, 200], Gen.OneOfConst(1, 3, 8, 21, 32), Gen.Enum<VectorWidth>()).Sample(
            (degree, length, outer, size, inner, vectors) =>
            {
                var compute = new ComputeOptions { VectorWidth = vectors };
                ToeplitzFactor factor = Factor(Materns[degree](length).Scaled(3), size, compute);
                foreach (ToeplitzMatrix matrix in factor.Gradient.Append(factor.Value).Cast<ToeplitzMatrix>())
                {
                    Assert.NotNull(matrix.Recursion);
                    var layout = new AxisLayout(outer, size, inner);
                    double[] x = TestMatrices.RandomVector((int)layout.Length, size), y = [.. x];
                    compute.For(1, new InPlace(matrix, layout, y));
                    Close.Vectors(SumOverLags(matrix, inner, x), y, 1e-12);
                }
            },
            seed: "0000000000001",
            iter: 60,
            threads: 1);

    [Theory]
    [InlineData(1)]
    [InlineData(Block.Width)]
    public void ALongAxisIsCutIntoPartsThatAgreeWithTheWhole(int width)
    {
        const int Size = 40_000;
        var matrix = (ToeplitzMatrix)Factor(Kernel.Matern32(4), Size, ComputeOptions.Default).Value;
        Assert.True(matrix is { Recursion.Terms: 2, MaxParts: > 50, Fft: null });
        double[] x = TestMatrices.RandomVector(Size * width, 1), y = new double[x.Length];
        new KroneckerEngine([Size], ComputeOptions.Default).Multiply([matrix], x, y, width);
        Close.Vectors(SumOverLags(matrix, width, x), y, 1e-13);
    }

    [Fact]
    public void OneLongVectorIsCutIntoSegmentsThatAgreeWithTheWhole()
    {
        const int Size = 100_003;
        var matrix = (ToeplitzMatrix)Factor(Kernel.Matern32(3), Size, ComputeOptions.Default).Value;
        double[] x = TestMatrices.RandomVector(Size, 1), y = new double[Size], expected = SumOverLags(matrix, 1, x);
        foreach (VectorWidth vectors in Enum.GetValues<VectorWidth>())
        {
            new KroneckerEngine([Size], new() { VectorWidth = vectors }).Multiply([matrix], x, y, 1);
            Close.Vectors(expected, y, 1e-13);
        }
    }

    [Fact]
    public void OtherKernelsKeepTheirStrategy()
    {
        Kernel[] others = [Kernel.Rbf(30), Kernel.Matern32(30) + Kernel.Matern32(30.01), Kernel.Matern32(30) * Kernel.Rbf(1e4),
            Kernel.Matern12(30) + Kernel.Rbf(300).Scaled(1e-5)];
        Assert.All(others, static kernel => Assert.Null(((ToeplitzMatrix)Factor(kernel, 3000, ComputeOptions.Default).Value).Recursion));
    }

    [Fact]
    public void AnImpulseDecaysToZeroAndNotToADenormal()
    {
        const int Size = 5000;
        AxisMatrix matrix = Factor(Kernel.Matern52(8), Size, ComputeOptions.Default).Value;
        double[] y = new double[Size];
        y[0] = 1;
        ComputeOptions.Default.For(1, new InPlace(matrix, new(1, Size, 1), y));
        Assert.Equal(0, y[^1]);
        Assert.DoesNotContain(y, double.IsSubnormal);
    }

    private static ToeplitzFactor Factor(Kernel kernel, int size, ComputeOptions compute)
    {
        var factor = new ToeplitzFactor(KernelFactor.Whole(kernel), size, step: 1, alone: true, compute);
        factor.SetParameters([.. kernel.Hyperparameters.Select(static hyperparameter => hyperparameter.Unconstrained)]);
        return factor;
    }

    private static double[] SumOverLags(ToeplitzMatrix matrix, int inner, double[] x)
    {
        double[] y = new double[x.Length];
        for (int at = 0; at < x.Length; at++)
        {
            int row = at / inner % matrix.Size;
            for (int column = Math.Max(row - matrix.Reach, 0); column <= Math.Min(row + matrix.Reach, matrix.Size - 1); column++)
            {
                y[at] += matrix[row, column] * x[at + ((column - row) * inner)];
            }
        }

        return y;
    }

    private readonly struct InPlace(AxisMatrix matrix, AxisLayout layout, double[] values) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector> =>
            matrix.Prepare().Multiply<TVector, double>(layout, values, values, new double[matrix.ScratchLength(Panel.MaxLanes)]);
    }
}
