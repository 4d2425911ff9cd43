using System.Text;

namespace Sld.Cli;

/// <summary>The one place where bytes become text. It refuses what is not text, and lines without end.</summary>
internal sealed class TextFile
{
    private const int WesternCodePage = 1252;

    private readonly Content content;
    private readonly Encoding encoding;
    private readonly int preamble;
    private readonly Action<string> note;

    static TextFile() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public TextFile(Content content, string? encodingName, Action<string> note)
    {
        ForeignFormat.Refuse(content.Head);
        Encoding[] marks = [Encoding.UTF8, Encoding.UTF32, Encoding.Unicode, Encoding.BigEndianUnicode];
        Encoding? marked = Array.Find(marks, candidate => content.Head.AsSpan().StartsWith(candidate.Preamble));
        (this.content, this.note) = (content, note);
        preamble = marked?.Preamble.Length ?? 0;
        encoding = marked ?? (encodingName is not null ? Named(encodingName) : content.Head switch
        {
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        });
        Head = Encoding.Convert(encoding, Encoding.UTF8, content.Head[preamble..]);
        RefuseBinary(Head);
    }

    public static Encoding Western => Encoding.GetEncoding(WesternCodePage);

    /// <summary>The first bytes, as UTF-8.</summary>
    public byte[] Head { get; }

    /// <summary>Keeps what is UTF-8 and reads the rest as Windows-1252, which also suits a file that was edited on two systems.</summary>
    public StreamReader Open()
    {
        var mending = Encoding.GetEncoding(Encoding.UTF8.CodePage, EncoderFallback.ReplacementFallback, new WesternFallback(note));
        return new(OpenUtf8(), mending, detectEncodingFromByteOrderMarks: false, bufferSize: 1 << 16);
    }

    /// <summary>Each line with its number.</summary>
    public IEnumerable<(long Number, string Text)> Lines()
    {
        using StreamReader reader = Open();
        for (long number = 1; reader.ReadLine() is { } text; number++)
        {
            yield return (number, text);
        }
    }

    /// <summary>All of the text as UTF-8, with any other bytes left as they are.</summary>
    public ArraySegment<byte> ReadAll()
    {
        using Stream stream = OpenUtf8();
        return Content.ReadAll(stream, content.Length);
    }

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

    private static void RefuseBinary(byte[] head)
    {
        // A tenth of random bytes are such control codes; text has a stray one at most.
        int controls = head.Count(static value => value is < (byte)'\t' or (> (byte)'\r' and < 0x1A));
        if (controls > 4 + (head.Length / 25))
        {
            throw new InputException("This is a binary file of a kind that the tool does not read.");
        }
    }

    private CheckedStream OpenUtf8()
    {
        Stream bytes = content.Open();
        bytes.ReadExactly(new byte[preamble]);
        long lineLength = 0;
        return new(encoding.CodePage == Encoding.UTF8.CodePage ? bytes : Encoding.CreateTranscodingStream(bytes, encoding, Encoding.UTF8), piece =>
        {
            // Pieces are far shorter than the limit, so only a line that spans several can pass it.
            int first = piece.AsSpan().IndexOfAny("\r\n"u8);
            if (lineLength + (first < 0 ? piece.Count : first) > Limits.LineCharacters)
            {
                throw new InputException($"A line is longer than the limit of {Limits.LineCharacters:N0} bytes.");
            }

            lineLength = first < 0 ? lineLength + piece.Count : piece.Count - 1 - piece.AsSpan().LastIndexOfAny("\r\n"u8);
        });
    }

    private sealed class WesternFallback(Action<string> note) : DecoderFallback
    {
        /// <summary>The longest start of a UTF-8 sequence.</summary>
        public override int MaxCharCount => 3;

        public override DecoderFallbackBuffer CreateFallbackBuffer() => new Letters(note);

        private sealed class Letters(Action<string> note) : DecoderFallbackBuffer
        {
            private string letters = "";
            private int next;

            public override int Remaining => letters.Length - next;

            public override bool Fallback(byte[] bytesUnknown, int index)
            {
                note("Some bytes are not UTF-8, and were read as Windows-1252. If letters look wrong, name the code page, as in --encoding windows-1251.");
                (letters, next) = (Western.GetString(bytesUnknown), 0);
                return true;
            }

            public override char GetNextChar() => Remaining > 0 ? letters[next++] : '\0';

            public override bool MovePrevious()
            {
                bool can = next > 0;
                next -= can ? 1 : 0;
                return can;
            }
        }
    }
}
