namespace Sld.GaussianProcesses;

/// <summary>
/// A costly value that the first caller makes. Unlike with <see cref="Lazy{T}"/>, those who wait for it can be cancelled, and
/// if its maker is cancelled or fails, the next caller tries again.
/// </summary>
internal sealed class Once<T>(Func<CancellationToken, T> make)
    where T : class
{
    private static readonly TimeSpan BetweenChecks = TimeSpan.FromMilliseconds(10);

    private readonly Lock gate = new();
    private volatile T? value;

    public T Get(CancellationToken cancellationToken)
    {
        while (value is null)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (gate.TryEnter(BetweenChecks))
            {
                try
                {
                    value ??= make(cancellationToken);
                }
                finally
                {
                    gate.Exit();
                }
            }
        }

        return value;
    }
}
