using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

/// <summary>The interpolated kernel from its definition, on an endless lattice, with weights derived in another way than the library's.</summary>
internal sealed class SkiOracle(Kernel kernel, PointSet points, int[] nodes, Interpolation interpolation)
{
    public static PointSet Scattered(int count, int dimensions, int seed = 1) => new(TestMatrices.RandomVector(count * dimensions, seed), dimensions);

    /// <summary>Scattered points, but for one input that takes a few unevenly spaced values.</summary>
    public static PointSet OnLevels(int count, int dimensions, int input, int levels)
    {
        double[] values = TestMatrices.RandomVector(levels, 2);
        return new([.. TestMatrices.RandomVector(count * dimensions, 1).Select((x, k) => k % dimensions == input ? values[k / dimensions % levels] : x)], dimensions);
    }

    public Matrix<double> Matrix(bool corrected)
    {
        Matrix<double> dense = Cross(points);
        if (corrected)
        {
            dense.SetDiagonal(Enumerable.Repeat(Along(0, 0), points.Count).ToArray());
        }

        return dense;
    }

    /// <summary>For a product kernel, k(x) = k(0) Π k(xₐeₐ) / k(0).</summary>
    public Matrix<double> Cross(PointSet targets)
    {
        double variance = Along(0, 0);
        var dense = Matrix<double>.Build.Dense(targets.Count, points.Count, variance);
        foreach (int input in kernel.Inputs)
        {
            double[] column = points.Column(input).ToArray();
            double least = column.Min(), step = (column.Max() - least) / (nodes[input] - 5);
            (long Node, double Weight)[][] right = [.. column.Select(x => Stencil((x - least) / step))];
            (long Node, double Weight)[][] left = [.. targets.Column(input).ToArray().Select(x => Stencil((x - least) / step))];
            var byLag = new Dictionary<long, double>();
            dense.MapIndexedInplace((i, j, product) =>
            {
                double sum = 0;
                foreach ((long a, double leftWeight) in left[i])
                {
                    foreach ((long b, double rightWeight) in right[j])
                    {
                        lock (byLag)
                        {
                            sum += leftWeight * rightWeight * (byLag.TryGetValue(a - b, out double known) ? known : byLag[a - b] = Along(input, (a - b) * step));
                        }
                    }
                }

                return product * sum / variance;
            });
        }

        return dense;
    }

    /// <summary>The quintic Hermite interpolant of a unit impulse at <paramref name="node"/>, with five-point differences for its derivatives.</summary>
    private static double Quintic(int node, double t)
    {
        double[] slope = [1 / 12.0, -8 / 12.0, 0, 8 / 12.0, -1 / 12.0], curvature = [-1 / 12.0, 16 / 12.0, -30 / 12.0, 16 / 12.0, -1 / 12.0];
        double End(int offset, double s) => Math.Abs(offset) > 2 ? 0
            : Math.Pow(1 - s, 3) * (((offset == 0 ? 1 : 0) * (1 + (3 * s) + (6 * s * s))) + (slope[offset + 2] * s * (1 + (3 * s))) + (curvature[offset + 2] * s * s / 2));
        return End(node, t) + End(1 - node, 1 - t);
    }

    private double Along(int input, double lag) =>
        kernel.Evaluate(new double[points.Dimensions], [.. Enumerable.Range(0, points.Dimensions).Select(each => each == input ? lag : 0)]);

    private (long, double)[] Stencil(double position)
    {
        double cell = Math.Floor(position), t = position - cell;
        return [.. Enumerable.Range(-2, 6).Select(node => (Node: (long)cell + node, Weight: (interpolation, Math.Abs(t - node)) switch
        {
            (Interpolation.Linear, double s) => Math.Max(1 - s, 0),
            (Interpolation.Cubic, double s) => s <= 1 ? (((1.5 * s) - 2.5) * s * s) + 1 : s < 2 ? (((((-0.5 * s) + 2.5) * s) - 4) * s) + 2 : 0,
            _ => Quintic(node, t),
        })).Where(tap => tap.Weight != 0)];
    }
}
