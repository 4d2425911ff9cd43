namespace Sld.Tests;

/// <summary>
/// One right answer, named "inputs/kernel/structure". The mean is zero. Gradients are with respect to the logs of
/// (ℓ per axis, sf, sn), or of (w₁, w₂, μ₁, μ₂, s₁, s₂, sn) for the spectral mixture. Kernels are products of 1-D kernels.
/// </summary>
internal sealed record ReferenceCase(string Name, double LogDet, double Nll, double ProbeDeviation, double[] LogDetGradient, double[] NllGradient)
{
    public const int Count = 1000;

    private static readonly double[] Primes = [2, 3, 5];

    public double[]? LogDetHessian { get; init; }

    public double[]? NllHessian { get; init; }

    public string KernelName => Name.Split('/')[1];

    /// <summary>"exact", "ski" or "ski_diagonal_corrected".</summary>
    public string Structure => Name.Split('/')[2];

    public bool IsRegular => Name.StartsWith("regular", StringComparison.Ordinal);

    public int Dimensions => Name[Name.IndexOf('_') + 1] - '0';

    public double[] LengthScales => Dimensions switch { 1 => [0.1], 2 => [0.2, 0.1], _ => [0.3, 0.25, 0.2] };

    public double Amplitude => IsRegular ? 1 : 1.5;

    public double Noise => IsRegular ? 0.1 : 0.2;

    /// <summary>Node j of an axis with m nodes is at (j − 2) / (m − 5).</summary>
    public int[] Nodes => Dimensions switch { 1 => [60], 2 => [20, 28], _ => [10, 12, 14] };

    public double[][] Columns => [.. Enumerable.Range(0, Dimensions).Select(axis => Enumerable.Range(0, Count).Select(i => Coordinate(i, axis)).ToArray())];

    public double[] Targets => [.. Enumerable.Range(0, Count).Select(i =>
        Enumerable.Range(0, Dimensions).Sum(axis => Math.Sin((IsRegular ? 3 : 6) * Coordinate(i, axis))) + (0.2 * ((i * Math.Sqrt(7) % 1) - 0.5)))];

    private double Coordinate(int i, int axis) => IsRegular ? 4.0 * i / (Count - 1) : (i + 1) * Math.Sqrt(Primes[axis]) % 1;
}
