using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Sld.GaussianProcesses;

/// <summary>The frame of a model file: a preamble, a JSON header, little-endian doubles, and the SHA-256 of all three.</summary>
internal static class ModelContainer
{
    /// <summary>It rises only when an older reader would misread a file. New fields and new kinds need no new version.</summary>
    public const int Version = 1;

    public const int MostHeaderBytes = 16_000_000;

    /// <summary>Eight terabytes: more than any process that could save a model holds, so that memory is the only real limit.</summary>
    public const long MostNumbers = 1L << 40;

    /// <summary>The numbers move in pieces of this many bytes, since one array holds under 2 GB.</summary>
    public const int ChunkBytes = 1 << 18;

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

        byte[] front = new byte[PreambleBytes + padded];
        Signature.CopyTo(front);
        BinaryPrimitives.WriteUInt32LittleEndian(front.AsSpan(VersionAt), Version);
        BinaryPrimitives.WriteUInt32LittleEndian(front.AsSpan(HeaderLengthAt), (uint)padded);
        BinaryPrimitives.WriteUInt64LittleEndian(front.AsSpan(NumberCountAt), (ulong)count);
        front.AsSpan(PreambleBytes).Fill((byte)' ');
        header.CopyTo(front.AsSpan(PreambleBytes));
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(front);
        stream.Write(front);
        byte[] chunk = new byte[ChunkBytes];
        foreach (double[] array in arrays)
        {
            for (ReadOnlySpan<double> rest = array; !rest.IsEmpty;)
            {
                int taken = Math.Min(rest.Length, ChunkBytes / sizeof(double));
                for (int k = 0; k < taken; k++)
                {
                    BinaryPrimitives.WriteDoubleLittleEndian(chunk.AsSpan(k * sizeof(double)), rest[k]);
                }

                hash.AppendData(chunk, 0, taken * sizeof(double));
                stream.Write(chunk, 0, taken * sizeof(double));
                rest = rest[taken..];
            }
        }

        stream.Write(hash.GetHashAndReset());
    }

    /// <summary>Reads to the end of the stream. Memory grows with the bytes that arrive, never with the sizes that they declare.</summary>
    /// <returns>The header, and the numbers' bytes in chunks, of which only the last is short.</returns>
    public static (ReadOnlyMemory<byte> Header, IReadOnlyList<byte[]> Numbers) Read(Stream stream)
    {
        Span<byte> preamble = stackalloc byte[PreambleBytes];
        (int headerBytes, long numberBytes) = Sizes(preamble[..stream.ReadAtLeast(preamble, PreambleBytes, throwOnEndOfStream: false)]);
        long declared = PreambleBytes + headerBytes + numberBytes + SHA256.HashSizeInBytes, arrived = PreambleBytes;
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(preamble);
        List<byte[]> header = ReadChunks(headerBytes), numbers = ReadChunks(numberBytes);
        byte[] actual = hash.GetHashAndReset(), stated = ReadChunks(SHA256.HashSizeInBytes)[0];
        if (stream.ReadByte() >= 0)
        {
            throw Damaged($"it goes on past the {declared} bytes that it declares.");
        }

        return actual.AsSpan().SequenceEqual(stated) ? (header.SelectMany(static chunk => chunk).ToArray(), numbers) : throw Damaged("its checksum does not match its content.");

        List<byte[]> ReadChunks(long length)
        {
            List<byte[]> chunks = [];
            for (long left = length; left > 0; left -= ChunkBytes)
            {
                byte[] chunk = new byte[Math.Min(left, ChunkBytes)];
                int count = stream.ReadAtLeast(chunk, chunk.Length, throwOnEndOfStream: false);
                arrived += count;
                chunks.Add(count == chunk.Length ? chunk : throw Damaged($"it is cut short, at {arrived} of the {declared} bytes that it declares."));
                hash.AppendData(chunk);
            }

            return chunks;
        }
    }

    private static (int HeaderBytes, long NumberBytes) Sizes(ReadOnlySpan<byte> preamble)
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
            : ((int)header, (long)count * sizeof(double));
    }
}
