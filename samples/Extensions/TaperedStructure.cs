using Sld.Kernels;

namespace Extensions;

/// <summary>The kernel times a taper that ends at some distance along input 0, so that the matrix is sparse (Furrer, Genton and Nychka 2006).</summary>
public sealed record TaperedStructure(double Radius) : KernelStructure
{
    protected override KernelOperator BuildCore(Kernel kernel, PointSet points, ComputeOptions compute) => new Matrix(kernel, points, compute, Radius);

    private sealed class Matrix : CustomKernelOperator
    {
        private readonly double radius;
        private readonly int[] rows, columns;
        private readonly double[] tapers, values, gradients;

        public Matrix(Kernel kernel, PointSet points, ComputeOptions compute, double radius)
            : base(kernel, points, compute)
        {
            this.radius = radius;
            IEnumerable<int> all = Enumerable.Range(0, Size);
            (int Row, int Column)[] near = [.. from i in all from j in all where Taper(points[i, 0] - points[j, 0]) > 0 select (i, j)];
            rows = [.. near.Select(pair => pair.Row)];
            columns = [.. near.Select(pair => pair.Column)];
            tapers = [.. near.Select(pair => Taper(points[pair.Row, 0] - points[pair.Column, 0]))];
            values = new double[near.Length];
            gradients = new double[near.Length * ParameterCount];
        }

        protected override void Update() => EvaluateKernel(Points, rows, Points, columns, values, gradients);

        protected override void Apply(int? parameter, ReadOnlySpan<double> x, Span<double> y, int width)
        {
            ReadOnlySpan<double> entries = parameter is int p ? gradients.AsSpan(p * values.Length) : values;
            for (int k = 0; k < rows.Length; k++)
            {
                for (int lane = 0; lane < width; lane++)
                {
                    y[(rows[k] * width) + lane] += tapers[k] * entries[k] * x[(columns[k] * width) + lane];
                }
            }
        }

        protected override void GetCovariances(PointSet left, ReadOnlySpan<int> leftRows, PointSet right, ReadOnlySpan<int> rightRows, Span<double> covariances)
        {
            EvaluateKernel(left, leftRows, right, rightRows, covariances);
            for (int k = 0; k < covariances.Length; k++)
            {
                covariances[k] *= Taper(left[leftRows[k], 0] - right[rightRows[k], 0]);
            }
        }

        /// <summary>Wendland's function, which is positive definite.</summary>
        private double Taper(double lag)
        {
            double r = Math.Min(Math.Abs(lag) / radius, 1);
            return Math.Pow(1 - r, 4) * (1 + (4 * r));
        }
    }
}
