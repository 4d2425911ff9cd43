namespace Sld.Kernels;

/// <summary>Extends a structure that can only hold a product of stationary kernels to sums, tasks and change-points.</summary>
internal static class Composite
{
    /// <summary>In place of an index into θ: a parameter that the kernel does not have, and that stays as it is.</summary>
    public const int Fixed = -1;

    /// <param name="kernel">Any kernel.</param>
    /// <param name="points">The rows of the matrix.</param>
    /// <param name="compute">The threads and vectors to use.</param>
    /// <param name="buildTerm">Builds the matrix, on the same points, of a kernel that <see cref="KernelTerms.Factors"/> accepts.</param>
    public static KernelOperator Build(Kernel kernel, PointSet points, ComputeOptions compute, Func<Kernel, KernelOperator> buildTerm)
    {
        kernel.Check(points);
        IReadOnlyList<KernelTerm> terms = KernelTerms.Expand(kernel);
        return terms is [{ Features: [] }] ? Stationary(kernel) : new CompositeOperator(kernel, points, compute, [.. terms.Select(Term)]);

        KernelOperator Stationary(Kernel product) => product.Inputs.Length == 0 ? new ConstantOperator(product, points, compute) : buildTerm(product);

        (KernelOperator, int[]) Term(KernelTerm term)
        {
            KernelFactor product = term.Factors.DefaultIfEmpty(new(Kernel.Constant(1), [Fixed])).Aggregate(static (a, b) => a * b);
            return (
                term.Features.Aggregate(Stationary(product.Kernel), static (inner, feature) => new FeatureOperator(inner, (FeatureKernel)feature.Kernel)),
                [.. product.ParameterIndices, .. term.Features.SelectMany(static feature => feature.ParameterIndices)]);
        }
    }
}
