namespace Sld.Tests;

/// <summary>Finds other people's data files, which are never part of the repository.</summary>
internal static class RealData
{
    /// <summary>Returns the path of a file under SLD_DATA, or skips the calling test.</summary>
    public static string PathOrSkip(string relativePath)
    {
        string? folder = Environment.GetEnvironmentVariable("SLD_DATA");
        Assert.SkipWhen(string.IsNullOrEmpty(folder), $"SLD_DATA is not set, and this test needs {relativePath}.");
        string path = Path.GetFullPath(Path.Combine(folder!, relativePath), Repository.Root);
        Assert.SkipUnless(Path.Exists(path), $"SLD_DATA has no {relativePath}.");
        return path;
    }
}
