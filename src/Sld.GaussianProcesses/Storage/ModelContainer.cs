using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Sld.GaussianProcesses;

/// <summary>The frame of a model file: a preamble, a JSON header, little-endian doubles, and the SHA-256 of all three.</summary>
internal static class ModelContainer
{
    /// <summary>It rises only when an older reader would misread a file. New fields and new kinds need no new version.</summary>
    public const int Version = 1;

    public const int MostHeaderBytes = 16_000_000;
    public const int MostNumbers = 250_000_000;

    private const int VersionAt = 8, HeaderLengthAt = 12, NumberCountAt = 16, PreambleBytes = 24;

    /// <summary>Like PNG's, it shows when a transfer has dropped the eighth bit or converted line ends.</summary>
    private static ReadOnlySpan<byte> Signature => [0x89, (byte)'S', (byte)'L', (byte)'D', (byte)'\r', (byte)'\n', 0x1A, (byte)'\n'];

    public static InvalidDataException Damaged(string cause, Exception? inner = null) => new($"The model file is damaged: {cause}", inner);

    public static void Write(Stream stream, ReadOnlySpan<byte> header, IReadOnlyList<double[]> arrays)
    {
        long count = arrays.Sum(static array => (long)array.Length);
        int padded = (header.Length + sizeof(double) - 1) / sizeof(double) * sizeof(double);
        if (padded > MostHeaderBytes || count > MostNumbers)
        {
            throw new NotSupportedException($"A model file holds at most {MostHeaderBytes} bytes of header and {MostNumbers} numbers; this model has {padded} and {count}.");
        }

        byte[] file = new byte[PreambleBytes + padded + (count * sizeof(double))];
        Signature.CopyTo(file);
        BinaryPrimitives.WriteUInt32LittleEndian(file.AsSpan(VersionAt), Version);
        BinaryPrimitives.WriteUInt32LittleEndian(file.AsSpan(HeaderLengthAt), (uint)padded);
        BinaryPrimitives.WriteUInt64LittleEndian(file.AsSpan(NumberCountAt), (ulong)count);
        file.AsSpan(PreambleBytes, padded).Fill((byte)' ');
        header.CopyTo(file.AsSpan(PreambleBytes));
        int at = PreambleBytes + padded;
        foreach (double value in arrays.SelectMany(static array => array))
        {
            BinaryPrimitives.WriteDoubleLittleEndian(file.AsSpan(at), value);
            at += sizeof(double);
        }

        stream.Write(file);
        stream.Write(SHA256.HashData(file));
    }

    /// <summary>Reads to the end of the stream. Memory grows with the bytes that arrive, never with the sizes that they declare.</summary>
    public static (ReadOnlyMemory<byte> Header, ReadOnlyMemory<byte> Numbers) Read(Stream stream)
    {
        Span<byte> preamble = stackalloc byte[PreambleBytes];
        (int headerBytes, int numberBytes) = Sizes(preamble[..stream.ReadAtLeast(preamble, PreambleBytes, throwOnEndOfStream: false)]);
        int declared = PreambleBytes + headerBytes + numberBytes + SHA256.HashSizeInBytes;
        using var content = new MemoryStream(stream.CanSeek ? (int)Math.Min(declared, stream.Length) : 0);
        content.Write(preamble);
        byte[] chunk = new byte[1 << 16];
        for (int count; (count = stream.Read(chunk)) > 0;)
        {
            content.Write(chunk, 0, content.Length + count <= declared ? count : throw Damaged($"it goes on past the {declared} bytes that it declares."));
        }

        if (content.Length < declared)
        {
            throw Damaged($"it is cut short, at {content.Length} of the {declared} bytes that it declares.");
        }

        ReadOnlyMemory<byte> file = content.GetBuffer().AsMemory(0, declared);
        return SHA256.HashData(file.Span[..^SHA256.HashSizeInBytes]).AsSpan().SequenceEqual(file.Span[^SHA256.HashSizeInBytes..])
            ? (file.Slice(PreambleBytes, headerBytes), file.Slice(PreambleBytes + headerBytes, numberBytes))
            : throw Damaged("its checksum does not match its content.");
    }

    private static (int HeaderBytes, int NumberBytes) Sizes(ReadOnlySpan<byte> preamble)
    {
        if (!preamble.StartsWith(Signature[..4]))
        {
            throw new InvalidDataException("This is not an Sld model file.");
        }

        if (preamble.Length < PreambleBytes || !preamble.StartsWith(Signature))
        {
            throw Damaged(preamble.Length < PreambleBytes ? "it is cut short." : "it was copied as text, which changed its line ends.");
        }

        uint version = BinaryPrimitives.ReadUInt32LittleEndian(preamble[VersionAt..]), header = BinaryPrimitives.ReadUInt32LittleEndian(preamble[HeaderLengthAt..]);
        ulong count = BinaryPrimitives.ReadUInt64LittleEndian(preamble[NumberCountAt..]);
        return version > Version ? throw new InvalidDataException($"The model file has format version {version}, and this release reads up to {Version}. It needs a newer Sld.")
            : version == 0 ? throw Damaged("its version is 0.")
            : header > MostHeaderBytes || count > MostNumbers ? throw Damaged($"it declares {header} bytes of header and {count} numbers; the limits are {MostHeaderBytes} and {MostNumbers}.")
            : ((int)header, (int)count * sizeof(double));
    }
}
