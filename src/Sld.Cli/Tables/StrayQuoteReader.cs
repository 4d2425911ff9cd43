namespace Sld.Cli;

/// <summary>
/// Hides the quotes that do not open a cell, as in <c>5" pipe</c>. Sep takes every quote for the start of quoted text, and
/// would silently join all the rows up to the next one.
/// </summary>
internal sealed class StrayQuoteReader(TextReader text, char separator) : TextReader
{
    /// <summary>Stands in for a stray quote. Unicode keeps this code for a program's own use.</summary>
    public const char Stray = '\uFDD0';

    private State state;
    private int quotedLength;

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
        foreach (ref char letter in buffer[..count])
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

        return count;
    }

    protected override void Dispose(bool disposing)
    {
        text.Dispose();
        base.Dispose(disposing);
    }
}
