using System.Globalization;
using System.Text;
using CsCheck;
using Sld.Kernels;
using static Sld.Cli.Tests.TableSamples;

namespace Sld.Cli.Tests;

public sealed class MatrixReaderTests
{
    private const string Coordinate = "%%MatrixMarket matrix coordinate real ";
    private const string Array = "%%MatrixMarket matrix array real ";

    private static readonly double[] Expected = [4, -1, 0, -1, 5, 2, 0, 2, 6];

    [Theory]
    [InlineData(Coordinate + "symmetric\n% note\n\n3 3 5\n1 1 4\n2 1 -1\n2 2 .5D1\n3 2 2\n3 3 6\n")]
    [InlineData("\uFEFF%%matrixmarket MATRIX Coordinate Integer Symmetric\r\n3\t3\t5\r\n1 1 4\r1 2 -1\n 2 2 5 \n2 3 2\n3 3 6")]
    [InlineData(Coordinate + "general\n3 3 8\n1 1 3\n2 1 -1\n1 2 -1\n2 2 5\n3 2 2\n2 3 2\n3 3 6\n1 1 1\n")]
    [InlineData(Coordinate + "symmetric\n3 3 7\n1 1 4\n2 1 -1\n1 2 -1\n2 2 5\n3 2 2\n2 3 2\n3 3 6\n")]
    [InlineData(Array + "symmetric\n3 3\n4\n-1\n0\n5\n2\n6\n")]
    [InlineData(Array + "general\n3 3\n4\n-1\n0\n-1\n5\n2\n0\n2\n6\n")]
    [InlineData("4,-1,0\n-1,5,2\n0,2,6\n")]
    [InlineData("4,-1,0,\n-1,5,2,\n0,2,6,\n")]
    [InlineData("# saved\n4.0e0 -1 0\n-1  5 2\n0 2 6")]
    [InlineData("4,0;-1,0;0,0\n-1,0;5,0;2,0\n0,0;2,0;6,0\n")]
    [InlineData(",0,1,2\n0,4,-1,0\n1,-1,5,2\n2,0,2,6\n")]
    [InlineData("0,1,2\n4,-1,0\n-1,5,2\n0,2,6\n")]
    [InlineData("\"\",\"a\",\"b\",\"c\"\n\"a\",4,-1,0\n\"b\",-1,5,2\n\"c\",0,2,6\n")]
    [InlineData(",2019,2021,2020\n2019,4,-1,0\n2021,-1,5,2\n2020,0,2,6\n")]
    [InlineData("depth,0.5,1.5,3\n0.5,4,-1,0\n1.5,-1,5,2\n3,0,2,6\n")]
    [InlineData("2019,2020,2021\n4,-1,0\n-1,5,2\n0,2,6\n")]
    [InlineData("\"1\" \"2\" \"3\"\n\"1\" 4 -1 0\n\"2\" -1 5 2\n\"3\" 0 2 6\n")]
    [InlineData("4 -1 0\n-1 5 2\n0 2 6\n# rows 1 3\n")]
    public void EveryFormGivesTheSameMatrix(string text) => Assert.Equal(Expected, Entries(Encoding.UTF8.GetBytes(text)));

    [Fact]
    public void APatternHasOnes() => Assert.Equal([1, 0, 0, 1], Entries([.. "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 2"u8]));

    [Fact]
    public void SmallLabelledAndUnsignedMatricesAreRead()
    {
        Assert.Equal([2, 1, 1, 2], Entries([.. ",0,1\n0,2,1\n1,1,2\n"u8]));
        Assert.Equal([2, 1, 1, 2], Entries([.. "%%MatrixMarket matrix array unsigned-integer symmetric\n2 2\n2\n1\n2"u8]));
    }

    [Fact]
    public void EveryLayoutOfSciPyGivesTheSameMatrix()
    {
        int[] rows = [0, 0, 1, 1, 1, 2, 2], columns = [0, 1, 0, 1, 2, 1, 2], starts = [0, 2, 5, 7];
        byte[] values = Doubles("7,", 4, -1, -1, 5, 2, 2, 6);
        byte[][] files =
        [
            Npz("csr", values, ("indices", Integers(columns)), ("indptr", Integers(starts))),
            Npz("csc", values, ("indices", Integers(columns)), ("indptr", Integers(starts))),
            Npz("coo", values, ("row", Integers(rows)), ("col", Integers(columns))),
            Npz("dia", Doubles("3, 3", -1, 2, 99, 4, 5, 6, 99, -1, 2), ("offsets", Integers(-1, 0, 1))),
            Npz("bsr", Doubles("3, 1, 3", Expected), ("indices", Integers(0, 0, 0)), ("indptr", Integers(0, 1, 2, 3))),
            Zipped(("arr_0.npy", Doubles("3, 3", Expected))),
        ];
        Assert.All(files, static file => Assert.Equal(Expected, Entries(file)));
        AssertRefused("index 3", () => Entries(Npz("coo", values, ("row", Integers(rows)), ("col", Integers(0, 1, 0, 1, 2, 1, 3)))));
        AssertRefused("--member", () => Entries(Zipped(("a.npy", values), ("b.npy", values))));

        // The archive's checksum would catch all damage, so the arrays are damaged before they go in.
        Mutations.ReadOrRefused(Integers(starts), 300, bytes => Entries(Npz("csr", values, ("indices", Integers(columns)), ("indptr", bytes))));
        Mutations.ReadOrRefused(Doubles("3, 1, 3", Expected), 300, bytes => Entries(Npz("bsr", bytes, ("indices", Integers(0, 0, 0)), ("indptr", Integers(0, 1, 2, 3)))));

        static byte[] Doubles(string shape, params double[] values) => Npy("<f8", shape, values.SelectMany(BitConverter.GetBytes));
        static byte[] Integers(params int[] values) => Npy("<i4", $"{values.Length},", values.SelectMany(BitConverter.GetBytes));
        static byte[] Npz(string format, byte[] data, params (string Name, byte[] Bytes)[] arrays) => Zipped(
        [
            ("format.npy", Npy("|S3", "", Encoding.ASCII.GetBytes(format))), ("shape.npy", Integers(3, 3)), ("data.npy", data),
            .. arrays.Select(static array => ($"{array.Name}.npy", array.Bytes)),
        ]);
    }

    [Fact]
    public void NpyOfEveryTypeGivesTheSameMatrix()
    {
        Assert.Equal(Expected, Entries(Npy("<f8", "3, 3", Expected.SelectMany(BitConverter.GetBytes))));
        Assert.Equal(Expected, Entries(Npy(">f4", "3, 3", Expected.SelectMany(static value => BitConverter.GetBytes((float)value).Reverse()))));
        Assert.Equal(Expected, Entries(Npy("<i2", "3L, 3L", Expected.SelectMany(static value => BitConverter.GetBytes((short)value)))));
        AssertRefused("complex", () => Entries(Npy("<c16", "1, 1", new byte[16])));
        AssertRefused("'O'", () => Entries(Npy("|O", "1, 1", [])));
        AssertRefused("1 dimension", () => Entries(Npy("<f8", "1,", new byte[8])));
    }

    [Theory]
    [InlineData("%%MatrixMarket matrix array complex general\n1 1\n1 0", "complex")]
    [InlineData(Coordinate + "general\n3 4 0", "not square")]
    [InlineData(Coordinate + "skew-symmetric\n2 2 1\n2 1 1", "not symmetric")]
    [InlineData(Coordinate + "general\n2 2 3\n1 1 1\n2 2 1\n2 1 .5", "not symmetric: entry (2, 1) is 0.5, but entry (1, 2) is 0")]
    [InlineData(Coordinate + "general\n2 2 2\n1 1 1\n2 2 -1", "not positive definite")]
    [InlineData(Coordinate + "general\n2 2 2\n1 1 1\n0 2 1", "Line 4: index 0")]
    [InlineData(Coordinate + "general\n2 2 2\n1 1 1\n", "cut short")]
    [InlineData(Coordinate + "general\n1 1 1\n1 1 1\n1 1 1", "Line 4 is beyond")]
    [InlineData(Coordinate + "general\n1 1 1\n1 1 1,5", "decimal point")]
    [InlineData(Coordinate + "general\n1 1 1\n1 1 nan", "not a finite number")]
    [InlineData("3 3 3\n1 1 1\n2 2 1\n3 3 1", "no Matrix Market header")]
    [InlineData("1,2,3\n4,5,6", "not square")]
    [InlineData("#DIV/0!,1,0\n1,2,0\n0,0,1", "'#DIV/0!' is not a finite number")]
    [InlineData("1,NA\n0,1", "Entry (1, 2) is missing")]
    public void ABadMatrixIsRefusedForItsTrueReason(string text, string reason) => AssertRefused(reason, () => Entries(Encoding.UTF8.GetBytes(text)));

    [Fact]
    public void DeclaredSizesCostNothing()
    {
        byte[][] files =
        [
            Encoding.UTF8.GetBytes(Coordinate + "general\n9 9 1000000000000\n"),
            Encoding.UTF8.GetBytes(Coordinate + "general\n100000000 100000000 1\n1 1 1"),
            Encoding.UTF8.GetBytes(Array + "general\n15000 15000\n1\n"),
            Npy("<f8", "15000, 15000", []),
            Npy("<f8", "1000000000000, 1000000000000", []),
        ];
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.All(files, static file => Assert.Throws<InputException>(() => Entries(file)));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1_000_000);
    }

    [Fact]
    public void EntriesMayComeInAnyOrderAndFromEitherTriangle() => Gen.Select(Gen.Int[1, 7], Gen.Int).Seeded(200, sample =>
    {
        (int size, Random random) = (sample.Item1, new Random(sample.Item2));
        double[] truth = new double[size * size];
        List<string> lines = [];
        foreach (int cell in Enumerable.Range(0, truth.Length).Where(cell => cell / size == cell % size || (cell / size > cell % size && random.Next(2) == 0)))
        {
            (int i, int j) = random.Next(2) == 0 ? (cell / size, cell % size) : (cell % size, cell / size);
            truth[(i * size) + j] = truth[(j * size) + i] = random.NextDouble();
            lines.Insert(random.Next(lines.Count + 1), string.Create(CultureInfo.InvariantCulture, $"{i + 1} {j + 1} {truth[cell]}"));
        }

        Assert.Equal(truth, Entries(Encoding.UTF8.GetBytes($"{Coordinate}symmetric\n{size} {size} {lines.Count}\n{string.Join('\n', lines)}")));
    });

    [Theory]
    [InlineData("")]
    [InlineData("% a comment between blocks\r\n")]
    public void ALongFileKeepsItsEntriesAndItsLineNumbers(string interruption)
    {
        const int Size = 60_000;
        string entries = string.Concat(Enumerable.Range(1, Size).Select(i => $"{(i == Size / 2 ? interruption : "")}{i} {i} {i}\r\n"));
        string text = $"{Coordinate}symmetric\n{Size} {Size} {Size}\n{entries}";
        var matrix = (SparseMatrix)MatrixReader.Read(Content.Of(Encoding.UTF8.GetBytes(text)), new(), static _ => { });
        Assert.Equal(Enumerable.Range(1, Size).Select(static i => (double)i), matrix.Lower.Values);
        AssertRefused($"Line {50_002 + interruption.Count('%')}: 'x'", () => Entries(Encoding.UTF8.GetBytes(text.Replace(" 50000\r", " x\r"))));
    }

    [Fact]
    public void DamagedMatricesAreReadOrRefused()
    {
        byte[][] files =
        [
            Encoding.UTF8.GetBytes(Coordinate + "symmetric\n3 3 4\n1 1 4.5\n2 1 -1e-1\n2 2 5.25\n3 3 6.125\n"),
            Encoding.UTF8.GetBytes(Array + "symmetric\n2 2\n4.125\n-1.5\n5.25\n"),
            [.. ",0,1\n0,4.25,-1\n1,-1,5.5\n"u8],
            Npy("<f8", "3, 3", Expected.SelectMany(BitConverter.GetBytes)),
        ];
        Assert.All(files, static file => Mutations.ReadOrRefused(file, 700, static bytes => Assert.All(Entries(bytes), static entry => Assert.True(double.IsFinite(entry)))));
    }

    private static byte[] Npy(string type, string shape, IEnumerable<byte> data)
    {
        string header = $"{{'descr': '{type}', 'fortran_order': False, 'shape': ({shape}), }}\n";
        return [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header), .. data];
    }

    private static double[] Entries(byte[] bytes)
    {
        ILinearOperator matrix = MatrixReader.Read(Content.Of(bytes), new(), static _ => { }).ToOperator(ComputeOptions.Default);
        double[] entries = new double[matrix.Size * matrix.Size];
        for (int row = 0; row < matrix.Size; row++)
        {
            matrix.Multiply([.. Enumerable.Range(0, matrix.Size).Select(column => column == row ? 1.0 : 0)], entries.AsSpan(row * matrix.Size, matrix.Size));
        }

        return entries;
    }
}
