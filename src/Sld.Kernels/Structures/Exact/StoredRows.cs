namespace Sld.Kernels;

/// <summary>The lower triangle of a matrix, which one product evaluates and keeps, and later products read. Both give the same bits.</summary>
/// <remarks>The pieces lie in the order in which a product reads them: by chunks of columns, and row by row within a chunk.</remarks>
internal readonly struct StoredRows : IKernelRows<double>
{
    private readonly EvaluatedRows source;
    private readonly AlignedBuffer storage;
    private readonly int size;
    private readonly bool isFilled;

    public StoredRows(EvaluatedRows source, int size, AlignedBuffer storage, bool isFilled)
    {
        (this.source, this.size, this.storage, this.isFilled) = (source, size, storage, isFilled);

        // The memory must have its full length before the threads share it.
        storage.Take(Triangle(size));
    }

    public void Evaluate<TVector>(int row, int column, int count, Span<double> chunk)
        where TVector : unmanaged, ISimd<TVector>
    {
        // A chunk's first rows end on the diagonal, and the others are whole.
        int shortRows = Math.Min(row - column, count);
        long wholeRows = row - column - shortRows;
        long earlierChunks = Triangle(size) - Triangle(size - column);
        long start = earlierChunks + Triangle(shortRows) + (wholeRows * count);
        Span<double> stored = storage.Take(Triangle(size)).Slice((int)start, count);
        if (isFilled)
        {
            stored.CopyTo(chunk);
            return;
        }

        source.Evaluate<TVector>(row, column, count, chunk);
        chunk[..count].CopyTo(stored);
    }

    private static long Triangle(long rows) => rows * (rows + 1) / 2;
}
