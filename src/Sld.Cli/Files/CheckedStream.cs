namespace Sld.Cli;

/// <summary>Passes on another stream's bytes, and shows them to a check first.</summary>
/// <param name="inner">What is read.</param>
/// <param name="check">Sees each piece, and an empty one at the end.</param>
/// <param name="format">The packing that is blamed if <paramref name="inner"/> finds damage.</param>
/// <param name="owner">Is disposed together with <paramref name="inner"/>.</param>
internal sealed class CheckedStream(Stream inner, Action<ArraySegment<byte>> check, string? format = null, IDisposable? owner = null) : ForwardStream
{
    public override int Read(byte[] buffer, int offset, int count)
    {
        int read;
        try
        {
            read = inner.Read(buffer, offset, count);
        }
        catch (Exception error) when (format is not null && InputException.IsDamage(error))
        {
            throw InputException.Damaged(format);
        }

        if (count > 0)
        {
            check(new(buffer, offset, read));
        }

        return read;
    }

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        owner?.Dispose();
        base.Dispose(disposing);
    }
}

/// <summary>A stream that can only be read, from its start to its end.</summary>
internal abstract class ForwardStream : Stream
{
    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
