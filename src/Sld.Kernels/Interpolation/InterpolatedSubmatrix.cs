using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// One large principal submatrix of W (T₁ ⊗ T₂ ⊗ …) W′. Along an axis, a row of W T W′ is a weighted sum of a few rows of T W′,
/// which points in the same cells share. That is far cheaper than coupling each pair of stencils.
/// </summary>
internal static class InterpolatedSubmatrix<TStencil>
    where TStencil : struct, IStencil
{
    /// <summary>Writes the lower triangle of the row-major matrix. Any number of threads may call at once.</summary>
    public static void Get(NodeAxis[] axes, AxisMatrix[] factors, PointSet points, ReadOnlySpan<int> rows, Span<double> matrix)
    {
        int size = rows.Length, taps = TStencil.Taps;
        Guard.Length(matrix, (long)size * size);
        int[] corners = new int[size], order = new int[size], heldNodes = new int[taps];
        double[] weights = new double[size * taps], held = new double[size * taps], sum = new double[size];
        for (int axis = 0; axis < axes.Length; axis++)
        {
            Locate(axes[axis], points.Column(axes[axis].Input), rows, corners, weights);
            Array.Fill(heldNodes, -1);

            // In the order of the corners, each node's row of T W′ is computed once and only the last few are kept.
            Array.Sort<int, int>([.. corners], Identity(order));
            foreach (int a in order)
            {
                Span<double> row = matrix.Slice(a * size, a + 1), part = sum.AsSpan(0, a + 1);
                part.Clear();
                for (int tap = 0, node = corners[a]; tap < taps; tap++, node++)
                {
                    Span<double> ofNode = held.AsSpan(node % taps * size, size);
                    if (heldNodes[node % taps] != node)
                    {
                        heldNodes[node % taps] = node;
                        Interpolate(((ToeplitzMatrix)factors[axis]).Mirrored[(factors[axis].Size - 1 - node)..], corners, weights, ofNode);
                    }

                    TensorPrimitives.MultiplyAddEstimate(ofNode[..row.Length], weights[(a * taps) + tap], part, part);
                }

                if (axis == 0)
                {
                    part.CopyTo(row);
                }
                else
                {
                    TensorPrimitives.Multiply(row, part, row);
                }
            }
        }
    }

    private static int[] Identity(int[] order)
    {
        for (int k = 0; k < order.Length; k++)
        {
            order[k] = k;
        }

        return order;
    }

    private static unsafe void Locate(NodeAxis axis, ReadOnlySpan<double> column, ReadOnlySpan<int> rows, int[] corners, double[] weights)
    {
        for (int a = 0; a < rows.Length; a++)
        {
            (corners[a], double fraction) = axis.LocateInside(column[rows[a]]);
            fixed (double* own = weights.AsSpan(a * TStencil.Taps, TStencil.Taps))
            {
                TStencil.Weights(Simd64.Broadcast(fraction), own, 1);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Interpolate(ReadOnlySpan<double> onNodes, int[] corners, double[] weights, Span<double> atPoints)
    {
        for (int b = 0; b < atPoints.Length; b++)
        {
            ReadOnlySpan<double> values = onNodes.Slice(corners[b], TStencil.Taps), own = weights.AsSpan(b * TStencil.Taps, TStencil.Taps);
            double sum = 0;
            for (int tap = 0; tap < TStencil.Taps; tap++)
            {
                sum = double.MultiplyAddEstimate(own[tap], values[tap], sum);
            }

            atPoints[b] = sum;
        }
    }
}
