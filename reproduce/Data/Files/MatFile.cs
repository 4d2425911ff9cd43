using System.Buffers.Binary;
using System.IO.Compression;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;

namespace Sld.Reproduce.Data;

/// <summary>The real numeric matrices of a little-endian MAT file of version 5. Variables of other kinds are skipped.</summary>
internal sealed class MatFile
{
    /// <summary>The most that a file may hold, stored or inflated; the paper's largest inflates to under 6 MB.</summary>
    public const int MaximumBytes = 64 << 20;

    private const int HeaderBytes = 128;
    private const int TagBytes = 8;
    private const int ComplexFlag = 0x800;

    // The array classes from double to uint64; cells, structures, text, sparse arrays and function handles lie outside.
    private const int FirstNumericClass = 6;
    private const int LastNumericClass = 15;

    private readonly Dictionary<string, (int Rows, int Columns, double[] Values)> matrices = [];
    private readonly string path;
    private long inflatedBytes;

    /// <exception cref="InvalidDataException">The bytes are not a sound MAT file.</exception>
    public MatFile(ReadOnlySpan<byte> bytes, string path)
    {
        this.path = path;
        try
        {
            Require(bytes.Length >= HeaderBytes && bytes.StartsWith("MATLAB"u8), "it has no MAT header");
            Require(bytes[(HeaderBytes - 4)..].StartsWith("\0\u0001IM"u8), "only little-endian version 5 is supported, which MATLAB writes with save -v7");
            for (var rest = bytes[HeaderBytes..]; !rest.IsEmpty;)
            {
                var content = NextElement(ref rest, out var type);
                if (type == ElementType.Compressed)
                {
                    ReadOnlySpan<byte> inflated = Inflate(content);
                    content = NextElement(ref inflated, out type);
                }

                Require(type == ElementType.Matrix, $"a variable has the element type {(int)type}");
                ReadVariable(content);
            }
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{path} is not a readable MAT file: {error.Message}.", error);
        }
    }

    private enum ElementType
    {
        Int8 = 1,
        UInt8 = 2,
        Int16 = 3,
        UInt16 = 4,
        Int32 = 5,
        UInt32 = 6,
        Single = 7,
        Double = 9,
        Int64 = 12,
        UInt64 = 13,
        Matrix = 14,
        Compressed = 15,
    }

    public static MatFile Read(string path) => new FileInfo(path).Length <= MaximumBytes
        ? new(File.ReadAllBytes(path), path)
        : throw new InvalidDataException($"{path} is larger than the limit of {MaximumBytes >> 20} MB.");

    /// <summary>The columns of a matrix that must have rows, a given number of columns, and finite entries.</summary>
    public double[][] Columns(string name, int count)
    {
        if (!matrices.TryGetValue(name, out var matrix))
        {
            throw new InvalidDataException($"{path} has no real matrix named '{name}'.");
        }

        Require(matrix.Rows > 0 && matrix.Columns == count, $"{path}: '{name}' is {matrix.Rows}×{matrix.Columns}, but should be n×{count}.");
        int bad = Array.FindIndex(matrix.Values, static value => !double.IsFinite(value));
        Require(bad < 0, $"{path}: row {(bad % matrix.Rows) + 1} of '{name}' is not finite.");
        return [.. matrix.Values.Chunk(matrix.Rows)];
    }

    private static ReadOnlySpan<byte> NextElement(scoped ref ReadOnlySpan<byte> rest, out ElementType type)
    {
        Require(rest.Length >= TagBytes, "it ends inside a tag");
        uint first = BinaryPrimitives.ReadUInt32LittleEndian(rest);
        type = (ElementType)(first & 0xFFFF);

        // An element of up to four bytes keeps its length in the upper half of its type, and its data in the place of its length.
        bool small = first >> 16 != 0;
        uint length = small ? first >> 16 : BinaryPrimitives.ReadUInt32LittleEndian(rest[4..]);
        var room = small ? rest[4..TagBytes] : rest[TagBytes..];
        Require(length <= room.Length, $"an element declares {length} bytes where {room.Length} remain");
        int stored = small ? 0 : type == ElementType.Compressed ? (int)length : ((int)length + 7) & ~7;
        rest = rest[Math.Min(rest.Length, TagBytes + stored)..];
        return room[..(int)length];
    }

    private static double[] Widen<T>(ReadOnlySpan<byte> bytes, long count)
        where T : unmanaged, INumberBase<T>
    {
        var stored = MemoryMarshal.Cast<byte, T>(bytes);
        Require(stored.Length == count, $"a matrix declares {count} entries and holds {stored.Length}");
        return Array.ConvertAll(stored.ToArray(), double.CreateTruncating);
    }

    private static void Require(bool condition, string cause)
    {
        if (!condition)
        {
            throw new InvalidDataException(cause);
        }
    }

    /// <summary>Grows with the bytes that really arrive, so that a false length costs no memory.</summary>
    private byte[] Inflate(ReadOnlySpan<byte> compressed)
    {
        using var source = new ZLibStream(new MemoryStream(compressed.ToArray()), CompressionMode.Decompress);
        using var inflated = new MemoryStream();
        Span<byte> buffer = stackalloc byte[4096];
        while (inflatedBytes <= MaximumBytes)
        {
            int count;
            try
            {
                count = source.Read(buffer);
            }
            catch (Exception error) when (error is InvalidDataException or IOException)
            {
                throw new InvalidDataException("a compressed variable is damaged", error);
            }

            if (count == 0)
            {
                return inflated.ToArray();
            }

            inflatedBytes += count;
            inflated.Write(buffer[..count]);
        }

        throw new InvalidDataException($"it inflates past the limit of {MaximumBytes >> 20} MB");
    }

    private void ReadVariable(ReadOnlySpan<byte> rest)
    {
        var flagBytes = NextElement(ref rest, out var type);
        Require(type == ElementType.UInt32 && flagBytes.Length == 8, "a variable has no array flags");
        int flags = BinaryPrimitives.ReadInt32LittleEndian(flagBytes);
        if ((flags & 0xFF) is < FirstNumericClass or > LastNumericClass || (flags & ComplexFlag) != 0)
        {
            return;
        }

        var shape = MemoryMarshal.Cast<byte, int>(NextElement(ref rest, out type));
        Require(type == ElementType.Int32 && shape.Length >= 2 && shape[0] >= 0 && shape[1] >= 0, "a variable has no valid dimensions");
        if (shape.Length > 2)
        {
            return;
        }

        string name = Encoding.ASCII.GetString(NextElement(ref rest, out _));
        var data = NextElement(ref rest, out type);
        long count = (long)shape[0] * shape[1];
        matrices[name] = (shape[0], shape[1], type switch
        {
            ElementType.Int8 => Widen<sbyte>(data, count),
            ElementType.UInt8 => Widen<byte>(data, count),
            ElementType.Int16 => Widen<short>(data, count),
            ElementType.UInt16 => Widen<ushort>(data, count),
            ElementType.Int32 => Widen<int>(data, count),
            ElementType.UInt32 => Widen<uint>(data, count),
            ElementType.Int64 => Widen<long>(data, count),
            ElementType.UInt64 => Widen<ulong>(data, count),
            ElementType.Single => Widen<float>(data, count),
            ElementType.Double => Widen<double>(data, count),
            _ => throw new InvalidDataException($"a matrix is stored as the unknown type {(int)type}"),
        });
    }
}
