using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.Tests;

/// <summary>A synthetic symmetric matrix, as entries of one triangle. Repeated entries add up.</summary>
internal sealed record SparseCase(int Size, (int Row, int Column, double Value)[] Entries)
{
    /// <summary>The Laplacian of a graph. Its weights are 1 unless they are given by the edges' numbers.</summary>
    public static SparseCase Laplacian(int size, IEnumerable<(int From, int To)> edges, Func<int, double>? weight = null) => new(size,
    [
        .. from pair in edges.Where(edge => edge.From != edge.To).Index()
           let edge = pair.Item
           let value = weight?.Invoke(pair.Index) ?? 1
           from entry in new[] { (edge.From, edge.From, value), (edge.To, edge.To, value), (edge.From, edge.To, -value) }
           select entry,
    ]);

    public static IEnumerable<(int From, int To)> GridEdges(params int[] sides)
    {
        int size = sides.Aggregate(1, (product, side) => product * side), stride = 1;
        foreach (int side in sides)
        {
            for (int node = 0; node < size; node++)
            {
                if (node / stride % side > 0)
                {
                    yield return (node, node - stride);
                }
            }

            stride *= side;
        }
    }

    public static IEnumerable<(int From, int To)> RandomEdges(int size, int count, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => (random.Next(size), random.Next(size)))];
    }

    public static SparseCase Grid(params int[] sides) => Laplacian(sides.Aggregate(1, (product, side) => product * side), GridEdges(sides));

    /// <summary>The eigenvalues of <see cref="Grid"/> in closed form. The first is zero.</summary>
    public static IEnumerable<double> GridEigenvalues(params int[] sides) => sides.Aggregate(
        (IEnumerable<double>)[0],
        (sums, side) => sums.SelectMany(sum => Enumerable.Range(0, side).Select(k => sum + (4 * Math.Pow(Math.Sin(Math.PI * k / (2 * side)), 2)))));

    public static SparseCase Identity(int size) => new SparseCase(size, []).Shifted(1);

    public SparseCase Shifted(double shift) => With([.. Enumerable.Range(0, Size).Select(row => (row, row, shift))]);

    public SparseCase With(params (int Row, int Column, double Value)[] more) => new(Size, [.. Entries, .. more]);

    public SparseCase Scaled(Func<int, double> scale) =>
        new(Size, [.. Entries.Select(entry => entry with { Value = entry.Value * scale(entry.Row) * scale(entry.Column) })]);

    public SparseOperator ToOperator(ComputeOptions? compute = null) => SparseOperator.FromTriplets(
        Size, [.. Entries.Select(e => e.Row)], [.. Entries.Select(e => e.Column)], [.. Entries.Select(e => e.Value)], mirror: true, compute);

    public Matrix<double> ToDense()
    {
        Matrix<double> dense = Matrix<double>.Build.Dense(Size, Size);
        foreach ((int row, int column, double value) in Entries)
        {
            dense[column, row] = dense[row, column] += value;
        }

        return dense;
    }
}
