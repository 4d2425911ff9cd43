using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using Sld.Reproduce.Data;

namespace Sld.Reproduce.Tests;

public sealed class MatFileTests
{
    private const int DoubleClass = 6, FunctionClass = 16, Complex = 0x800;

    private static readonly byte[] Doubles = Element(9, 1.5, -2, 3, 4);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void WidensEveryStorageType(bool compress)
    {
        (byte[] Data, double Last)[] cases =
        [
            (Element<sbyte>(1, 1, 2, 3, -4), -4), (Element<byte>(2, 1, 2, 3, 200), 200), (Element<short>(3, 1, 2, 3, -300), -300),
            (Element<ushort>(4, 1, 2, 3, 60000), 60000), (Element(5, 1, 2, 3, -70000), -70000), (Element<uint>(6, 1, 2, 3, 4000000000), 4e9),
            (Element(7, 1, 2, 3, 0.5f), 0.5), (Element(9, 1, 2, 3, 0.1), 0.1), (Element(12, 1, 2, 3, -5000000000), -5e9), (Element<ulong>(13, 1, 2, 3, 5000000000), 5e9),
        ];
        foreach (var (data, last) in cases)
        {
            byte[] variable = Variable("a", data);
            Assert.Equal([[1, 2], [3, last]], Open(compress ? Compress(variable) : variable).Columns("a", 2));
        }
    }

    [Fact]
    public void SkipsWhatIsNotARealMatrix()
    {
        var file = Open(Variable("f", [], FunctionClass), Variable("z", Doubles, DoubleClass | Complex), Variable("cube", Doubles, shape: [1, 2, 2]), Variable("longer_name", Doubles));
        Assert.Equal([[1.5, -2], [3, 4]], file.Columns("longer_name", 2));
        Assert.All(["f", "z", "cube"], name => Refused($"no real matrix named '{name}'", () => file.Columns(name, 2)));
    }

    [Fact]
    public void NamesTheDamage()
    {
        Refused("no MAT header", () => new MatFile(new byte[200], "test.mat"));
        Refused("version 5", () => new MatFile(Encoding.ASCII.GetBytes("MATLAB 7.3".PadRight(124) + "\0\u0002IM"), "test.mat"));
        Refused("remain", () => Open(Variable("a", Doubles)[..^8]));
        Refused("holds 4", () => Open(Variable("a", Doubles, shape: [int.MaxValue, int.MaxValue])));
        Refused("dimensions", () => Open(Variable("a", Doubles, shape: [-2, -2])));
        Refused("should be n×3", () => Open(Variable("a", Doubles)).Columns("a", 3));
        Refused("row 2", () => Open(Variable("a", Element(9, 1, 2, 3, double.NaN))).Columns("a", 2));
        Refused("limit", () => Open(Compress(new byte[MatFile.MaximumBytes + 8192])));
        byte[] wrongChecksum = Compress(Variable("a", Doubles));
        wrongChecksum[^1] ^= 1;
        Refused("damaged", () => Open(wrongChecksum));
    }

    [Fact]
    public void MutantsAreReadOrRefusedInLittleMemory()
    {
        byte[] original = [.. Header(), .. Variable("a", Doubles), .. Variable("f", [], FunctionClass), .. Compress(Variable("b", Element<byte>(2, 1, 2, 3, 4)))];
        var random = new Random(1);
        int refused = 0;
        for (int round = 0; round < 3000; round++)
        {
            byte[] mutant = original[..(round % 4 == 0 ? random.Next(129, original.Length) : original.Length)];
            for (int edits = random.Next(1, 4); edits > 0; edits--)
            {
                mutant[random.Next(124, mutant.Length)] = (byte)random.Next(256);
            }

            long before = GC.GetAllocatedBytesForCurrentThread();
            var error = Record.Exception(() => new MatFile(mutant, "test.mat").Columns("a", 2));
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
            Assert.True(error is null or InvalidDataException, $"Round {round}: {error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1000, 2999);
    }

    [Fact]
    public void ReadsAFileOfMatlabsAmongCellsAndFunctionHandles()
    {
        // The sums are from an independent decoding with Python's struct and zlib.
        var file = MatFile.Read(RealData.PathOrSkip("sound/audio_data.mat"));
        Assert.Equal(1_777_957_690, file.Columns("xtrain", 1)[0].Sum());
        Close.Relative(0.5607018552232289, file.Columns("ytrain", 1)[0].Sum(), 1e-10);
        Assert.Equal([[10]], file.Columns("ell", 1));
    }

    private static void Refused(string cause, Func<object> read)
    {
        string message = Assert.Throws<InvalidDataException>(read).Message;
        Assert.Contains(cause, message);
        Assert.Contains("test.mat", message);
    }

    private static byte[] Header() => Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file".PadRight(124) + "\0\u0001IM");

    private static MatFile Open(params byte[][] variables) => new([.. Header(), .. variables.SelectMany(bytes => bytes)], "test.mat");

    private static byte[] Variable(string name, byte[] data, int flags = DoubleClass, int[]? shape = null) =>
        Element<byte>(14, [.. Element(6, flags, 0), .. Element<int>(5, shape ?? [2, 2]), .. Element<byte>(1, Encoding.ASCII.GetBytes(name)), .. data]);

    private static byte[] Element<T>(int type, params ReadOnlySpan<T> values)
        where T : unmanaged
    {
        var data = MemoryMarshal.AsBytes(values);
        return data.Length <= 4
            ? [.. BitConverter.GetBytes(type | (data.Length << 16)), .. data, .. new byte[4 - data.Length]]
            : [.. BitConverter.GetBytes(type), .. BitConverter.GetBytes(data.Length), .. data, .. new byte[-data.Length & 7]];
    }

    private static byte[] Compress(byte[] element)
    {
        using var buffer = new MemoryStream();
        using (var zlib = new ZLibStream(buffer, CompressionLevel.Fastest, leaveOpen: true))
        {
            zlib.Write(element);
        }

        return [.. BitConverter.GetBytes(15), .. BitConverter.GetBytes((int)buffer.Length), .. buffer.ToArray()];
    }
}
