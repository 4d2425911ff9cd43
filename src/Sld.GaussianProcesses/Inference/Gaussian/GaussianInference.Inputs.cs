using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

// For a coordinate x of any point, ∂(−log p)/∂x = ½ tr(A⁻¹ ∂K/∂x) − ½ α'(∂K/∂x)α − α'(∂m/∂x).
internal sealed partial class GaussianInference
{
    private protected override void GetInputGradientCore(Span<double> gradient, CancellationToken cancellationToken)
    {
        if (Data.Inputs.Shard is not null)
        {
            throw new NotSupportedException("The gradient with respect to the inputs needs all the rows in one process.");
        }

        RequireConverged(SolveForWeights(affordableLoss: 0, cancellationToken).Converged);
        double[] u = new double[weights.Length * Block.Width], v = new double[u.Length];
        Block.SetLane(v, 0, weights);
        TensorPrimitives.Multiply(v, -0.5, u);
        gradient.Clear();
        Signal.AddInputGradient(u, v, gradient);
        if (!InitialModel.EffectiveMethod.Traits.IgnoresPoints)
        {
            AddTrace(gradient, u, v, cancellationToken);
        }

        int dimensions = Data.Inputs.Dimensions;
        for (int input = 0; input < dimensions; input++)
        {
            double slope = InitialModel.Mean.Formula.Slope(MeanParameters, input);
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
    private void AddTrace(Span<double> gradient, Span<double> u, Span<double> v, CancellationToken cancellationToken)
    {
        MethodTraits method = InitialModel.EffectiveMethod.Traits;
        var space = VectorSpace.Of(covariance);
        var plan = ProbePlan.Of(space, method.IsExact ? weights.Length : method.Probes ?? Block.Width, method.Seed);
        var probes = new InverseProbes(Workspace.Underlying, space, plan, cancellationToken);
        foreach (ProbeBatch batch in plan.Batches)
        {
            probes.Sample(batch, u, v);
            for (int row = 0; row < weights.Length; row++)
            {
                u.Slice(row * Block.Width, Block.Width)[batch.Lanes..].Clear();
            }

            TensorPrimitives.Multiply(u, 0.5 / plan.Count, u);
            Signal.AddInputGradient(u, v, gradient);
        }

        RequireConverged(probes.Converged);
    }
}
