namespace Sld.Kernels;

// Whether the grid is fine enough, judged by the variance that interpolation loses.
internal sealed partial class SkiOperator<TStencil>
{
    /// <summary>A grid may lose this share of the noise variance, or all of it if the diagonal correction gives it back.</summary>
    private const double LossPerNoise = 0.25;

    /// <summary>The weights of a point in mid-cell. The cubic's serve any wider stencil, which loses less.</summary>
    private static ReadOnlySpan<double> MidCellWeights => TStencil.Taps > 2 ? [-1.0 / 16, 9.0 / 16, 9.0 / 16, -1.0 / 16] : [0.5, 0.5];

    internal override IEnumerable<ResultDiagnostic> Diagnose(double noiseVariance)
    {
        // At these spacings a point in mid-cell loses about a tenth of an RBF kernel's variance, which no noise excuses.
        const double OnNode = 1e-6;
        double nodesPerLengthScale = TStencil.Taps > 2 ? 0.8 : 1.5;
        double allowedShare = (correction is [] ? LossPerNoise : 1) * noiseVariance / Variance(Values);
        double[] lengthScales = new double[Points.Dimensions];
        InitialKernel.GetLengthScales(Parameters, lengthScales);
        foreach ((int index, NodeAxis axis) in grid.Axes.Index())
        {
            double lengthScale = lengthScales[axis.Input], lost = LostShare(Values[index], stride: 1, axis.Count);
            double shortfall = nodesPerLengthScale * axis.Step / lengthScale;
            if (lost > allowedShare && allowedShare > 0)
            {
                // The loss falls as a power of the spacing: the first for a rough kernel, and up to the fourth for a smooth one.
                double coarser = LostShare(Values[index], stride: 2, axis.Count);
                double order = coarser > lost ? Math.Clamp(Math.Log2(coarser / lost), 1, 4) : 1;
                shortfall = Math.Max(shortfall, Math.Pow(lost / allowedShare, 1 / order));
            }

            if (shortfall > 1 && Enumerable.Range(0, Size).Any(row => axis.Locate(Points[row, axis.Input]).Fraction is > OnNode and < 1 - OnNode))
            {
                yield return CoarseGrid(axis, lengthScale, lost * Variance(Values), suggested: Math.Ceiling(2 * shortfall * axis.Count));
            }
        }
    }

    /// <summary>The share of its variance that a point loses along one axis, on a grid of every stride-th node. Over a cell it averages two thirds of the middle's.</summary>
    private static double LostShare(AxisMatrix kernel, int stride, int nodes)
    {
        ReadOnlySpan<double> weights = MidCellWeights;
        double kept = 0;
        for (int a = 0; a < weights.Length; a++)
        {
            for (int b = 0; b < weights.Length; b++)
            {
                kept += weights[a] * weights[b] * kernel[Math.Min(stride * Math.Abs(a - b), nodes - 1), 0];
            }
        }

        return 2 * Math.Abs(1 - (kept / kernel[0, 0])) / 3;
    }

    private static ResultDiagnostic CoarseGrid(NodeAxis axis, double lengthScale, double lostVariance, double suggested) => new(
        DiagnosticCodes.CoarseGrid,
        FormattableString.Invariant(
            $"The grid is too coarse along input {{input}}: its nodes are {axis.Step:G3} apart, and the length scale is {lengthScale:G3}. It loses a variance of {lostVariance:G2}."),
        FormattableString.Invariant($"Raise its {axis.Count} nodes to about {suggested:G6}."),
        [("nodes", axis.Count), ("spacing", axis.Step), ("length_scale", lengthScale), ("suggested_nodes", suggested), ("lost_variance", lostVariance)])
    {
        Input = axis.Input,
    };
}
