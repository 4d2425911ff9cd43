namespace Sld.Cli;

/// <summary>Opens the files that the user names. Formats are told by their content, never by a name.</summary>
internal static class InputFile
{
    /// <summary>A pipe can be read only once, so it is copied, up to the limit.</summary>
    public static Content Read(string path, long limit = Limits.FileBytes)
    {
        using FileStream file = Open(path);
        return !file.CanSeek ? Content.CopyOf(file, limit)
            : file.Length > limit ? throw TooLarge(limit)
            : new(() => Open(path), file.Length, file.Length);
    }

    public static FileStream Open(string path) =>
        Directory.Exists(path) ? throw new InputException("This is a folder, not a file.")
        : !File.Exists(path) ? throw new InputException("There is no such file.")
        : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);

    /// <summary>Runs something that reads a file, and puts the file's name before whatever it finds wrong.</summary>
    public static T Blame<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InputException or InvalidDataException)
        {
            throw new InputException($"{path}: {error.Message}");
        }
    }

    public static InputException TooLarge(long limit) => new($"The file holds more than the limit of {limit:N0} bytes.");
}
