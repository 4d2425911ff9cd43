using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Draws from a Gaussian distribution, eight at a time. Draw k depends on the seed and on k, not on how many are asked for.</summary>
internal static class Draws
{
    /// <summary>Turns a block of independent standard normal entries into a block of zero-mean draws.</summary>
    public delegate void Transform(ReadOnlySpan<double> normals, Span<double> draws);

    public static double[][] Take(double[] mean, int normalsPerDraw, Transform transform, int count, int seed, ComputeOptions compute, CancellationToken cancellationToken)
    {
        double[] normals = new double[(long)normalsPerDraw * Block.Width], block = new double[(long)mean.Length * Block.Width];
        double[][] draws = new double[count][];
        for (int k = 0; k < count; k++)
        {
            if (k % Block.Width == 0)
            {
                cancellationToken.ThrowIfCancellationRequested();
                ProbeVectors.Gaussian(compute, seed, k / Block.Width, firstRow: 0, normals);
                transform(normals, block);
            }

            draws[k] = new double[mean.Length];
            Block.GetLane(block, k % Block.Width, draws[k]);
            TensorPrimitives.Add(draws[k], mean, draws[k]);
        }

        return draws;
    }
}
