namespace Sld.Cli;

internal static class ReadAhead
{
    /// <summary>Makes each item on another thread while the caller works on the one before it.</summary>
    public static IEnumerable<T> OneAhead<T>(this IEnumerable<T> items, CancellationToken cancellationToken)
    {
        IEnumerator<T> source = items.GetEnumerator();
        Task<bool> next = Task.Run(source.MoveNext, CancellationToken.None);
        try
        {
            while (next.WaitAsync(cancellationToken).GetAwaiter().GetResult())
            {
                T item = source.Current;
                next = Task.Run(source.MoveNext, CancellationToken.None);
                yield return item;
            }
        }
        finally
        {
            // A caller that leaves early does not wait for the item that is under way.
            next.ContinueWith(_ => source.Dispose(), CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
        }
    }
}
