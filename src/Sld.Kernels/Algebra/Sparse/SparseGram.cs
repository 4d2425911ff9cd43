using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>The product B′DB, one row at a time (Gustavson 1978).</summary>
internal static class SparseGram
{
    /// <summary>Returns the product with each row sorted by column. Mirrored entries are equal to the last bit.</summary>
    /// <param name="matrix">B, with empty rows or columns to make it square.</param>
    /// <param name="size">The number of columns that B really has.</param>
    /// <param name="weights">The diagonal of D; empty for the identity.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static SparseRows Of(SparseRows matrix, int size, ReadOnlySpan<double> weights)
    {
        SparseRows transposed = matrix.TransposePattern(out int[] sources);
        int[] starts = new int[size + 1], lastRows = new int[size];
        double[] sums = new double[size];
        List<int> columns = [];
        List<double> values = [];
        Array.Fill(lastRows, -1);
        for (int row = 0; row < size; row++)
        {
            for (int left = transposed.Starts[row]; left < transposed.Starts[row + 1]; left++)
            {
                int inner = transposed.Columns[left];
                double weight = weights.IsEmpty ? 1 : weights[inner];
                for (int right = matrix.Starts[inner]; right < matrix.Starts[inner + 1]; right++)
                {
                    int column = matrix.Columns[right];
                    if (lastRows[column] != row)
                    {
                        (lastRows[column], sums[column]) = (row, 0);
                        columns.Add(column);
                    }

                    sums[column] += weight * (matrix.Values[sources[left]] * matrix.Values[right]);
                }
            }

            starts[row + 1] = columns.Count;
            Span<int> found = CollectionsMarshal.AsSpan(columns)[starts[row]..];
            found.Sort();
            foreach (int column in found)
            {
                values.Add(sums[column]);
            }
        }

        var product = new SparseRows(starts, [.. columns]);
        values.CopyTo(product.Values);
        product.RequireFinite();
        return product;
    }
}
