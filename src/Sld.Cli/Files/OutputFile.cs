using Sld.GaussianProcesses;

namespace Sld.Cli;

internal static class OutputFile
{
    /// <summary>Refuses an output that cannot be written, or that would replace an input, before the work and not after it.</summary>
    public static void Check(string? path, params IEnumerable<string?> others)
    {
        if (path is null)
        {
            return;
        }

        string full = path.Length > 0 ? Path.GetFullPath(path) : throw new InputException("The name of an output file is empty.");
        string? fault = Directory.Exists(full) ? "This is a folder, not a file."
            : !Directory.Exists(Path.GetDirectoryName(full)) ? "Its folder does not exist."
            : others.Any(other => !string.IsNullOrEmpty(other) && Resolve(other) == Resolve(full)) ? "The command uses this file already; choose another name for the output."
            : null;
        if (fault is not null)
        {
            throw new InputException($"{path}: {fault}");
        }
    }

    /// <summary>Replaces the file in one step. An error names it, and not the draft beside it.</summary>
    public static void Write(string path, Action<Stream> write)
    {
        try
        {
            AtomicFile.Write(path, write);
        }
        catch (UnauthorizedAccessException)
        {
            throw new InputException($"{path}: There is no permission to write here.");
        }
    }

    private static string Resolve(string path) => (File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName : null) ?? Path.GetFullPath(path);
}
