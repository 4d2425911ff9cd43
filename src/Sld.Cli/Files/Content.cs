using Microsoft.Win32.SafeHandles;
using Sld.GaussianProcesses;

namespace Sld.Cli;

/// <summary>Bytes that can be read from their start any number of times: a file, a member of an archive, or a copy of what came through a pipe.</summary>
/// <param name="open">Gives a new stream.</param>
/// <param name="storedBytes">The size of the file that they came from, before any unpacking.</param>
/// <param name="length">Known only if the streams can seek.</param>
internal sealed class Content(Func<Stream> open, long storedBytes, long? length = null)
{
    private const int HeadBytes = 4096, ChunkBytes = 1 << 16, MostInMemory = 16 << 20;

    public long StoredBytes => storedBytes;

    public long? Length => length;

    /// <summary>The first bytes, which tell the format.</summary>
    public byte[] Head => field ??= ReadHead();

    public static Content Of(byte[] bytes) => new(() => new MemoryStream(bytes, writable: false), bytes.Length, bytes.Length);

    /// <summary>Reads a stream to its end. A short copy stays in memory, and a long one goes to a temporary file that lives as long as the result.</summary>
    public static Content CopyOf(Stream stream, long limit)
    {
        using var start = new MemoryStream();
        if (Copy(stream, start, Math.Min(limit, MostInMemory)))
        {
            return Of(start.ToArray());
        }

        FileStream scratch = AtomicFile.Scratch();
        start.WriteTo(scratch);
        if (start.Length > limit || !Copy(stream, scratch, limit))
        {
            scratch.Dispose();
            throw InputFile.TooLarge(limit);
        }

        return new(() => new View(scratch) { Position = 0 }, scratch.Length, scratch.Length);
    }

    /// <summary>Reads a stream into one array, which starts at the <paramref name="expected"/> size.</summary>
    public static ArraySegment<byte> ReadAll(Stream stream, long? expected)
    {
        using var all = new MemoryStream(expected > Limits.FileBytes ? throw InputFile.TooLarge(Limits.FileBytes) : (int)(expected ?? 0));
        return Copy(stream, all, Limits.FileBytes) ? new(all.GetBuffer(), 0, (int)all.Length) : throw InputFile.TooLarge(Limits.FileBytes);
    }

    public Stream Open() => open();

    public ArraySegment<byte> ReadAll()
    {
        using Stream stream = open();
        return ReadAll(stream, length);
    }

    /// <summary>The same bytes in streams that can seek.</summary>
    public Content Seekable()
    {
        if (length is not null)
        {
            return this;
        }

        using Stream stream = open();
        Content copy = CopyOf(stream, long.MaxValue);
        return new(copy.Open, storedBytes, copy.Length);
    }

    /// <summary>Returns false as soon as the destination is longer than the limit.</summary>
    private static bool Copy(Stream source, Stream destination, long limit)
    {
        byte[] chunk = new byte[ChunkBytes];
        while (destination.Position <= limit && source.Read(chunk) is > 0 and var count)
        {
            destination.Write(chunk, 0, count);
        }

        return destination.Position <= limit;
    }

    private byte[] ReadHead()
    {
        using Stream stream = open();
        byte[] head = new byte[HeadBytes];
        return head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
    }

    /// <summary>Reads another stream's file from a position of its own.</summary>
    private sealed class View(FileStream owner) : FileStream(new SafeFileHandle(owner.SafeFileHandle.DangerousGetHandle(), ownsHandle: false), FileAccess.Read)
    {
        protected override void Dispose(bool disposing)
        {
            base.Dispose(disposing);
            GC.KeepAlive(owner);
        }
    }
}
