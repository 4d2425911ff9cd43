namespace Sld.Kernels;

/// <summary>The matrix whose small submatrices the terms factor: a kernel's, plus noise or a nugget, less any global part.</summary>
/// <param name="Evaluator">The kernel, which its owner keeps at the current θ.</param>
/// <param name="Points">The rows.</param>
/// <param name="Inputs">The inputs that the kernel reads.</param>
/// <param name="Compute">The threads and vectors to use.</param>
internal sealed record TermCovariance(KernelEvaluator Evaluator, PointSet Points, int[] Inputs, ComputeOptions Compute)
{
    /// <summary>Without noise, the diagonal is raised by this share, so that close or equal points do no harm.</summary>
    public const double Nugget = 1e-8;

    /// <summary>Whose noise is added; null for the latent function.</summary>
    public NoisyOperator? Noise { get; init; }

    /// <summary>Null, or the V of a part V V′ that is taken out.</summary>
    public InducingOperator? Global { get; init; }

    /// <summary>The kernel's parameters, and then log σ if there is noise.</summary>
    public int ParameterCount => Evaluator.ParameterCount + (Noise is null ? 0 : 1);

    /// <summary>A point that the kernel gives no variance gets a token one.</summary>
    public static double WithNugget(double variance) => (variance * (1 + Nugget)) + 1e-200;

    /// <summary>A row's diagonal entry, given the kernel's.</summary>
    public double Diagonal(int row, double variance) => Noise is null ? WithNugget(variance) : variance + Noise.VarianceAt(row);
}
