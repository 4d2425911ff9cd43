using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

/// <summary>Synthetic matrices on which probes are easily fooled, each with a closed form.</summary>
public class HonestResultTests
{
    public static TheoryData<ProbeMethod> Methods => [new LanczosMethod(), new LanczosMethod { Preconditioner = Preconditioner.None }, new ChebyshevMethod()];

    [Theory]
    [MemberData(nameof(Methods))]
    public void OneCouplingIsNeverMissed(ProbeMethod method)
    {
        foreach (int size in (int[])[19, 100, 300])
        {
            for (int seed = 0; seed < 20; seed++)
            {
                var result = LogDeterminant.Estimate(Coupled(size, 10, 18, 0.99), method with { Seed = seed });
                Assert.True(result.Converged);
                Assert.InRange(Math.Log(1 - (0.99 * 0.99)), result.Lower - 0.01, result.Upper + 0.01);
            }
        }
    }

    [Fact]
    public void FewProbesThatAgreeDoNotClaimToBeExact()
    {
        var results = Enumerable.Range(0, 100).Select(seed => LogDeterminant.Estimate(Coupled(19, 10, 18, 0.5), LanczosMethod.Plain(3, 10) with { Seed = seed })).ToArray();
        Assert.Contains(results, result => result.StandardError < 1e-9);
        Assert.All(results, result => Assert.InRange(Math.Log(0.75), result.Lower, result.Upper));
    }

    [Theory]
    [InlineData(39)]
    [InlineData(90)]
    [InlineData(5000)]
    public void OneCouplingThatIsTooStrongIsRefused(int size)
    {
        for (int seed = 0; seed < 20; seed++)
        {
            AssertNotDefinite(Coupled(size, 23, 38, 1.5), new LanczosMethod { Seed = seed });
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void IntervalsHoldWithOneOutlyingEigenvalue(bool deflates)
    {
        const int Size = 2100, Seeds = 300;
        var matrix = new FunctionOperator(Size, (x, y) =>
        {
            double sum = TensorPrimitives.Sum(x);
            for (int i = 0; i < Size; i++)
            {
                y[i] = (4000 * x[i]) + (2e6 * sum);
            }
        });
        double truth = ((Size - 1) * Math.Log(4000)) + Math.Log(4000 + (2e6 * Size));
        var method = new LanczosMethod { Preconditioner = deflates ? Preconditioner.Automatic : Preconditioner.None };
        int held = Enumerable.Range(0, Seeds).Select(seed => LogDeterminant.Estimate(matrix, method with { Seed = seed })).Count(r => r.Converged && r.Lower <= truth && truth <= r.Upper);
        Assert.InRange(held, (0.95 * Seeds) - (2 * Math.Sqrt(0.05 * 0.95 * Seeds)), Seeds);
    }

    [Theory]
    [InlineData(1, 2e4, 0.8)]
    [InlineData(1e-5, 2e4, 0.8)]
    [InlineData(1e-10, 2e4, 0.8)]
    [InlineData(1, 100, 1)]
    [InlineData(1e-10, 100, 1)]
    [InlineData(1, 10, 0.8)]
    [InlineData(1, 0.3, 1)]
    public void LowRankPlusARidgeTakesFewProducts(double ridge, double largest, double decay)
    {
        double[] eigenvalues = [.. Enumerable.Range(0, 40).Select(k => largest * Math.Pow(decay, k))];
        double truth = eigenvalues.Sum(value => Math.Log(1 + (value / ridge)));
        var result = LogDeterminant.Estimate(LowRank(20_000, eigenvalues, ridge), new LanczosMethod { RelativeTolerance = 1e-3, ToleranceScale = ridge });
        Assert.True(result.Converged);
        Assert.Equal(truth, result.Value - (20_000 * Math.Log(ridge)), 1e-3 * truth);
        Assert.InRange(result.Products, 40, 200);
    }

    [Fact]
    public void LowRankAloneIsRefused() => AssertNotDefinite(LowRank(1000, [5, 4, 3], ridge: 0), new LanczosMethod());

    [Theory]
    [InlineData(-1)]
    [InlineData(1)]
    public void ASingularLaplacianIsRefusedAndAGroundedOneIsProved(double sign)
    {
        AssertNotDefinite(Laplacian(sign, ground: 0), new LanczosMethod());
        AssertNotDefinite(Laplacian(sign, ground: 0), new ChebyshevMethod());
        Assert.Empty(LogDeterminant.Estimate(Laplacian(sign, ground: 1), new LanczosMethod { Probes = 8 }).Diagnostics);
    }

    [Fact]
    public void ASingularLaplacianIsRefusedFromProductsAlone()
    {
        var laplacian = Laplacian(-1, ground: 0);
        AssertNotDefinite(new FunctionOperator(laplacian.Size, laplacian.Multiply), new LanczosMethod());
    }

    [Fact]
    public void DefinitenessThatNothingProvesIsSaidToBeAssumed()
    {
        var result = LogDeterminant.Estimate(Diagonal(10_000, i => i == 0 ? 0 : 1000 + (i % 1000)), new LanczosMethod { RelativeTolerance = 0.01 });
        Assert.Equal(DiagnosticCodes.DefinitenessAssumed, Assert.Single(result.Diagnostics).Code);
    }

    [Fact]
    public void AWrongBoundIsRefusedOrSaidToBeAssumed()
    {
        static double Entry(int i) => i == 7 ? 1e-8 : 1 + (i / 4096.0);
        int[] rows = [.. Enumerable.Range(0, 4096)];
        var method = new ChebyshevMethod { LowerBound = 0.9, UpperBound = 2 };
        var entries = SparseOperator.FromTriplets(4096, rows, rows, [.. rows.Select(Entry)]);
        Assert.Equal(NumericalFailure.SpectrumOutOfBounds, Assert.Throws<NumericalException>(() => LogDeterminant.Estimate(entries, method with { Steps = 5 })).Failure);
        Assert.Equal(NumericalFailure.SpectrumOutOfBounds, Assert.Throws<NumericalException>(() => LogDeterminant.Estimate(Diagonal(4096, Entry), method)).Failure);
        Assert.Contains(LogDeterminant.Estimate(Diagonal(4096, Entry), method with { Steps = 3, Probes = 8 }).Diagnostics, d => d.Code == DiagnosticCodes.BoundsAssumed);
    }

    private static void AssertNotDefinite(ILinearOperator matrix, LogDetMethod method) =>
        Assert.Equal(NumericalFailure.NotPositiveDefinite, Assert.Throws<NumericalException>(() => LogDeterminant.Estimate(matrix, method)).Failure);

    private static FunctionOperator Coupled(int size, int first, int second, double coupling) => new(size, (x, y) =>
    {
        x.CopyTo(y);
        y[first] += coupling * x[second];
        y[second] += coupling * x[first];
    });

    private static FunctionOperator Diagonal(int size, Func<int, double> entry) => new(size, (x, y) =>
    {
        for (int i = 0; i < size; i++)
        {
            y[i] = entry(i) * x[i];
        }
    });

    /// <summary>Its eigenvectors are cosines, which are orthonormal.</summary>
    private static FunctionOperator LowRank(int size, double[] eigenvalues, double ridge)
    {
        double[][] vectors = [.. eigenvalues.Select((_, k) => Enumerable.Range(0, size).Select(i => Math.Sqrt(2.0 / size) * Math.Cos(Math.PI * (k + 1) * (i + 0.5) / size)).ToArray())];
        return new(size, (x, y) =>
        {
            TensorPrimitives.Multiply(x, ridge, y);
            for (int k = 0; k < vectors.Length; k++)
            {
                TensorPrimitives.MultiplyAdd(vectors[k], eigenvalues[k] * TensorPrimitives.Dot(vectors[k], x), y, y);
            }
        });
    }

    /// <summary>A grid's Laplacian with uneven weights, or with positive couplings its signless twin.</summary>
    private static SparseOperator Laplacian(double sign, double ground)
    {
        const int Side = 30;
        List<(int Row, int Column, double Value)> entries = [(0, 0, ground)];
        for (int node = 0; node < Side * Side; node++)
        {
            foreach (int other in new[] { node % Side > 0 ? node - 1 : -1, node - Side }.Where(other => other >= 0))
            {
                double weight = 1.1 + Math.Sin(node + other);
                entries.AddRange([(node, node, weight), (other, other, weight), (node, other, sign * weight)]);
            }
        }

        return SparseOperator.FromTriplets(Side * Side, [.. entries.Select(e => e.Row)], [.. entries.Select(e => e.Column)], [.. entries.Select(e => e.Value)], mirror: true);
    }
}
