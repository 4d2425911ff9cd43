using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace Sld.GaussianProcesses.Tests;

public sealed partial class BadFileTests
{
    private static readonly byte[] Good = ModelKinds.Make("ski").Bytes();

    [Fact]
    public void EveryCutAndEveryChangedByteIsNoticed() => Assert.All(Enumerable.Range(0, Good.Length), static at =>
    {
        Refusal(Good[..at]);
        Refusal([.. Good[..at], (byte)(Good[at] ^ (1 << (at % 8))), .. Good[(at + 1)..]]);
    });

    [Fact]
    public void TheCauseIsNamed()
    {
        Assert.Contains("not an Sld model", Refusal([.. "x,y\n1,2\n"u8]));
        Assert.Contains("not an Sld model", Refusal([]));
        Assert.Contains("cut short", Refusal(Good[..^1]));
        Assert.Contains("goes on past", Refusal([.. Good, 0]));
        Assert.Contains("checksum", Refusal([.. Good[..100], (byte)~Good[100], .. Good[101..]]));
        Assert.Contains("line ends", Refusal([.. Good[..4], .. Good[5..]]));
        Assert.Contains("version 2", Refusal([.. Good[..8], 2, .. Good[9..]]));
    }

    [Fact]
    public void TheNumbersOfSixtyMillionRowsAreWritten()
    {
        double[] column = new double[1_000_000];
        using var counter = new CountingStream();
        ModelContainer.Write(counter, "{}      "u8, [.. Enumerable.Repeat(column, 300)]);
        Assert.Equal(24 + 8 + (8 * 300_000_000L) + 32, counter.Written);
    }

    [Theory]
    [InlineData(ModelContainer.MostNumbers + 1)]
    [InlineData(ModelContainer.MostNumbers)]
    [InlineData(-1)]
    public void DeclaredSizesCostNothing(long numbers)
    {
        byte[] file = Good[..60];
        BinaryPrimitives.WriteInt64LittleEndian(file.AsSpan(16), numbers);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Contains("declares", Refusal(file));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 500_000);
    }

    [Theory]
    [InlineData("\"rbf\"", "\"System.IO.File\"", "kernel 'System.IO.File', which this release does not know")]
    [InlineData("\"ski\"", "\"wavelet\"", "structure 'wavelet'")]
    [InlineData("\"gaussian\"", "\"student\"", "likelihood 'student'")]
    [InlineData("\"gaussian-process\"", "\"deep\"", "model 'deep'")]
    [InlineData("\"weights\"", "\"heights\"", "'weights' is missing")]
    [InlineData("\"count\":24", "\"count\":2000000000", "does not fit")]
    [InlineData("\"inputs\":[{", "\"inputs\":[{\"start\":0,\"count\":24},{", "does not fit")]
    [InlineData("[14,11]", "[1000000,1000000]", "the limit is")]
    [InlineData("\"amplitude\":0.9", "\"amplitude\":-0.9", "must be positive")]
    [InlineData("\"inputs\":[0,1]", "\"inputs\":[0,7]", "input 7")]
    public void AValidChecksumDoesNotExcuseTheContent(string old, string replacement, string reason) =>
        Assert.Contains(reason, Refusal(Edited(Good, header => header.Replace(old, replacement, StringComparison.Ordinal))));

    [Fact]
    public void FieldsFromALaterReleaseAreIgnored() => Assert.Equal(
        Load(Good).Predictions(), Load(Edited(Good, static header => header.Replace("{\"kind\"", "{\"later\":[1,{}],\"kind\"", StringComparison.Ordinal))).Predictions());

    [Theory]
    [MemberData(nameof(StorageTests.Kinds), MemberType = typeof(StorageTests))]
    public void MutatedHeadersAreLoadedOrRefused(string kind)
    {
        string[] values = ["null", "0", "-1", "1", "2", "3", "0.5", "1e999", "\"\"", "\"rbf\"", "[]", "[0]", "[null]", "{}", "true", "4294967296"];
        byte[] file = ModelKinds.Make(kind).Bytes();
        var random = new Random(7);
        int refused = 0;
        for (int trial = 0; trial < 100; trial++)
        {
            string header = "";
            byte[] mutant = Edited(file, text =>
            {
                MatchCollection matches = Value().Matches(text);
                Match match = matches[random.Next(matches.Count)];
                return header = text[..match.Index] + values[random.Next(values.Length)] + text[(match.Index + match.Length)..];
            });
            Exception? error = Record.Exception(() => Load(mutant));
            Assert.True(error is null or InvalidDataException, $"{header}: {error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, 99);
    }

    [GeneratedRegex("""(?<=[:\[,])(-?[0-9][-+.0-9E]*|true|false|null|"[^"]*"(?!:)|\[\])""")]
    private static partial Regex Value();

    private static GaussianProcessFit Load(byte[] file) => GaussianProcessFit.Load(new MemoryStream(file));

    private static string Refusal(byte[] file) => Assert.Throws<InvalidDataException>(() => Load(file)).Message;

    /// <summary>The file with another header, and a checksum to match.</summary>
    private static byte[] Edited(byte[] file, Func<string, string> edit)
    {
        var (header, numbers) = ModelContainer.Read(new MemoryStream(file));
        using var stream = new MemoryStream();
        ModelContainer.Write(stream, Encoding.UTF8.GetBytes(edit(Encoding.UTF8.GetString(header.Span))), [.. numbers.Select(chunk => MemoryMarshal.Cast<byte, double>(chunk).ToArray())]);
        return stream.ToArray();
    }

    private sealed class CountingStream : MemoryStream
    {
        public long Written { get; private set; }

        public override void Write(byte[] buffer, int offset, int count) => Written += count;
    }
}
