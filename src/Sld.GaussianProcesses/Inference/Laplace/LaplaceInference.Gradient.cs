using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

// The mode moves by df = (I + K W)⁻¹ (dK α + dm + K d slope). That leaves Ψ as it is, but changes ½ log det B by s'df, where
// s = ½ leverage × ∂ log W / ∂f. One solve for the adjoint u = (I + W K)⁻¹ s gives that term for every parameter at once.
// Each lane of probes carries its own leverages through to a whole gradient, so that the lanes' spread is the standard error.
internal partial class LaplaceInference
{
    /// <summary>Sampled leverages are far noisier than a solve to this tolerance.</summary>
    private const double SampledTolerance = 1e-3;

    /// <summary>A standard error needs one digit, and is not worth more block products than these.</summary>
    private static readonly SolveOptions ErrorSolve = new() { Tolerance = 0.1, MaxSteps = 6 };

    /// <summary>∂ log W / ∂f of each row, at the mode.</summary>
    private readonly double[] logCurvatureSlopes;

    /// <summary>A block with one row per parameter: each lane's derivative, but for the kernel's terms at a fixed W.</summary>
    private readonly double[] terms;
    private readonly AlignedBuffer adjoints = new(), scratch = new();

    private Span<double> Adjoints => adjoints.Take((long)Data.Count * Block.Width);

    private Span<double> Scratch => scratch.Take((long)Data.Count * Block.Width);

    /// <summary>Turns the kernel's derivatives of log det B at a fixed W into the whole gradient.</summary>
    private SolveResult CompleteGradient(Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken)
    {
        SolveOptions options = InitialModel.Solve;
        if (solver.LeveragesAreSampled)
        {
            options = options with { Tolerance = Math.Max(options.Tolerance, SampledTolerance) };
        }

        for (int row = 0; row < Data.Count; row++)
        {
            logCurvatureSlopes[row] = likelihood.Expand(Data, row, mode.Eta[row]).LogCurvatureSlope;
        }

        SolveResult solve = SolveForAdjoint(solver.Leverages.Values, vector, options, cancellationToken);
        bool byLane = solver.LeveragesAreSampled && !gradientErrors.IsEmpty;
        ReadOnlySpan<double> shares = byLane ? solver.Leverages.Shares : [1];
        if (byLane)
        {
            SolveForAdjoint(solver.Leverages.Deviations, Adjoints, ErrorSolve, cancellationToken);
        }

        CentreAdjointsOn(vector, shares);
        SetShapeTerms(shares.Length);
        SetKernelAndMeanTerms(shares.Length);
        for (int p = 0; p < gradient.Length; p++)
        {
            Span<double> lanes = terms.AsSpan(p * Block.Width, shares.Length);
            gradient[p] = TensorPrimitives.Dot(lanes, shares) + (p < Signal.ParameterCount ? gradient[p] / 2 : 0);
            if (byLane)
            {
                gradientErrors[p] = StandardError(p, lanes, shares);
            }
        }

        return solve;
    }

    private double StandardError(int parameter, Span<double> lanes, ReadOnlySpan<double> shares)
    {
        if (parameter < Signal.ParameterCount)
        {
            TensorPrimitives.MultiplyAdd(solver.Leverages.Forms(parameter), 0.5, lanes, lanes);
        }

        TensorPrimitives.Subtract(lanes, TensorPrimitives.Dot(lanes, shares), lanes);
        TensorPrimitives.Multiply(lanes, lanes, lanes);
        return lanes.Length < 2 ? double.PositiveInfinity : Math.Sqrt(TensorPrimitives.Dot(lanes, shares) / (lanes.Length - 1));
    }

    private SolveResult SolveForAdjoint(ReadOnlySpan<double> leverages, Span<double> u, SolveOptions options, CancellationToken cancellationToken)
    {
        Span<double> s = Scratch[..leverages.Length];
        for (int row = 0, at = 0, width = s.Length / Data.Count; row < Data.Count; row++)
        {
            for (int lane = 0; lane < width; lane++, at++)
            {
                s[at] = leverages[at] * logCurvatureSlopes[row] / 2;
            }
        }

        return solver.Solve(s, u, options, cancellationToken);
    }

    /// <summary>Shifts the lanes so that their mean is the accurate adjoint. Their own rough solves then show only in their spread.</summary>
    private void CentreAdjointsOn(ReadOnlySpan<double> mean, ReadOnlySpan<double> shares)
    {
        Span<double> block = Adjoints;
        if (shares.Length == 1)
        {
            block.Clear();
        }

        for (int row = 0; row < mean.Length; row++)
        {
            Span<double> lanes = block.Slice(row * Block.Width, shares.Length);
            TensorPrimitives.Add(lanes, mean[row] - TensorPrimitives.Dot(lanes, shares), lanes);
        }
    }

    /// <summary>Writes −∂ log p + ½ leverage'∂ log W + (K u)'∂ slope for each of the likelihood's own parameters.</summary>
    private void SetShapeTerms(int lanes)
    {
        int count = CovarianceParameterCount - Signal.ParameterCount;
        if (count == 0)
        {
            return;
        }

        Span<double> product = Scratch;
        ReadOnlySpan<double> leverages = solver.Leverages.Values, deviations = lanes > 1 ? solver.Leverages.Deviations : [];
        Signal.Multiply(Adjoints, product, Block.Width);
        for (int p = 0; p < count; p++)
        {
            Span<double> sums = terms.AsSpan((Signal.ParameterCount + p) * Block.Width, lanes);
            sums.Clear();
            for (int row = 0; row < Data.Count; row++)
            {
                ShapeDerivatives change = likelihood.Differentiate(p, Data.Targets[row], mode.Eta[row]);
                for (int lane = 0, at = row * Block.Width; lane < lanes; lane++, at++)
                {
                    double leverage = leverages[row] + (lanes > 1 ? deviations[at] : 0);
                    sums[lane] += (leverage * change.LogCurvature / 2) + (product[at] * change.Slope) - change.LogDensity;
                }
            }
        }
    }

    /// <summary>Writes (u − α/2)'(∂K)α and (u − α)'∂m, and uses up the adjoints.</summary>
    private void SetKernelAndMeanTerms(int lanes)
    {
        Span<double> u = Adjoints, weights = Scratch, projection = stackalloc double[ParameterCount - CovarianceParameterCount];
        weights.Fill(1);
        BlockLoops.ScaleRows(Signal.Compute, mode.Weights, weights, weights);
        BlockLoops.AddScaled(Signal.Compute, -0.5, weights, u);
        Signal.GetDerivativeForms(u, weights, terms.AsSpan(0, Signal.ParameterCount * Block.Width));
        BlockLoops.AddScaled(Signal.Compute, -0.5, weights, u);
        for (int lane = 0; lane < lanes; lane++)
        {
            Block.GetLane(u, lane, vector);
            InitialModel.Mean.Project(MeanParameters, Data.Inputs, vector, projection);
            Block.SetLane(terms.AsSpan(CovarianceParameterCount * Block.Width), lane, projection);
        }
    }
}
