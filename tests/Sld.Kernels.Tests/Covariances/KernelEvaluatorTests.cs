using CsCheck;

namespace Sld.Kernels.Tests;

[Collection(nameof(RunsAlone))]
public sealed class KernelEvaluatorTests
{
    /// <summary>More than one chunk, and a multiple of no vector width.</summary>
    private const int Count = Jet.Chunk + 45;

    private static readonly PointSet Points = KnownKernel.Points(Count);

    public static TheoryData<string> Names => [.. KnownKernel.All.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void ValuesMatchTheClosedFormAtEveryWidth(string name)
    {
        KnownKernel known = KnownKernel.All[name];
        double[] expected = known.Dense(Points.Subset([7]), Points).ToRowMajorArray();
        foreach (VectorWidth width in Enum.GetValues<VectorWidth>())
        {
            Close.Vectors(expected, Evaluate(known.Kernel, Points, width).Values, 1e-13);
        }

        Close.Absolute(expected[9], known.Kernel.Evaluate(KnownKernel.Point(Points, 7), KnownKernel.Point(Points, 9)), 1e-12);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void DerivativesMatchFiniteDifferencesAtEveryWidth(string name)
    {
        const double Step = 1e-6;
        Kernel kernel = KnownKernel.All[name].Kernel;
        foreach (VectorWidth width in Enum.GetValues<VectorWidth>())
        {
            Results centre = Evaluate(kernel, Points, width);
            for (int p = 0; p < kernel.ParameterCount; p++)
            {
                Results At(double shift) => Evaluate(kernel.WithParameters([.. kernel.Hyperparameters.Select((h, q) => h.Unconstrained + (p == q ? shift : 0))]), Points, width);
                double[] Slope(double[] a, double[] b) => [.. a.Zip(b, (x, y) => (x - y) / (2 * Step))];
                Results ahead = At(Step), behind = At(-Step);
                Close.Vectors(Slope(ahead.Values, behind.Values), centre.Gradients.AsSpan(p * Count, Count), 1e-7);
                double[] row = [.. Enumerable.Range(0, kernel.ParameterCount).SelectMany(q => centre.Hessians.Skip(Jet.Packed(p, q) * Count).Take(Count))];
                Close.Vectors(Slope(ahead.Gradients, behind.Gradients), row, 1e-7);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void ExtremeDistancesGiveFiniteAndNormalNumbers(string name)
    {
        double[] lags = [0, 1e-300, 1e-160, 1e-20, 1e-8, 11, 38, 300, 1e9, 1e35, 1e160, 1e300, -1e300];
        Kernel kernel = KnownKernel.All[name].Kernel;
        foreach (VectorWidth width in Enum.GetValues<VectorWidth>())
        {
            Results results = Evaluate(kernel, PointSet.FromColumns(lags, lags, lags, new double[lags.Length]), width, row: 0);
            Assert.All([.. results.Values, .. results.Gradients, .. results.Hessians], value => Assert.True(value == 0 || double.IsNormal(value), $"{value}"));
        }
    }

    [Theory]
    [InlineData("rbf")]
    [InlineData("matern 0.8")]
    [InlineData("rational quadratic")]
    [InlineData("additive")]
    public void APairHasTheSameBitsWhereverItIsInABatch(string name) =>
        Gen.Select(Gen.Int[0, Count - 20], Gen.Int[1, 20], Gen.Enum<VectorWidth>()).Sample(
            (start, length, width) =>
            {
                Kernel kernel = KnownKernel.All[name].Kernel;
                double[] values = new double[length];
                var pairs = PointPairs.Indexed(Points, [.. Enumerable.Repeat(7, length)], Points, [.. Enumerable.Range(start, length)]);
                new KernelEvaluator(kernel, new() { VectorWidth = width }).Evaluate(pairs, values);
                Assert.Equal(Evaluate(kernel, Points, width).Values[start..(start + length)], values);
            },
            seed: "0000000000a1",
            iter: 30,
            threads: 1);

    [Fact]
    public void LagsMoveOneInputOnly()
    {
        double[] lags = [.. TestMatrices.RandomVector(Count, 2)], values = new double[Count];
        new KernelEvaluator(Kernel.Rbf(0.1, 0.5), ComputeOptions.Default).Evaluate(PointPairs.Lags(1, lags), values);
        Close.Vectors([.. lags.Select(lag => Math.Exp(-2 * lag * lag))], values, 1e-15);
    }

    [Fact]
    public void WideMixturesApproachTheRbfKernel()
    {
        Close.Absolute(Math.Exp(-0.5), Kernel.RationalQuadratic(1e14, 1).Evaluate([0], [1]), 1e-13);

        // To first order in 1/ν, a Matérn kernel is exp(−r²/2) (1 + (r⁴/8 − r²/2) / ν).
        Close.Absolute(Math.Exp(-0.5) * (1 - (0.375 / 1000)), Kernel.Matern(1000, 1).Evaluate([0], [1]), 1e-6);
    }

    [Fact]
    public void InputsFarFromTheOriginLoseNothing() =>
        Assert.Equal(Kernel.Matern52(0.3).Evaluate([0], [0.25]), Kernel.Matern52(0.3).Evaluate([1.7e12], [1.7e12 + 0.25]));

    [Theory]
    [InlineData("nested")]
    [InlineData("matern 0.8")]
    public void EvaluationAllocatesNothing(string name)
    {
        Kernel kernel = KnownKernel.All[name].Kernel;
        var evaluator = new KernelEvaluator(kernel, ComputeOptions.Default);
        (double[] values, double[] gradients, double[] hessians) = Evaluate(kernel, Points, VectorWidth.Scalar);
        double[] parameters = new double[kernel.ParameterCount];
        Allocations.AssertNone(() =>
        {
            evaluator.SetParameters(parameters);
            evaluator.Evaluate(PointPairs.Row(Points, 0, Points, 0, Count), values, gradients, hessians);
        });
    }

    private static Results Evaluate(Kernel kernel, PointSet points, VectorWidth width, int row = 7)
    {
        double[] Spoiled(int rows) => [.. Enumerable.Repeat(double.NaN, rows * points.Count)];
        var results = new Results(Spoiled(1), Spoiled(kernel.ParameterCount), Spoiled(Jet.Triangle(kernel.ParameterCount)));
        new KernelEvaluator(kernel, new() { VectorWidth = width }).Evaluate(PointPairs.Row(points, row, points, 0, points.Count), results.Values, results.Gradients, results.Hessians);
        return results;
    }

    private sealed record Results(double[] Values, double[] Gradients, double[] Hessians);
}
