using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Extensions;

/// <summary>
/// An exact method for small matrices. Gram–Schmidt in the inner product of A turns the unit vectors into vectors v with
/// A⁻¹ = Σ v v′ / d, where d = v′A v. Then log det A = Σ log d, and its derivative is Σ v′(∂A)v / d.
/// </summary>
public sealed record ConjugateBasisMethod : LogDetMethod
{
    protected override LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute) => new Workspace(matrix);

    private sealed class Workspace(ILinearOperator matrix) : LogDetWorkspace
    {
        public override LogDetResult Estimate(Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default)
        {
            List<(double[] Vector, double[] Image, double Pivot)> basis = [];
            double[] block = new double[matrix.Size * Block.Width], forms = new double[gradient.Length * Block.Width];
            gradient.Clear();
            gradientErrors.Clear();
            for (int row = 0; row < matrix.Size; row++)
            {
                cancellationToken.ThrowIfCancellationRequested();
                double[] v = new double[matrix.Size], image = new double[matrix.Size];
                v[row] = 1;
                foreach (var earlier in basis)
                {
                    TensorPrimitives.MultiplyAdd(earlier.Vector, -TensorPrimitives.Dot(earlier.Image, v) / earlier.Pivot, v, v);
                }

                matrix.Multiply(v, image);
                double pivot = TensorPrimitives.Dot(v, image);
                basis.Add(pivot > 0 ? (v, image, pivot) : throw new NumericalException(NumericalFailure.NotPositiveDefinite, $"Pivot {row} is {pivot}."));
                if (!gradient.IsEmpty)
                {
                    Block.SetLane(block, 0, v);
                    matrix.GetAbility<IDifferentiableOperator>()!.GetDerivativeForms(block, block, forms);
                }

                for (int p = 0; p < gradient.Length; p++)
                {
                    gradient[p] += forms[p * Block.Width] / pivot;
                }
            }

            double value = basis.Sum(each => Math.Log(each.Pivot));
            return new() { Value = value, Lower = value, Upper = value, Products = matrix.Size, StopReason = StopReason.Converged };
        }

        public override SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
            ConjugateGradients.Solve(matrix, b, x, options, MarkovFactor.Preconditioner, cancellationToken);
    }
}
