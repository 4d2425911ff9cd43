using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

// The mode moves by df = (I + K W)⁻¹ (dK α + dm + K d slope). That leaves Ψ as it is, but changes ½ log det B by s'df, where
// s = ½ leverage × ∂ log W / ∂f. One solve for the adjoint u = (I + W K)⁻¹ s gives that term for every parameter at once.
internal sealed partial class LaplaceInference
{
    /// <summary>Sampled leverages are far noisier than a solve to this tolerance.</summary>
    private const double SampledTolerance = 1e-3;

    /// <summary>A standard error needs one digit.</summary>
    private const double ErrorTolerance = 0.1;

    private readonly LocalDerivatives[] local;
    private readonly double[] terms;
    private readonly AlignedBuffer adjoints = new(), scratch = new();

    private bool HasShape => CovarianceParameterCount > Signal.ParameterCount;

    /// <summary>Turns the kernel's derivatives of log det B at a fixed W into the whole gradient.</summary>
    private SolveResult CompleteGradient(Span<double> gradient, Span<double> gradientErrors, int lanczosSteps, CancellationToken cancellationToken)
    {
        SolveOptions options = InitialModel.Solve;
        var sampler = InitialModel.EffectiveMethod as ProbeMethod;
        if (sampler is not null)
        {
            matrix.Leverages.Average(sampler.Team);
            options = options with { Tolerance = Math.Max(options.Tolerance, SampledTolerance) };
        }

        double shapeDerivative = Differentiate();
        SolveResult solve = FollowMode(matrix.Leverages.Values, options, cancellationToken);

        // FollowMode left α'(∂K)α in lane 1.
        InitialModel.Mean.Project(Data.Inputs, mode.Weights, gradient[CovarianceParameterCount..]);
        for (int p = 0; p < gradient.Length; p++)
        {
            double atFixedMode = p < Signal.ParameterCount ? (gradient[p] - terms[(p * Block.Width) + 1]) / 2
                : p < CovarianceParameterCount ? -shapeDerivative
                : -gradient[p];
            gradient[p] = atFixedMode + terms[p * Block.Width];
        }

        if (sampler is not null && !gradientErrors.IsEmpty)
        {
            FollowMode(matrix.Leverages.Deviations, new() { Tolerance = ErrorTolerance, MaxSteps = lanczosSteps }, cancellationToken);
            for (int p = 0; p < gradientErrors.Length; p++)
            {
                gradientErrors[p] = StandardError(p);
            }
        }

        return solve;
    }

    /// <summary>Fills <see cref="local"/> at the mode, and returns the derivative of log p(y | f) by the likelihood's parameter.</summary>
    private double Differentiate()
    {
        double sum = 0;
        for (int row = 0; row < local.Length; row++)
        {
            (double target, double eta) = (Data.Targets[row], mode.Eta[row]);
            ShapeDerivatives shape = likelihood.Differentiate(target, eta);
            local[row] = new(likelihood.Expand(target, eta).LogCurvatureSlope, shape.LogCurvature, shape.Slope);
            sum += shape.LogDensity;
        }

        return sum;
    }

    /// <summary>
    /// Writes to <see cref="terms"/> how each parameter changes ½ log det B through W, for a vector of leverages or each lane of a block.
    /// A vector leaves lanes idle, so lane 1 then takes α, for the kernel's forms at no further cost.
    /// </summary>
    private SolveResult FollowMode(ReadOnlySpan<double> leverages, SolveOptions options, CancellationToken cancellationToken)
    {
        int size = Data.Count, width = leverages.Length / size;
        Span<double> block = adjoints.Take((long)size * Block.Width), spare = scratch.Take(block.Length);
        Span<double> u = width == 1 ? vector : block, s = spare[..leverages.Length];
        for (int at = 0; at < s.Length; at++)
        {
            s[at] = leverages[at] * local[at / width].LogCurvatureByMode / 2;
        }

        SolveResult solve = solver.Solve(s, u, options, cancellationToken);
        Array.Clear(terms);
        if (HasShape)
        {
            Signal.Multiply(u, s, width);
            AddShapeTerms(leverages, s, terms.AsSpan(Signal.ParameterCount * Block.Width, width));
        }

        if (width == 1)
        {
            block.Clear();
            Block.SetLane(block, 0, u);
            Block.SetLane(block, 1, mode.Weights);
        }

        spare.Fill(1);
        BlockLoops.ScaleRows(Signal.Compute, mode.Weights, spare, spare);
        Signal.GetDerivativeForms(block, spare, terms.AsSpan(0, Signal.ParameterCount * Block.Width));
        SetMeanTerms(block, width);
        return solve;
    }

    private void AddShapeTerms(ReadOnlySpan<double> leverages, ReadOnlySpan<double> kernelTimesAdjoint, Span<double> lanes)
    {
        for (int row = 0, at = 0; row < local.Length; row++)
        {
            for (int lane = 0; lane < lanes.Length; lane++, at++)
            {
                lanes[lane] += (leverages[at] * local[row].LogCurvatureByShape / 2) + (kernelTimesAdjoint[at] * local[row].SlopeByShape);
            }
        }
    }

    private void SetMeanTerms(ReadOnlySpan<double> block, int lanes)
    {
        Span<double> projection = stackalloc double[ParameterCount - CovarianceParameterCount];
        for (int lane = 0; lane < lanes; lane++)
        {
            Block.GetLane(block, lane, vector);
            InitialModel.Mean.Project(Data.Inputs, vector, projection);
            Block.SetLane(terms.AsSpan(CovarianceParameterCount * Block.Width), lane, projection);
        }
    }

    /// <summary>From the spread of the lanes' whole derivatives, since a probe's noise at a fixed W and through W are correlated.</summary>
    private double StandardError(int parameter)
    {
        ReadOnlySpan<double> probes = matrix.Leverages.Probes;
        Span<double> samples = terms.AsSpan(parameter * Block.Width, probes.Length);
        for (int lane = 0; lane < probes.Length && parameter < Signal.ParameterCount; lane++)
        {
            samples[lane] += matrix.Leverages.Forms[(parameter * Block.Width) + lane] / (2 * probes[lane]);
        }

        double total = TensorPrimitives.Sum(probes);
        TensorPrimitives.Subtract(samples, TensorPrimitives.Dot(samples, probes) / total, samples);
        TensorPrimitives.Multiply(samples, samples, samples);
        return probes.Length < 2 ? double.PositiveInfinity : Math.Sqrt(TensorPrimitives.Dot(samples, probes) / (total * (probes.Length - 1)));
    }

    /// <summary>What the gradient needs of one row at the mode.</summary>
    private readonly record struct LocalDerivatives(double LogCurvatureByMode, double LogCurvatureByShape, double SlopeByShape);
}
