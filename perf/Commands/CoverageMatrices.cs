using System.Numerics.Tensors;

namespace Sld.Perf;

/// <summary>A synthetic matrix, made anew for each thread, and its log determinant if that has a closed form.</summary>
internal sealed record KnownMatrix(string Name, Func<ComputeOptions, ILinearOperator> Create, double? LogDeterminant = null);

/// <summary>The synthetic matrices on which intervals are counted.</summary>
internal static class CoverageMatrices
{
    private const int Side = 16, Size = Side * Side;

    /// <summary>Each is singular, so that what is added to its diagonal is the smallest eigenvalue.</summary>
    private static readonly (string Name, Func<double, ComputeOptions, ILinearOperator> Shifted)[] Singular =
    [
        ("RBF, 1-D, short", (shift, compute) => Interpolated(Kernel.Rbf(0.007), 1, 200, shift, compute)),
        ("RBF, 2-D, long", (shift, compute) => Interpolated(Kernel.Rbf(0.7, 0.7), 2, 10, shift, compute)),
        ("Matérn 3/2, 2-D", (shift, compute) => Interpolated(Kernel.Separable(Kernel.Matern32(0.2, 0.2)), 2, 14, shift, compute)),
        ("Grid Laplacian", (shift, compute) => Laplacian(1, shift, compute)),
        ("Laplacian, weights 1 to 1e4", (shift, compute) => Laplacian(1e4, shift, compute)),
    ];

    /// <summary>Kernel matrices and Laplacians of 256 rows, with condition numbers from 10 to 1e10.</summary>
    public static IEnumerable<KnownMatrix> Conditioned =>
        from family in Singular
        from exponent in (int[])[1, 4, 7, 10]
        let shift = LargestEigenvalue(family.Shifted(1e-30, ComputeOptions.Default)) / (Math.Pow(10, exponent) - 1)
        select new KnownMatrix($"{family.Name}, condition 1e{exponent}", compute => family.Shifted(shift, compute));

    /// <summary>The matrices on which the interval's rules were chosen.</summary>
    public static IEnumerable<KnownMatrix> Development =>
    [
        Rotated("1 outlier", 1000, i => i < 1 ? 2000 : 20 + (2 * Draw(i))),
        Rotated("5 outliers", 1000, i => i < 5 ? 300 * (i + 1) : 20 + (2 * Draw(i))),
        Rotated("50 outliers", 1000, i => i < 50 ? 100 + (20 * i) : 20 + (2 * Draw(i))),
        Coupled(pairs: 3, strength: 0.9, size: 500, givesEntries: false),
        Chain(size: 2000, coupling: 0.4, givesEntries: false),
        Lattice(side: 60, coupling: 0.225),
    ];

    /// <summary>Matrices that played no part in that choice.</summary>
    public static IEnumerable<KnownMatrix> HeldOut =>
    [
        Rotated("1 outlier", 3000, i => i < 1 ? 40_000 : 500 * (1 + (0.02 * Draw(i)))),
        Rotated("5 outliers, small", 1500, i => i < 5 ? 2 + i : 100 + (30 * Draw(i))),
        Rotated("50 equal outliers", 2000, i => i < 50 ? 3000 : 100),
        Rotated("5 outliers", 20_000, i => i < 5 ? 100 * (i + 1) : 10 + (5 * Draw(i))),
        Rotated("Power law", 1200, i => 30 + (2000.0 / (1 + (i * i)))),
        Coupled(pairs: 1, strength: 0.95, size: 120, givesEntries: false),
        Coupled(pairs: 7, strength: 0.8, size: 4000, givesEntries: false),
        Coupled(pairs: 4, strength: 0.9, size: 1000, givesEntries: true),
        Lattice(side: 40, coupling: 0.24),
    ];

    /// <summary>Given eigenvalues, turned by layers of plane rotations and a reflection, so that the eigenvectors are dense.</summary>
    private static KnownMatrix Rotated(string name, int size, Func<int, double> eigenvalue)
    {
        double[] values = [.. Enumerable.Range(0, size).Select(eigenvalue)], normal = [.. Uniform(size).Select(static u => u - 0.3)];
        TensorPrimitives.Divide(normal, TensorPrimitives.Norm(normal), normal);
        int[] strides = [size / 2, size / 5, size / 13, size / 31];
        void Reflect(Span<double> y) => TensorPrimitives.MultiplyAdd(normal, -2 * TensorPrimitives.Dot(normal, y), y, y);
        ILinearOperator Create(ComputeOptions compute)
        {
            double[] spare = new double[size];
            return new FunctionOperator(size, (x, y) =>
            {
                x.CopyTo(y);
                Reflect(y);
                foreach (int stride in strides)
                {
                    Rotate(y, stride, sine: 0.6, spare);
                }

                TensorPrimitives.Multiply(y, values, y);
                for (int layer = strides.Length - 1; layer >= 0; layer--)
                {
                    Rotate(y, strides[layer], sine: -0.6, spare);
                }

                Reflect(y);
            });
        }

        return new($"{name}, products only, n = {size}", Create, values.Sum(Math.Log));
    }

    private static void Rotate(Span<double> y, int stride, double sine, double[] spare)
    {
        double cosine = Math.Sqrt(1 - (sine * sine));
        for (int start = 0; start + (2 * stride) <= y.Length; start += 2 * stride)
        {
            Span<double> first = y.Slice(start, stride), second = y.Slice(start + stride, stride), turned = spare.AsSpan(0, stride);
            TensorPrimitives.Multiply(first, -sine, turned);
            TensorPrimitives.Multiply(first, cosine, first);
            TensorPrimitives.MultiplyAdd(second, sine, first, first);
            TensorPrimitives.MultiplyAdd(second, cosine, turned, second);
        }
    }

    /// <summary>A diagonal matrix in which a few pairs of rows are strongly correlated.</summary>
    private static KnownMatrix Coupled(int pairs, double strength, int size, bool givesEntries)
    {
        static double Diagonal(int row) => 50 + (25 * Draw(row));
        var couplings = Enumerable.Range(0, pairs).Select(k => (k, size - 1 - k, strength * Math.Sqrt(Diagonal(k) * Diagonal(size - 1 - k))));
        double truth = Enumerable.Range(0, size).Sum(static row => Math.Log(Diagonal(row))) + (pairs * Math.Log(1 - (strength * strength)));
        return Sparse($"{pairs} strong couplings", size, Diagonal, [.. couplings], givesEntries, truth);
    }

    private static KnownMatrix Chain(int size, double coupling, bool givesEntries)
    {
        const double Scale = 100;
        double truth = Enumerable.Range(1, size).Sum(k => Math.Log(Scale * (1 - (2 * coupling * Math.Cos(Math.PI * k / (size + 1))))));
        return Sparse("Chain", size, static _ => Scale, [.. Enumerable.Range(1, size - 1).Select(row => (row, row - 1, -Scale * coupling))], givesEntries, truth);
    }

    private static KnownMatrix Lattice(int side, double coupling)
    {
        const double Scale = 100;
        double Wave(int k) => 2 * coupling * Math.Cos(Math.PI * (k + 1) / (side + 1));
        double truth = Enumerable.Range(0, side * side).Sum(node => Math.Log(Scale * (1 - Wave(node / side) - Wave(node % side))));
        return Sparse("Lattice", side * side, static _ => Scale, [.. Edges(side).Select(edge => (edge.From, edge.To, -Scale * coupling))], givesEntries: true, truth);
    }

    private static KnownMatrix Sparse(string name, int size, Func<int, double> diagonal, (int, int, double)[] couplings, bool givesEntries, double truth)
    {
        ILinearOperator Create(ComputeOptions compute)
        {
            SparseOperator matrix = FromEntries(size, [.. Enumerable.Range(0, size).Select(row => (row, row, diagonal(row))), .. couplings], compute);
            return givesEntries ? matrix : new FunctionOperator(size, matrix.Multiply);
        }

        return new($"{name}, {(givesEntries ? "sparse" : "products only")}, n = {size}", Create, truth);
    }

    private static SparseOperator FromEntries(int size, List<(int Row, int Column, double Value)> entries, ComputeOptions compute) => SparseOperator.FromTriplets(
        size, [.. entries.Select(static entry => entry.Row)], [.. entries.Select(static entry => entry.Column)], [.. entries.Select(static entry => entry.Value)], mirror: true, compute);

    private static IEnumerable<(int From, int To)> Edges(int side) =>
        from node in Enumerable.Range(0, side * side)
        from neighbour in (int[])[node % side > 0 ? node - 1 : -1, node - side]
        where neighbour >= 0
        select (node, neighbour);

    private static double LargestEigenvalue(ILinearOperator matrix)
    {
        double[] x = Uniform(Size), y = new double[Size];
        for (int step = 0; step < 500; step++)
        {
            matrix.Multiply(x, y);
            TensorPrimitives.Divide(y, TensorPrimitives.Norm(y), x);
        }

        return TensorPrimitives.Norm(y);
    }

    private static NoisyOperator Interpolated(Kernel kernel, int dimensions, int nodes, double shift, ComputeOptions compute) =>
        new SkiStructure(nodes).Build(kernel.Scaled(10), new(Uniform(Size * dimensions), dimensions), compute).WithNoise(Math.Sqrt(shift));

    /// <summary>A square grid's graph Laplacian, with edge weights from 10 to 10 times the contrast, uniform in their logarithm.</summary>
    private static SparseOperator Laplacian(double contrast, double shift, ComputeOptions compute)
    {
        List<(int Row, int Column, double Value)> entries = [.. Enumerable.Range(0, Size).Select(node => (node, node, shift))];
        foreach ((int index, (int from, int to)) in Edges(Side).Index())
        {
            double weight = 10 * Math.Pow(contrast, Draw(index));
            entries.AddRange([(from, from, weight), (to, to, weight), (from, to, -weight)]);
        }

        return FromEntries(Size, entries, compute);
    }

    private static double[] Uniform(int count) => [.. Enumerable.Range(0, count).Select(Draw)];

    private static double Draw(int index) => SplitMix.Uniform(1, (ulong)index);
}
