using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// A cheap estimate of a Gaussian model's Fisher information, which is the expected Hessian of its likelihood. In any order of the
/// rows it is the sum of what each row adds to those before it, and a row's nearest earlier points tell nearly all of that.
/// A sample of such terms takes a few thousand entries per parameter, and no product.
/// </summary>
/// <remarks>A row with standardized residual l'y adds ∂l' A ∂l + (∂ log lₙ)² for the covariance, and (l' ∂m)² for the mean.</remarks>
internal sealed class LocalInformation
{
    private const int Terms = 128;
    private const int Neighbors = 24;
    private const int Rows = Neighbors + 1;
    private const int GroupLength = Rows * Block.Width;

    /// <summary>The difference step, as a share of a parameter's scale. It is long, since l is sensitive to rounding.</summary>
    private const double Step = 1e-3;

    private readonly NoisyOperator covariance;
    private readonly double[] weights = new double[Terms];

    /// <summary>A block of rows for each eight terms, with the conditioned row last.</summary>
    private readonly int[] indices = new int[Terms * Rows];
    private readonly double[] wanted = new double[Terms * Rows];

    private LocalInformation(NoisyOperator covariance)
    {
        this.covariance = covariance;
        PointSet points = ((IGeometricOperator)covariance).ScaledPoints();
        for (int term = 0; term < Terms; term++)
        {
            // Places n u⁴ favour the first rows, which know most about long length scales.
            double from = Math.Pow((double)term / Terms, 4), to = Math.Pow((term + 1.0) / Terms, 4);
            weights[term] = points.Count * (to - from);
            ChooseRows(points, term, earlier: (int)(points.Count * (from + to) / 2));
        }
    }

    /// <summary>Returns the matrix, row by row, for θ in units of its scales. The covariance is left as it was.</summary>
    public static double[] Estimate(NoisyOperator covariance, MeanFunction mean, double[] scales)
    {
        double[] information = new double[scales.Length * scales.Length];
        if (covariance.Size > 0)
        {
            new LocalInformation(covariance).AddTerms(mean, scales, information);
        }

        covariance.Signal.Points.Shard?.Ranks.Sum(information);
        return information;
    }

    private static int Slot(int term, int row) => (term / Block.Width * GroupLength) + (row * Block.Width) + (term % Block.Width);

    private static double[] Lane(double[] blocks, int term)
    {
        double[] vector = new double[Rows];
        Block.GetLane(blocks.AsSpan(term / Block.Width * GroupLength, GroupLength), term % Block.Width, vector);
        return vector;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] Multiply(double[] lower, int lane, double[] x)
    {
        double[] y = new double[Rows];
        for (int a = 0, at = lane; a < Rows; a++)
        {
            for (int b = 0; b <= a; b++, at += Block.Width)
            {
                y[a] += lower[at] * x[b];
                y[b] += b < a ? lower[at] * x[a] : 0;
            }
        }

        return y;
    }

    /// <summary>Picks a row, and its nearest among a random choice of as many others as come before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ChooseRows(PointSet points, int term, int earlier)
    {
        int others = points.Count - 1, target = (int)(SplitMix.Uniform(0, (ulong)term) * points.Count);
        double stride = (double)others / earlier;
        int[] candidates = new int[earlier];
        for (int k = 0; k < earlier; k++)
        {
            int start = (int)(k * stride), end = Math.Min((int)((k + 1) * stride), others);
            int row = start + (int)(SplitMix.Uniform((ulong)term + 1, (ulong)k) * (end - start));
            candidates[k] = row < target ? row : row + 1;
        }

        int[] nearest = NeighborSearch.NearestAmong(points, [.. Enumerable.Repeat(1.0, points.Dimensions)], target, candidates, Neighbors);
        for (int slot = 0; slot < Rows; slot++)
        {
            indices[Slot(term, slot)] = slot < nearest.Length ? nearest[^(slot + 1)] : target;
            wanted[Slot(term, slot)] = slot < nearest.Length || slot == Neighbors ? 1 : 0;
        }
    }

    private void AddTerms(MeanFunction mean, double[] scales, double[] information)
    {
        int count = scales.Length, split = covariance.ParameterCount;
        double[][] matrices = Submatrices();
        double[] centre = Residuals(matrices);
        double[][] slopes = [.. CovarianceSlopes(centre, scales), .. MeanSlopes(mean, scales[split..])];
        for (int term = 0; term < Terms; term++)
        {
            double[] l = Lane(centre, term);
            double[][] changes = Array.ConvertAll(slopes, slope => Lane(slope, term));
            for (int p = 0; p < count; p++)
            {
                double[] image = p < split ? Multiply(matrices[term / Block.Width], term % Block.Width, changes[p]) : [];
                for (int q = p < split ? 0 : split; q < (p < split ? split : count); q++)
                {
                    information[(p * count) + q] += weights[term] * (p < split
                        ? TensorPrimitives.Dot(image, changes[q]) + (changes[p][^1] / l[^1] * (changes[q][^1] / l[^1]))
                        : TensorPrimitives.Dot(l, changes[p]) * TensorPrimitives.Dot(l, changes[q]));
                }
            }
        }
    }

    private double[][] CovarianceSlopes(double[] centre, double[] scales)
    {
        double[] theta = new double[covariance.ParameterCount];
        double[][] slopes = new double[theta.Length][];
        covariance.GetParameters(theta);
        try
        {
            for (int p = 0; p < theta.Length; p++)
            {
                covariance.SetParameters([.. theta[..p], theta[p] + (Step * scales[p]), .. theta[(p + 1)..]]);
                slopes[p] = Residuals(Submatrices());
                TensorPrimitives.Subtract(slopes[p], centre, slopes[p]);
                TensorPrimitives.Divide(slopes[p], Step, slopes[p]);
            }
        }
        finally
        {
            covariance.SetParameters(theta);
        }

        return slopes;
    }

    private IEnumerable<double[]> MeanSlopes(MeanFunction mean, double[] scales)
    {
        PointSet points = covariance.Signal.Points.Subset(indices);
        return scales.Select((scale, p) => Array.ConvertAll(mean.Differentiate(p, points), slope => scale * slope));
    }

    private double[][] Submatrices() => [.. indices.Chunk(GroupLength).Select(group =>
    {
        double[] lower = new double[LaneCholesky.RowStart(Rows)];
        ((ISubmatrixOperator)covariance).GetSubmatrices(group, lower);
        return lower;
    })];

    /// <summary>Each term's l, laid out like <see cref="indices"/>.</summary>
    private double[] Residuals(double[][] matrices)
    {
        double[] rows = new double[indices.Length], factor = new double[matrices[0].Length];
        for (int group = 0; group < matrices.Length; group++)
        {
            matrices[group].CopyTo(factor, 0);
            LaneCholesky.Factor<Simd128>(factor, wanted.AsSpan(group * GroupLength, GroupLength));
            LaneCholesky.LastInverseRow<Simd128>(factor, rows.AsSpan(group * GroupLength, GroupLength));
        }

        return rows;
    }
}
