using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

// Moving parameter i changes α by −A⁻¹vᵢ, where vᵢ = ∂ᵢA α + ∂ᵢm. So ∂ᵢ∂ⱼ(−log p) = ½ ∂ᵢ∂ⱼ log det A − ½ α'(∂ᵢ∂ⱼA)α + vᵢ'A⁻¹vⱼ − α'∂ᵢ∂ⱼm.
internal sealed partial class GaussianInference
{
    internal override HessianResult GetHessianCore(
        EstimateRequest request, Span<double> hessian, Span<double> hessianErrors, HessianOptions? options, CancellationToken cancellationToken)
    {
        if (Data.Inputs.Shard is not null)
        {
            return base.GetHessianCore(request, hessian, hessianErrors, options, cancellationToken);
        }

        var derivatives = new Derivatives(covariance);
        LogDetWorkspace workspace = Workspace.Underlying;
        bool converged = SolveForWeights(affordableLoss: 0, cancellationToken).Converged;
        double[] shifts = Shifts(derivatives);
        if (workspace.UsesProbes)
        {
            (_, HessianResult result) = SampleHessian(derivatives, shifts, options ?? new(), hessian, hessianErrors, cancellationToken);
            return result with { Converged = result.Converged && converged };
        }

        double[] inverseForms = InverseForms(shifts, ref converged, cancellationToken), secondForms = SecondFormsOfWeights(derivatives);
        prepared = false;
        double[] logDet = LogDetHessian.ByDifferences(workspace, covariance, SearchSpace.Scales(InitialModel, Summary), cancellationToken);
        Combine(derivatives.Count, logDet, secondForms, inverseForms).CopyTo(hessian);
        SubtractMeanCurvature(hessian, derivatives.Count);
        hessianErrors.Clear();
        return new() { Converged = converged };
    }

    /// <summary>Estimates the Hessian along the given directions of A, followed by the mean's coefficients.</summary>
    private (HessianSampler Sampler, HessianResult Result) SampleHessian(
        Derivatives derivatives, double[] shifts, HessianOptions options, Span<double> hessian, Span<double> hessianErrors, CancellationToken cancellationToken)
    {
        var sampler = new HessianSampler(Workspace.Underlying, VectorSpace.Of(covariance), derivatives, options, cancellationToken);
        bool converged = sampler.Result.Converged;
        IEnumerable<double[]> inverseForms = options.Form == HessianForm.ProbePairs
            ? sampler.SampleInverseForms(shifts, shifts.Length / Data.Count)
            : Enumerable.Repeat(InverseForms(shifts, ref converged, cancellationToken), sampler.Samples.Count);
        double[] secondForms = SecondFormsOfWeights(derivatives);
        sampler.Average([.. sampler.Samples.Zip(inverseForms, (logDet, inverse) => Combine(derivatives.Count, logDet, secondForms, inverse))], hessian, hessianErrors);
        SubtractMeanCurvature(hessian, derivatives.Count);
        return (sampler, sampler.Result with { Converged = converged });
    }

    private double[] Combine(int directions, double[] logDet, double[] secondForms, double[] inverseForms)
    {
        int size = directions + ParameterCount - CovarianceParameterCount;
        double Covariance(int entry) => (logDet[entry] - secondForms[entry * Block.Width]) / 2;
        return HessianSampler.Symmetrized(size, (i, j) => inverseForms[(i * size) + j] + (i < directions && j < directions ? Covariance((i * directions) + j) : 0));
    }

    /// <summary>Subtracts α'∂ᵢ∂ⱼm, by differences of α'∂m. They are exactly zero for a mean that is linear in its parameters.</summary>
    private void SubtractMeanCurvature(Span<double> hessian, int directions)
    {
        const double Step = 1e-5;
        int count = MeanParameters.Length, size = directions + count;
        double[] scales = SearchSpace.Scales(InitialModel, Summary), ahead = new double[count], behind = new double[count];
        for (int i = 0; i < count; i++)
        {
            double step = Step * scales[CovarianceParameterCount + i];
            double[] moved = MeanParameters.ToArray();
            moved[i] += step;
            InitialModel.Mean.Project(moved, Data.Inputs, weights, ahead);
            moved[i] -= 2 * step;
            InitialModel.Mean.Project(moved, Data.Inputs, weights, behind);
            for (int j = 0; j < count; j++)
            {
                double half = (ahead[j] - behind[j]) / (4 * step);
                hessian[((directions + i) * size) + directions + j] -= half;
                hessian[((directions + j) * size) + directions + i] -= half;
            }
        }
    }

    private double[] SecondFormsOfWeights(Derivatives derivatives)
    {
        Span<double> block = WeightsInLaneZero();
        return derivatives.SecondForms(block, block);
    }

    /// <summary>The vectors vᵢ, one per row: first for each direction of A, then for each coefficient of the mean.</summary>
    private double[] Shifts(Derivatives derivatives)
    {
        int rows = Data.Count, coefficients = ParameterCount - CovarianceParameterCount;
        double[] shifts = new double[checked((derivatives.Count + coefficients) * rows)], image = new double[rows * Block.Width];
        Span<double> block = WeightsInLaneZero();
        for (int i = 0; i < derivatives.Count; i++)
        {
            derivatives.Multiply(i, block, image);
            Block.GetLane(image, 0, shifts.AsSpan(i * rows, rows));
        }

        MeanFunction mean = Model.Mean;
        for (int k = 0; k < coefficients; k++)
        {
            mean.Differentiate(k, Data.Inputs).CopyTo(shifts, (derivatives.Count + k) * rows);
        }

        return shifts;
    }

    /// <summary>All vᵢ'A⁻¹vⱼ, for one block solve per eight vectors.</summary>
    private double[] InverseForms(double[] shifts, ref bool converged, CancellationToken cancellationToken)
    {
        int rows = Data.Count, size = shifts.Length / rows;
        double[] inverseForms = new double[size * size], block = new double[rows * Block.Width], solved = new double[block.Length], column = new double[rows];
        for (int first = 0; first < size; first += Block.Width)
        {
            int lanes = Math.Min(Block.Width, size - first);
            Array.Clear(block);
            Array.Clear(solved);
            for (int lane = 0; lane < lanes; lane++)
            {
                Block.SetLane(block, lane, shifts.AsSpan((first + lane) * rows, rows));
            }

            converged &= Workspace.SolveBlock(block, solved, InitialModel.Solve, cancellationToken).Converged;
            for (int lane = 0; lane < lanes; lane++)
            {
                Block.GetLane(solved, lane, column);
                for (int j = 0; j < size; j++)
                {
                    inverseForms[((first + lane) * size) + j] = TensorPrimitives.Dot<double>(column, shifts.AsSpan(j * rows, rows));
                }
            }
        }

        return inverseForms;
    }
}
