using System.Formats.Tar;
using System.IO.Compression;
using ICSharpCode.SharpZipLib.BZip2;

namespace Sld.Cli;

/// <summary>Takes a table or a matrix out of gzip, bzip2, tar and zip, in any nesting. Nothing is written under a name that an archive gives.</summary>
internal static class Archive
{
    private const string Tar = "a tar archive";

    /// <summary>A gzip file up to this size is unpacked once on trial, which is a hundred times faster than parsing it up to the limit.</summary>
    private const int TriedBytes = 16 << 20;

    /// <summary>Unpacks until what is left is no archive. A workbook and an .npz file are zip files, but stay as they are.</summary>
    /// <param name="content">The file.</param>
    /// <param name="member">The file to take from an archive of several.</param>
    /// <param name="note">Is told of a choice among several.</param>
    /// <param name="gzipBytes">What a gzip file may unpack to however small it is.</param>
    public static Content Unpack(Content content, string? member, Action<string> note, long gzipBytes = 0)
    {
        for (int depth = 0; depth <= Limits.Packings; depth++)
        {
            switch (content.Head)
            {
                case [0x1F, 0x8B, ..]:
                    content = Gunzip(content, depth == 0 ? gzipBytes : 0);
                    break;
                case [(byte)'B', (byte)'Z', (byte)'h', >= (byte)'1' and <= (byte)'9', 0x31 or 0x17, 0x41 or 0x72, ..]:
                    // It is too slow to unpack for each pass.
                    content = Limited(content, "bzip2", static packed => new BZip2Streams(packed), Allowance(content)).Seekable();
                    break;
                case var _ when IsTar(content):
                    content = FromTar(content, member, note);
                    break;
                case var _ when Zip.Matches(content):
                    var zip = new Zip(content);
                    if (zip.IsDocument)
                    {
                        return zip.File;
                    }

                    content = zip.Member(Choose(zip.Names, member, note))!;
                    break;
                default:
                    return content;
            }
        }

        throw new InputException($"The file is packed more than {Limits.Packings} times over. Unpack it first.");
    }

    /// <summary>Refuses a size that is out of all proportion to the file that declares it.</summary>
    public static void CheckSize(Content packed, double unpackedBytes)
    {
        if (unpackedBytes > Allowance(packed))
        {
            throw Swollen(Allowance(packed));
        }
    }

    private static long Allowance(Content packed) => Math.Max(Limits.UnpackedBytes, Limits.UnpackedRatio * packed.StoredBytes);

    private static InputException Swollen(long limit) =>
        new($"The file unpacks to more than the limit of {limit:N0} bytes for one of its size. If that is intended, store it without compression.");

    private static bool IsTar(Content content) => content.Head.Length >= 512 && content.Head.AsSpan(257) is [_, _, _, _, _, 0 or 32, 0 or 32 or 48, ..] magic
        && magic.StartsWith("ustar"u8) && content.Head.Contains((byte)0);

    private static Content Gunzip(Content packed, long leastLimit)
    {
        Content plain = Limited(packed, "gzip", static stream => new GZipStream(stream, CompressionMode.Decompress), Math.Max(Allowance(packed), leastLimit));
        if (packed.StoredBytes <= TriedBytes && !IsTar(plain))
        {
            using Stream trial = plain.Open();
            trial.CopyTo(Stream.Null);
        }

        return plain;
    }

    private static Content Limited(Content packed, string format, Func<Stream, Stream> unpack, long limit)
    {
        return new(Open, packed.StoredBytes);

        Stream Open()
        {
            long total = 0;
            return new CheckedStream(unpack(packed.Open()), piece => total = total + piece.Count <= limit ? total + piece.Count : throw Swollen(limit), format);
        }
    }

    private static Content FromTar(Content tar, string? member, Action<string> note)
    {
        string name = Choose([.. InputException.GuardEach(Tar, FileNames(tar))], member, note);
        return new(() => InputException.Guard(Tar, () => OpenInTar(tar, name)), tar.StoredBytes);
    }

    private static IEnumerable<string> FileNames(Content tar)
    {
        using Stream stream = tar.Open();
        using var reader = new TarReader(stream);
        double total = 0;
        for (int count = 1; reader.GetNextEntry() is { } entry; count++)
        {
            CheckSize(tar, total += entry.Length);
            Zip.CheckCount(count);
            if (IsFile(entry))
            {
                yield return entry.Name;
            }
        }

        // A gzip file's checksum comes at its very end.
        stream.CopyTo(Stream.Null);
    }

    private static CheckedStream OpenInTar(Content tar, string name)
    {
        Stream stream = tar.Open();
        var reader = new TarReader(stream);
        TarEntry entry;
        do
        {
            entry = reader.GetNextEntry()!;
        }
        while (entry.Name != name || !IsFile(entry));

        long left = entry.Length;
        void RequireWhole(ArraySegment<byte> piece)
        {
            if (piece.Count == 0 && left != 0)
            {
                throw InputException.Damaged("tar");
            }

            left -= piece.Count;
        }

        return new(entry.DataStream ?? Stream.Null, RequireWhole, "tar", stream);
    }

    private static bool IsFile(TarEntry entry) => entry.EntryType is TarEntryType.RegularFile or TarEntryType.V7RegularFile or TarEntryType.ContiguousFile;

    private static string Choose(IReadOnlyList<string> names, string? member, Action<string> note)
    {
        // macOS adds hidden files of its own to every archive.
        string[] files = [.. names.Where(static name => !Path.GetFileName(name).StartsWith('.'))];
        string[] fitting = member is not null ? [.. files.Where(name => name == member || name.EndsWith($"/{member}", StringComparison.Ordinal))]
            : files.Length == 1 ? files
            : files.Any(IsMainMatrix) ? [.. files.Where(IsMainMatrix)]
            : [.. files.Where(static name => !IsDocumentation(name))];
        if (fitting is not [string chosen])
        {
            throw new InputException(files.Length == 0 ? "The archive holds no file." : $"The archive holds {ColumnName.List(files)}. Choose one with --member.");
        }

        if (member is null && files.Length > 1)
        {
            note($"{InputException.Quote(chosen)} was read, of the archive's {files.Length:N0} files. --member chooses another.");
        }

        return chosen;
    }

    /// <summary>The SuiteSparse collection puts NAME/NAME.mtx beside right-hand sides and coordinates, such as NAME/NAME_b.mtx.</summary>
    private static bool IsMainMatrix(string name) => name.Split('/') is [.., var folder, var file] && file == $"{folder}.mtx";

    private static bool IsDocumentation(string name) => Path.GetFileNameWithoutExtension(name).ToUpperInvariant() is "README" or "LICENSE" or "LICENCE";

    /// <summary>Parallel compressors write one bzip2 stream after another, and the package stops after the first.</summary>
    private sealed class BZip2Streams(Stream source) : ForwardStream
    {
        private readonly BufferedStream packed = new(source);
        private BZip2InputStream? current;

        public override int Read(byte[] buffer, int offset, int count)
        {
            int read = current?.Read(buffer, offset, count) ?? 0;
            while (read == 0 && count > 0 && packed.ReadByte() is >= 0 and var first)
            {
                current = new(new Prefixed((byte)first, packed)) { IsStreamOwner = false };
                read = current.Read(buffer, offset, count);
            }

            return read;
        }

        protected override void Dispose(bool disposing)
        {
            current?.Dispose();
            packed.Dispose();
            base.Dispose(disposing);
        }
    }

    /// <summary>Gives back a byte that was read to see if there is one. The package takes an early end for endless ones, so that throws.</summary>
    private sealed class Prefixed(byte first, Stream rest) : ForwardStream
    {
        private bool started;

        public override int ReadByte()
        {
            int next = started ? rest.ReadByte() : first;
            started = true;
            return next >= 0 ? next : throw InputException.Damaged("bzip2");
        }

        public override int Read(byte[] buffer, int offset, int count)
        {
            buffer[offset] = (byte)ReadByte();
            return 1;
        }
    }
}
