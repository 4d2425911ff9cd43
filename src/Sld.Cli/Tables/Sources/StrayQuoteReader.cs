namespace Sld.Cli;

/// <summary>
/// Hides the quotes that do not open a cell, as in <c>5" pipe</c>. Sep takes every quote for the start of quoted text, and
/// would silently join all the rows up to the next one.
/// </summary>
internal sealed class StrayQuoteReader(TextReader text, char separator) : TextReader
{
    /// <summary>Stands in for a stray quote. Unicode keeps this code for a program's own use.</summary>
    public const char Stray = '\uFDD0';

    private State savedState;
    private int savedLength;

    private enum State
    {
        CellStart,
        Plain,
        Quoted,
        AfterQuote,
    }

    public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

    public override int Read(Span<char> buffer)
    {
        int count = text.Read(buffer);
        Span<char> rest = buffer[..count];

        // Outside quotes, a line's end resets everything, so lines without a quote need no look.
        int quote = rest.IndexOf('"');
        if (savedState != State.Quoted && rest[..(quote < 0 ? count : quote)].LastIndexOf('\n') is >= 0 and var lineEnd)
        {
            rest = rest[lineEnd..];
        }

        // Locals stay in registers.
        (State state, int quotedLength) = (savedState, savedLength);
        foreach (ref char letter in rest)
        {
            if (state == State.Quoted)
            {
                state = letter == '"' ? State.AfterQuote : state;
                if (++quotedLength > Limits.LineCharacters)
                {
                    throw new InputException($"A quote is still open after the limit of {Limits.LineCharacters:N0} characters.");
                }
            }
            else if (letter == separator || letter is '\r' or '\n')
            {
                state = State.CellStart;
                quotedLength = letter == separator ? quotedLength : 0;
            }
            else if (letter == '"')
            {
                (letter, state) = state == State.Plain ? (Stray, state) : (letter, State.Quoted);
            }
            else if (letter != ' ' || state != State.CellStart)
            {
                state = State.Plain;
            }
        }

        (savedState, savedLength) = (state, quotedLength);
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        text.Dispose();
        base.Dispose(disposing);
    }
}
