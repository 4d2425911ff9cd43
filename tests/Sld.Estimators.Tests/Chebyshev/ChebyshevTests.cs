using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class ChebyshevTests
{
    /// <summary>The exact matrices on scattered points are dense, and take seconds each, so the best conditioned stands for them.</summary>
    public static TheoryData<string> Names =>
        [.. ReferenceCases.All.Where(known => known.IsRegular || known.Structure != "exact").Select(known => known.Name), "scattered_3d/matern12/exact"];

    public static TheoryData<string> AllNames => [.. ReferenceCases.All.Select(known => known.Name)];

    /// <summary>A gradient takes up to twenty times the products, so one case of each fast structure stands for the others.</summary>
    [Theory]
    [MemberData(nameof(Names))]
    public void ReferenceCasesAreWithinFourStandardErrors(string name) =>
        CheckReference(name, differentiates: name is "regular_1d/matern12/exact" or "scattered_1d/matern32/ski" or "scattered_2d/matern12/ski_diagonal_corrected", probes: 16);

    /// <summary>Among a hundred derivatives, an error that is itself estimated from few probes would fall short somewhere.</summary>
    [Theory(Explicit = true)]
    [Trait("Run", "OnRequest")]
    [MemberData(nameof(AllNames))]
    public void EveryReferenceGradientIsWithinFourStandardErrors(string name) => CheckReference(name, differentiates: true, probes: 64);

    private static void CheckReference(string name, bool differentiates, int probes)
    {
        ReferenceCase reference = ReferenceCases.Named(name);
        NoisyOperator matrix = reference.CreateMatrix();
        double[] gradient = new double[differentiates ? matrix.ParameterCount : 0], errors = new double[gradient.Length];
        LogDetResult result = LogDeterminant.Estimate(matrix, new ChebyshevMethod { Probes = probes, Preconditioner = Preconditioner.None }, gradient, errors);
        Assert.Equal(StopReason.FixedBudget, result.StopReason);
        Close.Absolute(reference.LogDet, result.Value, 4 * reference.ProbeDeviation / Math.Sqrt(result.Probes));
        Assert.All(gradient, (derivative, p) => Close.Absolute(reference.LogDetGradient[p], derivative, 4 * errors[p]));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(6)]
    [InlineData(7)]
    public void AFixedDegreeIsTheInterpolantAtChebyshevNodes(int degree)
    {
        double[] nodes = [.. Enumerable.Range(0, degree + 1).Select(k => 50.25 + (49.75 * Math.Cos(Math.PI * (k + 0.5) / (degree + 1))))];
        var polynomial = MathNet.Numerics.Interpolate.Polynomial(nodes, nodes.Select(node => Math.Log(node)));
        TestMatrix matrix = TestMatrix.WithCondition(30, 90);
        Vector<double> probe = TestVectors.Probe(30, 0);

        LogDetResult result = LogDeterminant.Estimate(matrix, ChebyshevMethod.Plain(1, degree) with { LowerBound = 0.5, UpperBound = 100 });

        Close.Relative(probe * matrix.Apply(polynomial.Interpolate) * probe, result.Value, 1e-11);
        Close.Absolute(probe * matrix.Apply(Math.Log) * probe, result.Value, result.QuadratureError);
        Assert.Equal((degree, (degree + 1) / 2), (result.Steps, result.Products));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(5)]
    [InlineData(9)]
    [InlineData(17)]
    public void EachProbeIsWithinItsQuadratureError(int probes)
    {
        TestMatrix matrix = TestMatrix.WithCondition(41, 1e3);
        Matrix<double> log = matrix.Apply(Math.Log);
        LogDetResult result = LogDeterminant.Estimate(matrix, new ChebyshevMethod { Probes = probes, AbsoluteTolerance = 1e-7 });
        Close.Absolute(Enumerable.Range(0, probes).Select(probe => TestVectors.Probe(41, probe)).Average(z => z * log * z), result.Value, result.QuadratureError);
        Assert.InRange(result.QuadratureError, 1e-9, 1e-7);
    }

    [Theory]
    [InlineData(20)]
    [InlineData(21)]
    public void TheGradientIsTheDerivativeOfTheEstimate(int degree)
    {
        NoisyOperator matrix = SmallKernelMatrix.Create();
        ChebyshevMethod method = ChebyshevMethod.Plain(5, degree) with { LowerBound = 0.05, UpperBound = 60 };
        double[] theta = matrix.Theta(), gradient = new double[3];
        matrix.EstimateAt(theta, method, gradient);
        Close.Vectors(SmallKernelMatrix.Differences(theta, at => matrix.EstimateAt(at, method).Value), gradient, 1e-7);
    }

    [Fact]
    public void TheNoiseDerivativeFollowsBoundsThatScaleWithTheNoise()
    {
        NoisyOperator matrix = SmallKernelMatrix.Create();
        ChebyshevMethod Scaling(double logNoise) => ChebyshevMethod.Plain(5, 20) with { UpperBound = 600 * Math.Exp(2 * logNoise) };
        double[] theta = matrix.Theta(), gradient = new double[3];
        matrix.EstimateAt(theta, Scaling(theta[2]), gradient);
        Close.Vectors(SmallKernelMatrix.Differences(theta, at => matrix.EstimateAt(at, Scaling(at[2])).Value), gradient, 1e-7);
    }

    [Fact]
    public void ATightToleranceReachesTheExactValueAndGradient()
    {
        NoisyOperator matrix = SmallKernelMatrix.Create(30);
        double[] expected = new double[3], gradient = new double[3];
        LogDetResult result = LogDeterminant.Estimate(matrix, new ChebyshevMethod { AbsoluteTolerance = 1e-8 }, gradient);
        Assert.True(result.Converged);
        Close.Absolute(LogDeterminant.Estimate(matrix, new CholeskyMethod(), expected).Value, result.Value, 1e-8);
        Close.Vectors(expected, gradient, 1e-7);
    }

    [Theory]
    [InlineData(512, 2e-6)]
    [InlineData(1, 1e100)]
    [InlineData(2, 1e-100)]
    [InlineData(5, 1)]
    public void MultiplesOfTheIdentityHaveTheirClosedForm(int size, double scale)
    {
        LogDetResult result = LogDeterminant.Estimate(TestMatrix.Of(size, (i, j) => i == j ? scale : 0), ChebyshevMethod.Plain(2, 100));
        Close.Absolute(size * Math.Log(scale), result.Value, 1e-10);
    }

    [Fact]
    public void IdenticalPointsHaveTheirClosedForm()
    {
        LogDetResult result = LogDeterminant.Estimate(new SkiStructure([new GridAxis(-3, 1, 8)]).Build(Kernel.Rbf(1), new(new double[1000])).WithNoise(0.1), new ChebyshevMethod { Probes = 16 });
        Assert.InRange(result.Upper - result.Lower, 0, 50);
        Assert.InRange(-4593.657, result.Lower, result.Upper);
    }

    [Theory]
    [InlineData(2.0, 101.0)]
    [InlineData(0.5, 95.0)]
    [InlineData(2.0, null)]
    [InlineData(null, 99.0)]
    public void BoundsThatMissTheSpectrumAreAnError(double? lower, double? upper)
    {
        ChebyshevMethod method = ChebyshevMethod.Plain(8, 100) with { LowerBound = lower, UpperBound = upper };
        Assert.Equal(NumericalFailure.SpectrumOutOfBounds, Failure(TestMatrix.WithCondition(50, 100), method));
    }

    [Fact]
    public void AnOperatorsOwnBoundGivesWayToItsSpectrum()
    {
        double[] values = [.. Enumerable.Range(0, 3000).Select(i => i == 0 ? 0.2 : i)];
        LogDetResult result = LogDeterminant.Estimate(new Overconfident(new DiagonalOperator(values)), new ChebyshevMethod { Probes = 2, AbsoluteTolerance = 1e-4 });
        Close.Absolute(values.Sum(value => Math.Log(value)), result.Value, 1e-4);
    }

    [Fact]
    public void FaultyOperatorsAreNamed()
    {
        var method = new ChebyshevMethod();
        Assert.Equal(NumericalFailure.NotPositiveDefinite, Failure(TestMatrix.Of(20, (i, j) => i == j ? i - 0.5 : 0), method));
        Assert.Equal(NumericalFailure.NotSymmetric, Failure(TestMatrix.Of(20, (i, j) => i == j ? 3 : i == j + 1 ? 1 : 0), method));
        int products = 0;
        var failing = new FunctionOperator(20, (x, y) => System.Numerics.Tensors.TensorPrimitives.Multiply(x, ++products == 20 ? double.NaN : 2, y));
        Assert.Equal(NumericalFailure.NotFinite, Failure(failing, method));
        Assert.Throws<ArgumentException>(() => LogDeterminant.Estimate(failing, method with { LowerBound = 2, UpperBound = 1 }));
    }

    [Fact]
    public void ADegreeLimitIsReported()
    {
        LogDetResult result = LogDeterminant.Estimate(TestMatrix.WithCondition(40, 1e6), new ChebyshevMethod { Probes = 8, MaxSteps = 50 });
        Assert.Equal(StopReason.StepLimit, result.StopReason);
    }

    private static NumericalFailure Failure(ILinearOperator matrix, LogDetMethod method) => Assert.Throws<NumericalException>(() => LogDeterminant.Estimate(matrix, method)).Failure;

    private sealed class Overconfident(ILinearOperator matrix) : IBoundedOperator
    {
        public int Size => matrix.Size;

        public double LowerEigenvalueBound => 1;

        public void Multiply(ReadOnlySpan<double> x, Span<double> y) => matrix.Multiply(x, y);
    }
}

[Collection(nameof(RunsAlone))]
public sealed class ChebyshevAllocationTests
{
    [Fact]
    public void AWarmEstimateAllocatesNothing()
    {
        NoisyOperator matrix = ReferenceCases.Named("scattered_2d/rbf/ski").CreateMatrix();
        LogDetWorkspace workspace = ChebyshevMethod.Plain(8, 30).CreateWorkspace(matrix);
        double[] gradient = new double[matrix.ParameterCount];
        Allocations.AssertNone(() => workspace.Estimate(gradient));
    }
}
