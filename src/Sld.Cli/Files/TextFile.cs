using System.Text;
using System.Text.Unicode;

namespace Sld.Cli;

/// <summary>The one place where bytes become text: every reader sees valid UTF-8 with no byte-order mark.</summary>
internal static class TextFile
{
    private const int WesternCodePage = 1252;

    static TextFile() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static Encoding Western => Encoding.GetEncoding(WesternCodePage);

    public static ArraySegment<byte> ToUtf8(ArraySegment<byte> bytes, string? encodingName, Action<string> note)
    {
        Encoding[] marked = [Encoding.UTF8, Encoding.UTF32, Encoding.Unicode, Encoding.BigEndianUnicode];
        Encoding? encoding = Array.Find(marked, candidate => bytes.AsSpan().StartsWith(candidate.Preamble));
        bytes = bytes[(encoding?.Preamble.Length ?? 0)..];
        encoding ??= encodingName is not null ? Named(encodingName) : bytes switch
        {
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };

        if (encoding.CodePage != Encoding.UTF8.CodePage)
        {
            bytes = Encoding.Convert(encoding, Encoding.UTF8, bytes.Array!, bytes.Offset, bytes.Count);
        }

        RefuseBinary(bytes);
        RefuseLongLines(bytes);
        if (Utf8.IsValid(bytes))
        {
            return bytes;
        }

        note("Some bytes are not UTF-8, and were read as Windows-1252. If letters look wrong, name the code page, as in --encoding windows-1251.");
        return Mend(bytes);
    }

    public static StreamReader Reader(ArraySegment<byte> utf8) => new(utf8.AsStream(), Encoding.UTF8, detectEncodingFromByteOrderMarks: false);

    private static Encoding Named(string name)
    {
        try
        {
            return int.TryParse(name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name, out int page)
                ? Encoding.GetEncoding(page)
                : Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException($"--encoding {InputException.Quote(name)} is unknown. Names look like utf-8, windows-1250 or shift_jis.");
        }
    }

    private static void RefuseBinary(ReadOnlySpan<byte> bytes)
    {
        // A tenth of random bytes are such control codes; text has a stray one at most.
        ReadOnlySpan<byte> head = bytes[..Math.Min(bytes.Length, 4096)];
        int controls = 0;
        foreach (byte value in head)
        {
            controls += value is < (byte)'\t' or (> (byte)'\r' and < 0x1A) ? 1 : 0;
        }

        if (controls > 4 + (head.Length / 25))
        {
            throw new InputException("This is a binary file of a kind that the tool does not read.");
        }
    }

    private static void RefuseLongLines(ReadOnlySpan<byte> bytes)
    {
        while (bytes.Length > Limits.LineCharacters)
        {
            int end = bytes[..(Limits.LineCharacters + 1)].LastIndexOfAny((byte)'\r', (byte)'\n');
            bytes = end >= 0 ? bytes[(end + 1)..] : throw new InputException($"A line is longer than the limit of {Limits.LineCharacters:N0} bytes.");
        }
    }

    /// <summary>Keeps what is UTF-8 and converts the rest, which also suits a file that was edited on two systems.</summary>
    private static ArraySegment<byte> Mend(ReadOnlySpan<byte> bytes)
    {
        Encoding western = Western;
        using var mended = new MemoryStream(bytes.Length);
        while (!bytes.IsEmpty)
        {
            bool valid = Rune.DecodeFromUtf8(bytes, out _, out int length) == System.Buffers.OperationStatus.Done;
            mended.Write(valid ? bytes[..length] : Encoding.UTF8.GetBytes(western.GetString(bytes[..length])));
            bytes = bytes[length..];
        }

        return new(mended.GetBuffer(), 0, (int)mended.Length);
    }
}
