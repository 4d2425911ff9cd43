using System.Text.Json;
using Sld.GaussianProcesses;

namespace Sld.Mpi;

/// <summary>A small file with the θ of a fit's last step. Only rank 0 touches it, and a job of any size can go on from it.</summary>
internal sealed class Checkpoint(string path, ShardedProblem problem, IProgress<FitProgress>? next) : IProgress<FitProgress>
{
    private const string Format = "sld-checkpoint-1";
    private const int LongestFile = 1 << 20;

    private readonly string rows = $"{problem.TotalSize} {problem.Rows.Fingerprint():x16}";

    /// <summary>The kernel at θ = 0, which leaves only its form.</summary>
    private readonly string form = $"{problem.Model.Kernel.WithParameters(new double[problem.Model.Kernel.ParameterCount])}, mean of {problem.Model.Mean.Hyperparameters.Count}";

    /// <summary>The problem's model at the saved θ, or as it is if there is no file yet.</summary>
    public GaussianProcess Resume()
    {
        double[] saved = problem.Ranks.Exchange<double>(problem.Ranks.Rank == 0 && File.Exists(path) ? Read() : [])[0];
        return saved is [] ? problem.Model : problem.Model.WithParameters(saved);
    }

    public void Report(FitProgress value)
    {
        if (problem.Ranks.Rank == 0)
        {
            AtomicFile.Write(path, stream => Write(stream, value));
        }

        next?.Report(value);
    }

    private void Write(Stream stream, FitProgress step)
    {
        using var json = new Utf8JsonWriter(stream, new() { Indented = true });
        json.WriteStartObject();
        json.WriteString("format", Format);
        json.WriteString(nameof(rows), rows);
        json.WriteString(nameof(form), form);
        json.WriteNumber("nll", step.NegativeLogLikelihood);
        json.WriteStartArray("theta");
        Array.ForEach(step.Model.GetParameters(), json.WriteNumberValue);
        json.WriteEndArray();
        json.WriteEndObject();
    }

    private double[] Read()
    {
        try
        {
            using FileStream stream = File.OpenRead(path);
            using JsonDocument document = stream.Length <= LongestFile ? JsonDocument.Parse(stream) : throw new FormatException();
            JsonElement root = document.RootElement;
            Require("format", Format, "is in another format");
            Require(nameof(rows), rows, "was made from other rows");
            Require(nameof(form), form, "was made for another model");
            double[] theta = [.. root.GetProperty("theta").EnumerateArray().Select(static value => value.GetDouble())];
            _ = problem.Model.WithParameters(theta);
            return theta;

            void Require(string name, string expected, string complaint)
            {
                if (!root.GetProperty(name).ValueEquals(expected))
                {
                    throw Refusal(complaint);
                }
            }
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException or ArgumentException)
        {
            throw Refusal("is damaged, or is no checkpoint");
        }
    }

    private IOException Refusal(string complaint) => new($"The checkpoint '{path}' {complaint}. Name another file, or remove it to start afresh.");
}
