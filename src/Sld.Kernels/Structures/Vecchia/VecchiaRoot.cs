using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The sparse U whose rows are the terms' whiteners b, so that U′U is the precision matrix of Vecchia's approximation.</summary>
internal sealed class VecchiaRoot(TermCovariance covariance, VecchiaTerms terms)
{
    private TermMatrix[] derivatives = [];

    public TermPass Pass { get; } = new(covariance);

    public TermMatrix Matrix { get; } = new(terms, covariance.Compute);

    /// <summary>∂U/∂θₚ, as of the last update that asked for it.</summary>
    public IReadOnlyList<TermMatrix> Derivatives => derivatives;

    /// <summary>Computes U at the current θ, and returns the log determinant of the approximation.</summary>
    public double Update(bool withDerivatives, CancellationToken cancellationToken)
    {
        if (withDerivatives && derivatives is [])
        {
            derivatives = new TermMatrix[covariance.ParameterCount];
            for (int p = 0; p < derivatives.Length; p++)
            {
                derivatives[p] = new(terms, covariance.Compute);
            }
        }

        Pass.Run(terms, new Visitor(Matrix, withDerivatives ? derivatives : []), cancellationToken);
        double logs = 0;
        for (int term = 0; term < terms.Count; term++)
        {
            logs += Math.Log(Matrix.Entries(term)[^1]);
        }

        return -2 * logs;
    }

    /// <summary>With a = L⁻¹ (∂A) b and i the last slot, ∂b = −L⁻ᵀ (a − ½ a[i] eᵢ).</summary>
    private readonly struct Visitor(TermMatrix root, TermMatrix[] derivatives) : ITermVisitor
    {
        public bool Differentiates => derivatives is not [];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Visit<TVector>(int task, TermBatch batch)
            where TVector : unmanaged, ISimd<TVector>
        {
            root.Set(batch, batch.Whitener);
            if (!Differentiates)
            {
                return;
            }

            Span<double> slopes = batch.MultiplyDerivatives<TVector>(batch.Whitener);
            LaneCholesky.Solve<TVector>(batch.Factors, batch.Slots, slopes);
            for (int p = 0; p < derivatives.Length; p++)
            {
                Span<double> slope = slopes.Slice(p * batch.Length, batch.Length);
                for (int k = 0; k < slope.Length; k++)
                {
                    slope[k] *= k < slope.Length - Block.Width ? -1 : -0.5;
                }

                LaneCholesky.SolveTransposed<TVector>(batch.Factors, slope);
                derivatives[p].Set(batch, slope);
            }
        }
    }
}
