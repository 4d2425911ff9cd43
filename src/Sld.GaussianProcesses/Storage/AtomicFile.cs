using Microsoft.Win32.SafeHandles;

namespace Sld.GaussianProcesses;

/// <summary>Writes a file so that a failure or an interruption leaves the previous one as it was.</summary>
internal static class AtomicFile
{
    /// <summary>A cancellation removes the draft at once, so that the process may end without waiting for <paramref name="write"/>.</summary>
    public static void Write(string path, Action<Stream> write, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var real = RealPath.Of(path);
        var target = new FileInfo(real.FullName);
        if (real.Descriptor is { } descriptor)
        {
            using var inherited = new FileStream(new SafeFileHandle(descriptor, ownsHandle: false), FileAccess.Write, bufferSize: 0);
            Append(inherited, write, cancellationToken);

            // Asking for the handle moves the descriptor's offset to the stream's, where the next program will write.
            _ = inherited.SafeFileHandle;
        }
        else if (target is { Exists: true, Length: 0 })
        {
            // Devices and pipes have no length, and must never be replaced. Nor should an empty file that the caller made and holds open.
            using var empty = new FileStream(target.FullName, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
            Append(empty, write, cancellationToken);
        }
        else
        {
            Replace(target, write, cancellationToken);
        }
    }

    /// <summary>A temporary file that vanishes with its handle, however the process ends.</summary>
    public static FileStream Scratch()
    {
        string path = Path.GetTempFileName();
        FileOptions options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        var scratch = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, bufferSize: 0, options);
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(path);
        }

        return scratch;
    }

    private static void Replace(FileInfo target, Action<Stream> write, CancellationToken cancellationToken)
    {
        // A rename is atomic within one file system only, so the draft lies beside the target.
        string draft = Path.Combine(target.DirectoryName!, $".{Path.GetRandomFileName()}.tmp");
        try
        {
            using (var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.Write, FileShare.Delete))
            using (cancellationToken.Register(() => File.Delete(draft)))
            {
                if (target.Exists && !OperatingSystem.IsWindows())
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, target.UnixFileMode);
                }

                write(stream);
                stream.Flush(flushToDisk: true);
            }

            cancellationToken.ThrowIfCancellationRequested();
            File.Move(draft, target.FullName, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }

    /// <summary>Adds to a file only when the content is whole, and takes it back if it does not fit.</summary>
    private static void Append(FileStream target, Action<Stream> write, CancellationToken cancellationToken)
    {
        if (!IsOrdinaryFile(target))
        {
            write(target);
            return;
        }

        using FileStream draft = Scratch();
        write(draft);
        draft.Position = 0;
        long length = target.Seek(0, SeekOrigin.End);
        try
        {
            draft.CopyToAsync(target, cancellationToken).GetAwaiter().GetResult();
        }
        catch
        {
            target.SetLength(length);
            throw;
        }
    }

    /// <summary>A device such as /dev/null can seek, but has no length to set.</summary>
    private static bool IsOrdinaryFile(FileStream stream)
    {
        try
        {
            if (stream.CanSeek && stream.Length == 0)
            {
                stream.SetLength(0);
            }

            return stream.CanSeek;
        }
        catch (IOException)
        {
            return false;
        }
    }
}
