namespace Sld.Reproduce.Data;

/// <summary>Finds data files in the user's folder, and then in the cache. It never touches the network.</summary>
/// <param name="Folder">The user's folder, if there is one.</param>
/// <param name="Cache">The folder that downloads go to.</param>
internal sealed record DataStore(string? Folder, string Cache)
{
    /// <summary>Uses the folder that was asked for, or else SLD_DATA, and the platform's cache folder.</summary>
    /// <exception cref="DirectoryNotFoundException">The folder that was asked for does not exist.</exception>
    public static DataStore Open(string? folder)
    {
        if (folder is not null && !Directory.Exists(folder))
        {
            throw new DirectoryNotFoundException($"The data folder '{folder}' does not exist.");
        }

        string caches = Variable("XDG_CACHE_HOME") ?? (OperatingSystem.IsWindows()
            ? Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData)
            : Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), OperatingSystem.IsMacOS() ? "Library/Caches" : ".cache"));
        return new(folder ?? Variable("SLD_DATA"), Path.Combine(caches, "sld"));
    }

    /// <summary>The path of a file, or null if it is absent.</summary>
    public string? Find(DataFile file) =>
        new[] { Folder, Cache }.OfType<string>().Select(folder => Path.Combine(folder, file.RelativePath)).FirstOrDefault(File.Exists);

    /// <summary>Reads a data set if all of its files are here, and otherwise makes its stand-in.</summary>
    /// <exception cref="InvalidDataException">A file is damaged; the message names it.</exception>
    public (T Data, DataOrigin Origin) Load<T>(Dataset<T> dataset, int seed)
    {
        string[] paths = [.. dataset.Files.Select(Find).OfType<string>()];
        return paths.Length == dataset.Files.Count ? (dataset.Read(paths), DataOrigin.Real) : (dataset.Simulate(new Random(seed)), DataOrigin.StandIn);
    }

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
