namespace Sld.Kernels.Tests;

/// <summary>The terms are exact here, so that the closed form of the whole kernel is the truth.</summary>
public abstract class CompositeOperatorContract(string name) : KnownKernelContract(name, 41)
{
    [Fact]
    public void ItOffersNoScaledEigenvalues() => Assert.Null(((KernelOperator)Create(ComputeOptions.Default)).WithNoise(1).GetAbility<IScaledSpectrum>());

    protected override ILinearOperator Create(ComputeOptions compute) => Composite.Build(Known.Kernel, Points, compute, term =>
    {
        Assert.NotEmpty(KernelTerms.Factors(term)[0].Inputs);
        return new MatrixFreeStructure().Build(term, Points, compute);
    });
}

public sealed class AdditiveCompositeTests() : CompositeOperatorContract("additive");

public sealed class SharedParameterCompositeTests() : CompositeOperatorContract("product of sums");

public sealed class MultiTaskCompositeTests() : CompositeOperatorContract("tasks");

public sealed class NestedChangePointCompositeTests() : CompositeOperatorContract("nested");
