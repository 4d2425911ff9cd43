using System.Globalization;

namespace Sld.GaussianProcesses;

/// <summary>Where a path leads once every link in it is followed, those among its folders too.</summary>
/// <param name="FullName">The file, which need not exist.</param>
/// <param name="Descriptor">The open file of this process that the path stands for, as /dev/stdout stands for 1.</param>
internal sealed record RealPath(string FullName, int? Descriptor)
{
    /// <summary>As in Linux.</summary>
    private const int MostLinks = 40;

    public static RealPath Of(string path)
    {
        Stack<string> names = [];
        string current = Push(Path.GetFullPath(path), "", names);
        int? descriptor = null;
        int links = 0;
        while (names.TryPop(out string? name))
        {
            if (names.Count == 0 && ListsDescriptors(current) && int.TryParse(name, CultureInfo.InvariantCulture, out int number))
            {
                descriptor = number;
            }

            string next = Path.GetFullPath(Path.Join(current, name));
            if (new FileInfo(next).LinkTarget is not { } target)
            {
                current = next;
                continue;
            }

            current = ++links <= MostLinks ? Push(target, current, names) : throw new IOException($"The links in '{path}' form a loop.");
        }

        return new(current, descriptor);
    }

    private static bool ListsDescriptors(string folder) => folder == "/dev/fd" || folder == $"/proc/{Environment.ProcessId}/fd";

    /// <summary>Puts a path's names on the stack, and returns the folder that they start from.</summary>
    private static string Push(string path, string folder, Stack<string> names)
    {
        string root = Path.GetPathRoot(path)!;
        string[] parts = path[root.Length..].Split([Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar], StringSplitOptions.RemoveEmptyEntries);
        foreach (string part in parts.Reverse())
        {
            names.Push(part);
        }

        return root.Length > 0 ? root : folder;
    }
}
