namespace Sld.Cli;

/// <summary>The entries of a sparse matrix as a file lists them, with indices from 0.</summary>
internal sealed class Triplets
{
    public Triplets(int size, long capacity)
    {
        if (capacity < size || capacity > Limits.SparseEntries)
        {
            throw new InputException(capacity < size
                ? $"The matrix is not positive definite: {capacity:N0} entries cannot fill a diagonal of {size:N0}."
                : $"The file declares {capacity:N0} entries; the limit is {Limits.SparseEntries:N0}.");
        }

        (Size, Rows, Columns, Values) = (size, new int[capacity], new int[capacity], new double[capacity]);
    }

    public int Size { get; }

    public int Count { get; set; }

    public int[] Rows { get; private set; }

    public int[] Columns { get; private set; }

    public double[] Values { get; }

    public void Add(int row, int column, double value)
    {
        (Rows[Count], Columns[Count], Values[Count]) = (row, column, value);
        Count++;
    }

    public void AddUnlessZero(int row, int column, double value)
    {
        if (value != 0)
        {
            Add(row, column, value);
        }
    }

    public Triplets Transposed()
    {
        (Rows, Columns) = (Columns, Rows);
        return this;
    }
}
