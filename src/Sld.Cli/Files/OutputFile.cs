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

        string real = path.Length > 0 ? RealPath.Of(path).FullName : throw new InputException("The name of an output file is empty.");
        string? fault = Directory.Exists(real) || Path.EndsInDirectorySeparator(path) ? "This is a folder, not a file."
            : !Directory.Exists(Path.GetDirectoryName(real)) ? "Its folder does not exist."
            : others.Any(other => LeadsTo(other, real)) ? "The command uses this file already; choose another name for the output."
            : null;
        if (fault is not null)
        {
            throw new InputException($"{path}: {fault}");
        }
    }

    public static bool IsTerminal(string path) => RealPath.Of(path).FullName.Split('/') is ["", "dev", "pts", _] or ["", "dev", ['t', 't', 'y', ..]];

    /// <summary>Replaces the file in one step. An error names it, and not the draft beside it.</summary>
    public static void Write(string path, Action<Stream> write, CancellationToken cancellationToken = default)
    {
        try
        {
            AtomicFile.Write(path, write, cancellationToken);
        }
        catch (UnauthorizedAccessException)
        {
            throw new InputException($"{path}: There is no permission to write here.");
        }
    }

    /// <summary>Windows and macOS ignore the case of a name, unless they are set up otherwise.</summary>
    private static bool LeadsTo(string? path, string real) => !string.IsNullOrEmpty(path)
        && RealPath.Of(path).FullName.Equals(real, OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase);
}
