using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

// For a coordinate x of any point, ∂(−log p)/∂x = ½ tr(A⁻¹ ∂K/∂x) − ½ α'(∂K/∂x)α − α'(∂m/∂x).
internal sealed partial class GaussianInference
{
    private protected override void GetInputGradientCore(Span<double> gradient, CancellationToken cancellationToken)
    {
        if (Data.Shards is not null)
        {
            throw new NotSupportedException("The gradient with respect to the inputs needs all the rows in one process.");
        }

        var sum = new InputForms(Signal);
        RequireConverged(SolveForWeights(cancellationToken).Converged);
        double[] u = new double[weights.Length * Block.Width], v = new double[u.Length];
        Block.SetLane(u, 0, weights);
        sum.Add(-0.5, u, u);

        // Scaled eigenvalues are the grid's alone, so the points do not enter that log determinant.
        if (InitialModel.EffectiveMethod is not ScaledEigenvalueMethod)
        {
            AddTrace(sum, u, v, cancellationToken);
        }

        sum.Total.CopyTo(gradient);
        int dimensions = Data.Inputs.Dimensions;
        for (int input = 0; input < InitialModel.Mean.Origin.Count; input++)
        {
            double slope = Parameters[CovarianceParameterCount + 1 + input];
            for (int row = 0; row < weights.Length; row++)
            {
                gradient[(row * dimensions) + input] -= slope * weights[row];
            }
        }
    }

    private static void RequireConverged(bool converged)
    {
        if (!converged)
        {
            throw new NumericalException(NumericalFailure.NotConverged, "A solve behind the input gradient did not converge. Raise the noise, or the limit on steps.");
        }
    }

    /// <summary>Averages u'(∂K)v over pairs with E v u' = A⁻¹. An exact method takes every basis vector as a probe.</summary>
    private void AddTrace(InputForms sum, Span<double> u, Span<double> v, CancellationToken cancellationToken)
    {
        var method = InitialModel.EffectiveMethod as ProbeMethod;
        var space = VectorSpace.Of(covariance);
        var plan = ProbePlan.Of(space, InitialModel.EffectiveMethod is CholeskyMethod ? weights.Length : method?.Probes ?? Block.Width, method?.Seed ?? 0);
        var probes = new InverseProbes(LogDetHessian.Underlying(Workspace), space, plan, cancellationToken);
        foreach (ProbeBatch batch in plan.Batches)
        {
            probes.Sample(batch, u, v);
            for (int row = 0; row < weights.Length; row++)
            {
                u.Slice(row * Block.Width, Block.Width)[batch.Lanes..].Clear();
            }

            sum.Add(0.5 / plan.Count, u, v);
        }

        RequireConverged(probes.Converged);
    }

    /// <summary>A weighted sum of the input gradients of forms u'Kv, over all the terms of a kernel.</summary>
    private sealed class InputForms(KernelOperator signal)
    {
        private readonly IInputDifferentiable[] terms =
        [
            .. ((signal as CompositeOperator)?.Terms ?? [signal]).Where(static term => term is not ConstantOperator).Select(static term =>
                term as IInputDifferentiable ?? throw new NotSupportedException(
                    "The gradient with respect to the inputs comes from interpolation weights, so it needs a SkiStructure, and a kernel without tasks or change-points.")),
        ];

        private readonly double[] part = new double[signal.Size * signal.Points.Dimensions];

        public double[] Total { get; } = new double[signal.Size * signal.Points.Dimensions];

        public void Add(double weight, ReadOnlySpan<double> u, ReadOnlySpan<double> v)
        {
            foreach (IInputDifferentiable term in terms)
            {
                term.GetInputGradient(u, v, part);
                TensorPrimitives.MultiplyAdd(part, weight, Total, Total);
            }
        }
    }
}
