namespace Sld.GaussianProcesses;

/// <summary>Writes a file so that a failure or an interruption leaves the previous one as it was.</summary>
internal static class AtomicFile
{
    public static void Write(string path, Action<Stream> write)
    {
        var file = new FileInfo(path);
        FileInfo target = file.LinkTarget is null ? file : new(file.ResolveLinkTarget(returnFinalTarget: true)!.FullName);

        // Devices and pipes, which must never be replaced, have no length or hide behind a link to nowhere.
        if (target.Exists ? target.Length == 0 : target != file)
        {
            using var content = new MemoryStream();
            write(content);
            using var device = new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite);
            content.WriteTo(device);
            return;
        }

        // A rename is atomic within one file system only, so the draft lies beside the target.
        string draft = Path.Combine(target.DirectoryName!, $".{Path.GetRandomFileName()}.tmp");
        try
        {
            using (var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.Write))
            {
                if (target.Exists && !OperatingSystem.IsWindows())
                {
                    File.SetUnixFileMode(draft, target.UnixFileMode);
                }

                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(draft, target.FullName, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
