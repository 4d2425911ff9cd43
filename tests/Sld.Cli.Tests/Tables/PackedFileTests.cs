using System.Buffers.Binary;
using System.Formats.Tar;
using System.IO.Compression;
using ICSharpCode.SharpZipLib.BZip2;
using Parquet;
using Parquet.Schema;
using static Sld.Cli.Tests.TableSamples;

namespace Sld.Cli.Tests;

public sealed class PackedFileTests
{
    private static readonly byte[] Rows = [.. "x,y\n1.5,2\n3.25,4\n"u8], Other = [.. "x,y\n9,9\n"u8];

    public static TheoryData<string> Packings => ["gzip", "bzip2", "two bzip2 streams", "zip", "tar.gz", "zip in gzip"];

    [Theory]
    [MemberData(nameof(Packings))]
    public void APackedTableIsReadWholeOrRefused(string packing)
    {
        byte[] packed = packing switch
        {
            "gzip" => Gzip(Rows),
            "bzip2" => BZip(Rows),
            "two bzip2 streams" => [.. BZip(Rows[..10]), .. BZip(Rows[10..])],
            "zip" => Zipped(("README.txt", Other), ("data/t.csv", Rows), ("__MACOSX/data/._t.csv", Other)),
            "tar.gz" => Gzip(Tar(("m/m_b.mtx", Other), ("m/m.mtx", Rows))),
            _ => Gzip(Zipped(("t.csv", Rows))),
        };
        AssertWhole(packed);
        Assert.Throws<InputException>(() => Read(packed[..^5]));

        Mutations.ReadOrRefused(packed, 150, AssertWhole);

        static void AssertWhole(byte[] bytes) => Assert.Equal([1.5, 3.25], Read(bytes).Column("x").Values);
    }

    [Fact]
    public void OneOfSeveralMembersIsChosenByName()
    {
        byte[] packed = Tar(("d/a.csv", Rows), ("d/b.csv", Other));
        AssertRefused("'d/a.csv', 'd/b.csv'. Choose one with --member", () => Read(packed));
        Assert.Equal([9], Read(packed, new() { Member = "b.csv" }).Column("x").Values);
    }

    [Fact]
    public void WhatUnpacksOutOfAllProportionIsRefused()
    {
        using var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Optimal))
        {
            byte[] rows = [.. Enumerable.Repeat("1,1\n"u8.ToArray(), 250_000).SelectMany(static row => row)];
            for (long size = 0; size <= Limits.UnpackedBytes; size += rows.Length)
            {
                stream.Write(rows);
            }
        }

        AssertRefused("unpacks to more than the limit", () => Read(packed.ToArray()));
        AssertRefused("packed more than 3 times", () => Read(Gzip(Gzip(Gzip(Gzip(Rows))))));
    }

    [Theory]
    [InlineData(2_000_000_000, "unpacks to more than the limit")]
    [InlineData(10, "damaged")]
    public void AZipMemberIsHeldToItsDeclaredSize(int size, string reason)
    {
        const int SizeInDirectory = 24;
        byte[] packed = Zipped(("t.csv", Rows));
        BinaryPrimitives.WriteInt32LittleEndian(packed.AsSpan(packed.AsSpan().IndexOf("PK\u0001\u0002"u8) + SizeInDirectory), size);
        AssertRefused(reason, () => Read(packed));
    }

    [Fact]
    public void ALongPipeIsCopiedToAFileThatCanBeReadTwiceAtOnce()
    {
        byte[] bytes = new byte[17 << 20];
        new Random(1).NextBytes(bytes);
        var copy = Content.CopyOf(new MemoryStream(bytes), bytes.Length);
        using Stream other = copy.Open();
        Assert.Equal(bytes[0], other.ReadByte());
        Assert.True(bytes.AsSpan().SequenceEqual(copy.ReadAll()));
        AssertRefused("limit", () => Content.CopyOf(new MemoryStream(bytes), bytes.Length - 1));
    }

    [Fact]
    public async Task ParquetKeepsItsTypes()
    {
        DataField[] fields = [new DataField<double?>("x"), new DataField<DateTime>("y"), new DataField<long>("id")];
        using var file = new MemoryStream();
        await using (ParquetWriter writer = await ParquetWriter.CreateAsync(new(fields), file, cancellationToken: TestContext.Current.CancellationToken))
        {
            foreach (double? x in new double?[] { 1.125, null })
            {
                using ParquetRowGroupWriter group = writer.CreateRowGroup();
                await group.WriteAsync<double>(fields[0], new[] { x }.AsMemory(), cancellationToken: TestContext.Current.CancellationToken);
                await group.WriteAsync<DateTime>(fields[1], new[] { DateTime.UnixEpoch.AddDays(1.5) }.AsMemory(), cancellationToken: TestContext.Current.CancellationToken);
                await group.WriteAsync<long>(fields[2], new[] { long.MaxValue }.AsMemory(), cancellationToken: TestContext.Current.CancellationToken);
            }
        }

        Table table = Read(Gzip(file.ToArray()));
        Assert.Equal([1.125, double.NaN], table.Column("x").Values);
        Assert.Equal([1.5, 1.5], table.Column("y").Values);
        Assert.Equal("9223372036854775807", table.Find("id")[1]);
        Mutations.ReadOrRefused(file.ToArray(), 400, static bytes => Read(bytes).Column("x"));
    }

    private static byte[] BZip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        BZip2.Compress(new MemoryStream(bytes), packed, isStreamOwner: false, level: 1);
        return packed.ToArray();
    }

    private static byte[] Tar(params (string Name, byte[] Bytes)[] files)
    {
        using var packed = new MemoryStream();
        using (var writer = new TarWriter(packed))
        {
            foreach ((string name, byte[] bytes) in files)
            {
                writer.WriteEntry(new UstarTarEntry(TarEntryType.RegularFile, name) { DataStream = new MemoryStream(bytes), ModificationTime = DateTime.UnixEpoch });
            }
        }

        return packed.ToArray();
    }
}
