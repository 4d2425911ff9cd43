using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class MatrixFunctionTests
{
    private const int Size = 70;

    private static readonly TestMatrix Definite = TestMatrix.WithCondition(Size, 300);
    private static readonly TestMatrix Indefinite = TestMatrix.Of(Size, (i, j) => Math.Abs(i - j) is 1 or 7 ? 1 : 0);

    /// <summary>The matrix's own seed would draw one of its eigenvectors.</summary>
    private static readonly double[] Vector = TestVectors.Random(Size, seed: 7);

    [Theory]
    [InlineData(1, 1e-3)]
    [InlineData(1, 1e-9)]
    [InlineData(1e100, 1e-6)]
    [InlineData(1e-100, 1e-6)]
    public void RootsMeetTheirTolerance(double scale, double tolerance)
    {
        var matrix = new TestMatrix(scale * Definite.Dense);
        double[] root = new double[Size], inverse = new double[Size];
        Assert.True(MatrixFunctions.MultiplyRoot(matrix, Vector, root, new() { Tolerance = tolerance }).Converged);
        Assert.True(MatrixFunctions.MultiplyInverseRoot(matrix, Vector, inverse, new() { Tolerance = tolerance }).Converged);
        Close.Vectors(Definite.Apply(value => Math.Sqrt(scale * value)).Times(Vector, 1), root, tolerance);
        Close.Vectors(Definite.Apply(value => 1 / Math.Sqrt(scale * value)).Times(Vector, 1), inverse, tolerance);
    }

    [Fact]
    public void ASingularMatrixHasARootAndItsLanesAreIndependent()
    {
        TestMatrix singular = TestMatrix.Of(Size, (i, j) => Math.Exp(-Math.Pow((i - j) / 9.0, 2)));
        double[] block = TestVectors.Random(Size * Block.Width), roots = new double[block.Length], alone = new double[Size], lane = new double[Size];
        Block.SetLane(block, 2, new double[Size]);
        Block.SetLane(block, 5, Vector);
        var options = new FunctionOptions { Tolerance = 1e-4 };

        Assert.True(new MatrixRoot(singular).Multiply(block, roots, Block.Width, options).Converged);

        Close.Vectors(singular.Apply(value => Math.Sqrt(Math.Max(value, 0))).Times(block, Block.Width), roots, 2e-4);
        MatrixFunctions.MultiplyRoot(singular, Vector, alone, options);
        Block.GetLane(roots, 5, lane);
        Close.Vectors(alone, lane, 2e-4);
    }

    [Theory]
    [InlineData(1, 4)]
    [InlineData(5, 4)]
    [InlineData(5, 0)]
    public void AMultipleOfTheIdentityTakesOneStep(int size, double value)
    {
        double[] root = new double[size];
        FunctionResult result = MatrixFunctions.MultiplyRoot(TestMatrix.Of(size, (i, j) => i == j ? value : 0), Vector.AsSpan(0, size), root);
        Assert.Equal((1, true), (result.Steps, result.Converged));
        Close.Vectors([.. Vector[..size].Select(entry => Math.Sqrt(value) * entry)], root, 1e-11);
    }

    [Fact]
    public void AnyFunctionOfAnIndefiniteMatrixIsMultiplied()
    {
        double[] product = new double[Size];
        Assert.True(MatrixFunctions.Multiply(Indefinite, Math.Sin, Vector, product).Converged);
        Close.Vectors(Indefinite.Apply(Math.Sin).Times(Vector, 1), product, 1e-6);
    }

    [Fact]
    public void FailuresAreNamed()
    {
        double[] y = new double[Size];
        static NumericalFailure Failure(Func<object> work) => Assert.Throws<NumericalException>(work).Failure;
        Assert.Equal(StopReason.StepLimit, MatrixFunctions.MultiplyInverseRoot(Definite, Vector, y, new() { MaxSteps = 8 }).StopReason);
        Assert.Equal(NumericalFailure.NotPositiveDefinite, Failure(() => MatrixFunctions.MultiplyRoot(Indefinite, Vector, y)));
        Assert.Equal(NumericalFailure.NotSymmetric, Failure(() => MatrixFunctions.MultiplyRoot(TestMatrix.Of(Size, (i, j) => i == j ? 3 : i == j + 1 ? 1 : 0), Vector, y)));
        Assert.Equal(NumericalFailure.NotFinite, Failure(() => MatrixFunctions.Trace(Indefinite, Math.Log)));
        int products = 0;
        var drifting = new FunctionOperator(Size, (x, image) => System.Numerics.Tensors.TensorPrimitives.Multiply(x, ++products, image));
        Assert.Equal(NumericalFailure.NotConverged, Failure(() => MatrixFunctions.MultiplyRoot(drifting, Vector, y)));
    }

    [Fact]
    public void ATraceIsTheMeanOfItsProbesAndReachesATolerance()
    {
        Matrix<double> exponential = Indefinite.Apply(Math.Exp);
        LogDetResult sampled = MatrixFunctions.Trace(Indefinite, Math.Exp, LanczosMethod.Plain(9, 20));
        Close.Relative(Enumerable.Range(0, 9).Select(probe => TestVectors.Probe(Size, probe)).Average(z => z * exponential * z), sampled.Value, 1e-10);

        LogDetResult adaptive = MatrixFunctions.Trace(Definite, value => 1 / value, new() { RelativeTolerance = 1e-6 });
        Assert.True(adaptive.Converged);
        Close.Relative(Definite.Dense.Inverse().Trace(), adaptive.Value, 1e-6);
        Assert.Equal(StopReason.StepLimit, MatrixFunctions.Trace(Definite, value => 1 / value, new() { MaxSteps = 5 }).StopReason);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void DiagonalsAreWithinTheirStandardErrorsAndExactFromTheBasis(bool inverse)
    {
        var scaled = Matrix<double>.Build.Dense(Size, Size, (i, j) => Definite.Dense[i, j] * Math.Pow(10, (i % 7) + (j % 7)));
        double[] expected = (inverse ? scaled.Cholesky().Solve(Matrix<double>.Build.DenseIdentity(Size)) : Indefinite.Apply(Math.Exp)).Diagonal().ToArray();
        double[] diagonal = new double[Size], errors = new double[Size];
        void Estimate(int probes)
        {
            if (inverse)
            {
                MatrixFunctions.InverseDiagonal(new DenseOperator(Size, scaled.ToRowMajorArray()), diagonal, errors, probes);
            }
            else
            {
                Assert.True(MatrixFunctions.Diagonal(Indefinite, Math.Exp, diagonal, errors, probes).Converged);
            }
        }

        Estimate(60);
        Assert.InRange(Math.Sqrt(expected.Select((entry, i) => Math.Pow((entry - diagonal[i]) / errors[i], 2)).Average()), 0.6, 1.5);
        Assert.InRange(expected.Select((entry, i) => errors[i] / entry).Average(), 0, 0.3);

        Estimate(Size);
        Assert.All(expected, (entry, i) => Close.Relative(entry, diagonal[i], 1e-6));
        Assert.Equal(new double[Size], errors);
    }

    [Fact]
    public void ADensityIntegratesAsItsMethodDoes()
    {
        foreach (ProbeMethod method in new ProbeMethod[] { LanczosMethod.Plain(9, 12), ChebyshevMethod.Plain(9, 31) })
        {
            var density = SpectralDensity.Estimate(Definite, method);
            double expected = method is LanczosMethod lanczos ? MatrixFunctions.Trace(Definite, Math.Log, lanczos).Value : LogDeterminant.Estimate(Definite, method).Value;
            Close.Relative(expected, density.Nodes.Zip(density.Weights, (node, weight) => weight * Math.Log(node)).Sum(), 1e-10);
            Close.Relative(Size, density.Count(0, 1e3), 1e-12);
        }

        Assert.Throws<ArgumentException>(() => SpectralDensity.Estimate(Definite, new LanczosMethod()));
    }

    [Fact]
    public void ADensityCountsClustersOfEigenvalues()
    {
        var density = SpectralDensity.Estimate(new DiagonalOperator([.. Enumerable.Range(0, 100).Select(i => i < 30 ? -1.0 : 4)]), LanczosMethod.Plain(2, 10));
        Close.Relative(30, density.Count(-2, 0), 1e-12);
        Close.Relative(70 * MathNet.Numerics.Distributions.Normal.PDF(4, 0.2, 4.1), density.Evaluate(4.1, 0.2), 1e-10);
    }
}
