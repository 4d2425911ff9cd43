namespace Sld.Kernels.Tests;

public sealed class KernelTreeTests
{
    [Theory]
    [MemberData(nameof(KernelEvaluatorTests.Names), MemberType = typeof(KernelEvaluatorTests))]
    public void TermsAddUpToTheKernelAtAnyParameters(string name)
    {
        Kernel kernel = KnownKernel.All[name].Kernel;
        double[] theta = TestMatrices.RandomVector(kernel.ParameterCount, 3), x = [0.1, 0.2, 0.3, 1], y = [0.3, -0.1, 0.35, 2];
        double Value(KernelFactor factor) => factor.Kernel.WithParameters([.. factor.ParameterIndices.Select(p => theta[p])]).Evaluate(x, y);
        IReadOnlyList<KernelTerm> terms = KernelTerms.Expand(kernel);
        double sum = terms.Sum(term => term.Factors.Concat(term.Features).Aggregate(1.0, (product, factor) => product * Value(factor)));
        Close.Relative(kernel.WithParameters(theta).Evaluate(x, y), sum, 1e-13);
        Assert.All(terms, term => Assert.Distinct(term.Factors.SelectMany(factor => factor.Inputs)));
    }

    [Fact]
    public void FactorsAreAsSmallAsTheKernelAllows()
    {
        static string[] Factors(Kernel kernel) => [.. KernelTerms.Factors(kernel).Select(factor => $"{factor.Kernel} {string.Join(",", factor.ParameterIndices)}")];
        Assert.Equal(["Rbf(2) * Constant(3) 1,2", "Rbf(1).On(1) 0"], Factors(Kernel.Rbf(1, 2).On(1, 0).Scaled(3)));
        Assert.Equal(
            ["Matern52(1, 2) 0,1", "Periodic(3, 4).On(2) + Constant(5) 2,3,4"],
            Factors(Kernel.Matern52(1, 2) * (Kernel.Periodic(3, 4).On(2) + Kernel.Constant(5))));
        Assert.Throws<ArgumentException>(() => Factors(Kernel.Rbf(1) + Kernel.Rbf(1).On(1)));
    }

    [Fact]
    public void ExponentiallyManyTermsAreRefused()
    {
        Kernel kernel = Enumerable.Repeat(Kernel.Rbf(1) + Kernel.Rbf(1).On(1), 40).Aggregate((a, b) => a * b);
        Assert.Contains("256 terms", Assert.Throws<ArgumentException>(() => KernelTerms.Expand(kernel)).Message);
    }

    [Fact]
    public void AKernelReadsAsItWasWritten() => Assert.Equal(
        "ChangePoint(0, 2.5, 10, (Matern(0.8, 1) + RationalQuadratic(3, 0.5).On(1)) * Constant(2), SpectralMixture([1, 2], [3, 4], [5, 6]))",
        Kernel.ChangePoint(0, 2.5, 10, (Kernel.Matern(0.8, 1) + Kernel.RationalQuadratic(3, 0.5).On(1)).Scaled(2), Kernel.SpectralMixture([1, 2], [3, 4], [5, 6])).ToString());

    [Fact]
    public void HyperparametersKnowTheirKindAndInput() => Assert.Equal(
        [new("period", HyperparameterKind.Length, 7, 2), new("length scale", HyperparameterKind.Shape, 0.5), new("amplitude", HyperparameterKind.Amplitude, 3)],
        Kernel.Periodic(7, 0.5).Scaled(3).On(2).Hyperparameters);

    [Fact]
    public void TasksAndGatesKeepPointsApart()
    {
        double[] lengthScales = new double[3];
        Kernel.ChangePoint(2, 0, 1, Kernel.Rbf(1), Kernel.Tasks(1, 2, 1)).GetLengthScales([Math.Log(3), 1, 0, Math.Log(4)], lengthScales);
        Close.Vectors([3, 1, 0.25], lengthScales, 1e-15);
    }

    [Fact]
    public void TheShortestLengthScaleOfEachInputCounts()
    {
        double[] lengthScales = new double[3];
        (Kernel.Rbf(1, 1).On(0, 2) + Kernel.Matern12(1)).GetLengthScales([Math.Log(4), 0, Math.Log(2)], lengthScales);
        Assert.Equal([2, double.PositiveInfinity, 1], lengthScales);
    }

    [Fact]
    public void BadArgumentsAreNamed()
    {
        Assert.Throws<ArgumentOutOfRangeException>("lengthScales", () => Kernel.Rbf());
        Assert.Contains("[1]", Assert.Throws<ArgumentOutOfRangeException>("lengthScales", () => Kernel.Rbf(1, double.NaN)).Message);
        Assert.Throws<ArgumentOutOfRangeException>("nu", () => Kernel.Matern(0, 1));
        Assert.Throws<ArgumentOutOfRangeException>("amplitude", () => Kernel.Rbf(1).Scaled(-1));
        Assert.Throws<ArgumentException>("bandwidths", () => Kernel.SpectralMixture([1], [1], [1, 2]));
        Assert.Throws<ArgumentOutOfRangeException>("rank", () => Kernel.Tasks(0, 2, 3));
        Assert.Throws<ArgumentException>("inputs", () => Kernel.Rbf(1, 1).On(2, 2));
        Assert.Throws<ArgumentException>("parameters", () => Kernel.Rbf(1).WithParameters([0, 0]));
        Assert.Contains("reads input 1", Assert.Throws<ArgumentException>(() => new ExactStructure().Build(Kernel.Rbf(1, 1), new([0.0]))).Message);
        Assert.Contains("row 1 is 0.5", Assert.Throws<ArgumentException>(() => new ExactStructure().Build(Kernel.Tasks(0, 2, 1), new([0, 0.5]))).Message);
    }
}
