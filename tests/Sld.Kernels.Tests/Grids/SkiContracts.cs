using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

public abstract class SkiContract(Kernel kernel, int[] nodes, Interpolation interpolation, bool corrected = false, PointSet? given = null) : KernelOperatorContract
{
    private readonly PointSet points = given ?? SkiOracle.Scattered(75, nodes.Length);

    private SkiOracle Oracle => new(kernel, points, nodes, interpolation);

    [Fact]
    public void TargetsAnywhereGetTheValueOfTheEndlessLattice()
    {
        PointSet targets = Targets(points);
        double[] x = TestMatrices.RandomVector(points.Count, 3), y = new double[targets.Count];
        ((KernelOperator)Create(ComputeOptions.Default)).CrossCovarianceWith(targets).Multiply(x, y, 1);
        Close.Vectors(Oracle.Cross(targets).Times(x, 1), y, 1e-7);
    }

    [Fact]
    public void TheInputGradientMatchesFiniteDifferences()
    {
        const double Step = 1e-6;
        var structure = new SkiStructure([.. nodes.Select(count => new GridAxis(-1.01 - (4.04 / (count - 5)), 2.02 / (count - 5), count))])
        {
            Interpolation = interpolation,
            DiagonalCorrection = corrected,
        };
        double[] coordinates = TestMatrices.RandomVector(20 * nodes.Length, 4), direction = TestMatrices.RandomVector(coordinates.Length, 5);
        double[] u = TestMatrices.RandomVector(20 * Block.Width, 6), v = TestMatrices.RandomVector(u.Length, 7), gradient = new double[coordinates.Length];
        KernelOperator At(double shift) => structure.Build(kernel, new([.. coordinates.Zip(direction, (x, d) => x + (shift * d))], nodes.Length));
        double Form(double shift) => Multiply(At(shift), v, Block.Width).Zip(u, (a, b) => a * b).Sum();

        At(0).AddInputGradient(u, v, gradient);
        Close.Relative((Form(Step) - Form(-Step)) / (2 * Step), gradient.Zip(direction, (a, b) => a * b).Sum(), 1e-6);
    }

    protected override ILinearOperator Create(ComputeOptions compute) =>
        new SkiStructure(nodes) { Interpolation = interpolation, DiagonalCorrection = corrected }.Build(kernel, points, compute);

    protected override Matrix<double> Dense() => Oracle.Matrix(corrected);
}

public sealed class SkiLinear1Tests() : SkiContract(Kernel.Matern12(0.4).Scaled(1.3), [30], Interpolation.Linear, corrected: true);

public sealed class SkiLinear2Tests() : SkiContract(Kernel.Rbf(0.5, 0.3).Scaled(0.7), [9, 40], Interpolation.Linear);

public sealed class SkiLinear3Tests() : SkiContract(Kernel.Rbf(0.5, 0.3, 0.8), [9, 7, 8], Interpolation.Linear);

public sealed class SkiLinear4Tests() : SkiContract(Kernel.Rbf(0.5, 0.3, 0.8, 1), [6, 7, 6, 8], Interpolation.Linear);

public sealed class SkiCubic1Tests() : SkiContract(Kernel.Rbf(0.1).Scaled(2), [25], Interpolation.Cubic);

public sealed class SkiCubic2Tests() : SkiContract(Kernel.Separable(Kernel.RationalQuadratic(1.5, 0.5, 0.3)).Scaled(1.2), [20, 28], Interpolation.Cubic, corrected: true);

public sealed class SkiCubic3Tests() : SkiContract(Kernel.Rbf(0.5, 0.05, 0.8).Scaled(1.5), [13, 40, 14], Interpolation.Cubic);

public sealed class SkiCubic4Tests() : SkiContract(Kernel.Rbf(0.5, 0.3, 0.8, 1), [6, 9, 7, 8], Interpolation.Cubic, corrected: true);

public sealed class SkiQuintic1Tests() : SkiContract(Kernel.Matern52(0.4), [900], Interpolation.Quintic);

public sealed class SkiQuintic2Tests() : SkiContract(Kernel.Periodic(0.9, 0.8) * Kernel.Matern32(0.4).On(1), [33, 11], Interpolation.Quintic);

public sealed class SkiQuintic3Tests() : SkiContract(Kernel.Rbf(0.5, 0.3, 0.8), [8, 9, 10], Interpolation.Quintic, corrected: true);

public sealed class SkiQuintic4Tests() : SkiContract(Kernel.Rbf(0.9, 1.3, 0.8, 1), [7, 6, 8, 6], Interpolation.Quintic);

/// <summary>Both inner factors have a low rank, one of them on an odd number of nodes.</summary>
public sealed class SkiLowRankTests() : SkiContract(Kernel.Rbf(0.2, 1.5, 3).Scaled(1.5), [26, 25, 24], Interpolation.Cubic);

public sealed class SkiLevels2Tests() : SkiContract(Kernel.Rbf(0.2, 0.3).Scaled(0.8), [30, 11], Interpolation.Quintic, corrected: true, SkiOracle.OnLevels(75, 2, input: 1, levels: 9));

public sealed class SkiLowRankLevels3Tests() : SkiContract(Kernel.Rbf(1.2, 0.2, 0.4), [30, 16, 14], Interpolation.Cubic, given: SkiOracle.OnLevels(75, 3, input: 1, levels: 19));

/// <summary>So many parameters that the forms go through sums per lag, on the outer axis and on the inner.</summary>
public sealed class SkiMixtureTests() : SkiContract(Mixture * Mixture.On(1), [44, 40], Interpolation.Cubic)
{
    private static Kernel Mixture => Kernel.SpectralMixture([1, 0.5, 0.3, 0.2], [0.3, 0.7, 1.1, 1.6], [0.1, 0.2, 0.15, 0.3]);
}
