using System.Collections.ObjectModel;

namespace Sld.GaussianProcesses;

public sealed partial class GaussianProcessFit
{
    private IReadOnlyDictionary<string, string> metadata = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>Your own notes, such as units or the origin of the data. They are saved with the model, and mean nothing to it.</summary>
    public IReadOnlyDictionary<string, string> Metadata { get => metadata; internal init => metadata = value; }

    /// <summary>Reads a model file of this or any earlier release. It predicts as the saved fit did, with no solve repeated.</summary>
    /// <param name="path">The file.</param>
    /// <param name="options">Threads, and any kernel profiles of your own; null for the defaults.</param>
    /// <exception cref="InvalidDataException">The file is damaged, is not a model, or needs a newer release.</exception>
    public static GaussianProcessFit Load(string path, LoadOptions? options = null)
    {
        using FileStream file = File.OpenRead(path);
        return Load(file, options);
    }

    /// <inheritdoc cref="Load(string, LoadOptions?)"/>
    /// <param name="stream">Is read to its end, and left open.</param>
    /// <param name="options">Threads, and any kernel profiles of your own; null for the defaults.</param>
    public static GaussianProcessFit Load(Stream stream, LoadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return ModelFile.Read(stream, options ?? new());
    }

    /// <summary>Writes one self-contained file, which includes the training rows. If that fails, an existing file stays as it was.</summary>
    /// <param name="path">The file; by custom its name ends in .sld.</param>
    /// <exception cref="NotSupportedException">The model is beyond the format's limits.</exception>
    public void Save(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        AtomicFile.Write(path, Save);
    }

    /// <summary>Writes the bytes of a model file, which includes the training rows.</summary>
    /// <param name="stream">Is left open.</param>
    /// <exception cref="NotSupportedException">The model is beyond the format's limits.</exception>
    public void Save(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ModelFile.Write(this, stream);
    }

    /// <summary>The same fit with one entry of <see cref="Metadata"/> added or replaced.</summary>
    /// <param name="key">Its name. Those that start with "sld." belong to the command-line tool.</param>
    /// <param name="value">Any text.</param>
    public GaussianProcessFit WithMetadata(string key, string value)
    {
        ArgumentNullException.ThrowIfNull(value);
        var copy = (GaussianProcessFit)MemberwiseClone();
        copy.metadata = new Dictionary<string, string>(metadata) { [key] = value }.AsReadOnly();
        return copy;
    }
}
