namespace Sld.Cli;

/// <summary>The command line or a file is at fault. The message names the cause and, where there is one, the cure.</summary>
internal sealed class InputException(string message) : Exception(message)
{
    /// <summary>A user's text in quotes, cut to a length that suits a message.</summary>
    public static string Quote(ReadOnlySpan<char> text)
    {
        const int Longest = 60;
        return text.Length <= Longest ? $"'{text}'" : $"'{text[..Longest]}...'";
    }

    public static InputException Damaged(string format) => new($"The {format} data is damaged or cut short.");

    /// <summary>A package reports a damaged file by whichever exception its parsing happens to meet.</summary>
    public static bool IsDamage(Exception error) => error is not (InputException or OperationCanceledException);

    /// <summary>Runs a package's reader. If that finds damage, the file is not <paramref name="what"/> that can be read.</summary>
    public static T Guard<T>(string what, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (IsDamage(error))
        {
            throw new InputException($"This is not {what} that can be read: {error.Message}");
        }
    }

    /// <summary>Does <see cref="Guard"/> for each step of a sequence.</summary>
    public static IEnumerable<T> GuardEach<T>(string what, IEnumerable<T> items)
    {
        using IEnumerator<T> item = items.GetEnumerator();
        Func<bool> advance = item.MoveNext;
        while (Guard(what, advance))
        {
            yield return item.Current;
        }
    }
}
