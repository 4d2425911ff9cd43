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
}
