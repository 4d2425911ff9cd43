using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Exact results, from any exact factorization.</summary>
internal sealed class DirectWorkspace(VectorSpace space, IExactFactorization factorization) : SolvingWorkspace(space, factorization)
{
    private readonly IExactFactorization factorization = factorization;

    internal override LogDetResult Estimate(in EstimateRequest request, Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken)
    {
        GradientArguments.Check(Space.Matrix, gradient, gradientErrors);
        Prepare(cancellationToken);
        if (!gradient.IsEmpty)
        {
            factorization.GetDerivativeTraces(gradient, request.InverseDiagonal, cancellationToken);
        }

        return ExactResult.Of(FactoredLogDeterminant, gradient, gradientErrors, factorization.Products) with { UsedCholesky = true };
    }
}
