using System.IO.Compression;
using ICSharpCode.SharpZipLib.Checksum;

namespace Sld.Cli;

/// <summary>The files in a zip archive. Each is held to its declared size and its checksum, which the framework does not check.</summary>
internal sealed class Zip
{
    private const string What = "an Excel workbook or a zip archive";

    public Zip(Content content)
    {
        File = content.Seekable();
        using Stream stream = File.Open();
        Names = InputException.Guard(What, () =>
        {
            using var archive = new ZipArchive(stream);
            CheckCount(archive.Entries.Count);
            return archive.Entries.Select(NameOf).Where(static name => !name.EndsWith('/')).ToArray();
        });
    }

    public Content File { get; }

    public IReadOnlyList<string> Names { get; }

    /// <summary>What numpy.savez and scipy.sparse.save_npz write.</summary>
    public bool IsNpz => Names.Count > 0 && Names.All(static name => name.EndsWith(".npy", StringComparison.Ordinal));

    /// <summary>Whether the members are the parts of one thing, as in the files of NumPy, Office and OpenDocument.</summary>
    public bool IsDocument => IsNpz || Has("xl/workbook.xml") || Has("[Content_Types].xml") || Has("mimetype");

    public static bool Matches(Content content) => content.Head is [(byte)'P', (byte)'K', 3, 4, ..] or [(byte)'P', (byte)'K', 5, 6, ..];

    public static void CheckCount(int members)
    {
        if (members > Limits.ArchiveMembers)
        {
            throw new InputException($"The archive holds more than the limit of {Limits.ArchiveMembers:N0} files. Unpack it first.");
        }
    }

    public bool Has(string name) => Names.Contains(name, StringComparer.OrdinalIgnoreCase);

    /// <summary>Null if there is none. The parts of a workbook are named in any case.</summary>
    public Content? Member(string name)
    {
        string? found = Names.Contains(name) ? name : Names.FirstOrDefault(other => other.Equals(name, StringComparison.OrdinalIgnoreCase));
        return found is null ? null : new(() => InputException.Guard(What, () => Open(found)), File.StoredBytes);
    }

    private static string NameOf(ZipArchiveEntry entry) => entry.FullName.Replace('\\', '/');

    private CheckedStream Open(string name)
    {
        var archive = new ZipArchive(File.Open());
        try
        {
            ZipArchiveEntry entry = archive.Entries.First(entry => NameOf(entry) == name);
            Archive.CheckSize(File, entry.Length);
            return entry.IsEncrypted
                ? throw new InputException("The archive has a password. Unpack it first.")
                : new(entry.Open(), Verifier(entry), "zip", archive);
        }
        catch
        {
            archive.Dispose();
            throw;
        }
    }

    private static Action<ArraySegment<byte>> Verifier(ZipArchiveEntry entry)
    {
        var checksum = new Crc32();
        long left = entry.Length;
        return piece =>
        {
            checksum.Update(piece);
            left -= piece.Count;
            if (left < 0 || (left > 0 && piece.Count == 0) || (left == 0 && checksum.Value != entry.Crc32))
            {
                throw InputException.Damaged("zip");
            }
        };
    }
}
