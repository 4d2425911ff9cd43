namespace Sld.GaussianProcesses;

/// <summary>Lends workspaces, so that no thread waits for another's. It keeps at most one idle workspace per core.</summary>
internal sealed class Pool<T>
    where T : class
{
    private readonly T?[] idle = new T?[Environment.ProcessorCount];

    /// <summary>Each core looks at its own slot first, whose memory its cache is likely to hold.</summary>
    private static int FirstSlot => Thread.GetCurrentProcessorId();

    /// <summary>An idle workspace, or null if the caller must make one.</summary>
    public T? Take()
    {
        for (int turn = 0, first = FirstSlot; turn < idle.Length; turn++)
        {
            if (Interlocked.Exchange(ref idle[(first + turn) % idle.Length], null) is { } workspace)
            {
                return workspace;
            }
        }

        return null;
    }

    /// <summary>A workspace whose work threw may be half updated, and is simply not returned.</summary>
    public void Return(T workspace)
    {
        for (int turn = 0, first = FirstSlot; turn < idle.Length; turn++)
        {
            if (Interlocked.CompareExchange(ref idle[(first + turn) % idle.Length], workspace, null) is null)
            {
                return;
            }
        }
    }
}
