using System.IO.Compression;

namespace Sld.Cli;

/// <summary>Reads a file or a pipe into memory, unpacking gzip. Formats are told by their content, never by a name.</summary>
internal static class InputFile
{
    public static ArraySegment<byte> Read(string path, int limit = Limits.FileBytes)
    {
        using FileStream file = Open(path);
        ArraySegment<byte> bytes = ReadToEnd(file, limit);
        if (bytes is not [0x1F, 0x8B, ..])
        {
            return bytes;
        }

        try
        {
            using var unpacked = new GZipStream(bytes.AsStream(), CompressionMode.Decompress);
            return ReadToEnd(unpacked, limit);
        }
        catch (InvalidDataException)
        {
            throw new InputException("The gzip data is damaged or cut short.");
        }
    }

    public static FileStream Open(string path) =>
        Directory.Exists(path) ? throw new InputException("This is a folder, not a file.")
        : !File.Exists(path) ? throw new InputException("There is no such file.")
        : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);

    /// <summary>Runs something that reads a file, and puts the file's name before whatever it finds wrong.</summary>
    public static T Blame<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InputException or InvalidDataException)
        {
            throw new InputException($"{path}: {error.Message}");
        }
    }

    public static MemoryStream AsStream(this ArraySegment<byte> bytes) => new(bytes.Array!, bytes.Offset, bytes.Count, writable: false);

    public static InputException TooLarge(int limit) => new($"The file holds more than the limit of {limit:N0} bytes.");

    private static ArraySegment<byte> ReadToEnd(Stream stream, int limit)
    {
        long known = stream.CanSeek ? stream.Length : 0;
        using var content = new MemoryStream(known <= limit ? (int)known : throw TooLarge(limit));
        byte[] chunk = new byte[1 << 16];
        for (int count; (count = stream.Read(chunk)) > 0;)
        {
            content.Write(chunk, 0, content.Length + count <= limit ? count : throw TooLarge(limit));
        }

        return new(content.GetBuffer(), 0, (int)content.Length);
    }
}
