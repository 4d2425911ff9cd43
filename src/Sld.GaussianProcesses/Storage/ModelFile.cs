using System.Buffers;
using System.Text.Json;
using System.Text.Json.Nodes;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A fit as the header and arrays of a model file. docs/reference/formats.md describes every field.</summary>
internal static class ModelFile
{
    /// <summary>Room for the deepest kernel, under the few levels around it.</summary>
    private const int MostDepth = (KernelFormat.MostNodes / 2) + 8;

    /// <summary>A release that knows nothing of transforms and input maps must refuse a model that has them, so that model has a kind of its own.</summary>
    private const string PlainKind = "gaussian-process", EncodedKind = "encoded-gaussian-process";

    public static void Write(TrainedModel fit, Stream stream)
    {
        var arrays = new ArrayWriter();
        Observations data = fit.Rows;
        NoisyOperator covariance = fit.Posterior.Covariance;
        var header = new JsonObject
        {
            ["model"] = WriteModel(fit.Posterior.Model, covariance.Signal, arrays),
            ["data"] = new JsonObject
            {
                ["inputs"] = arrays.Add(data.Inputs),
                ["targets"] = arrays.Add(data.Targets),
                ["noise_variances"] = arrays.AddIfAny(data.NoiseVariances),
                ["exposures"] = arrays.AddIfAny(data.Exposures),
            },
            ["posterior"] = new JsonObject { ["weights"] = arrays.Add(fit.Posterior.Weights), ["noise"] = covariance.Noise, ["variances"] = arrays.AddIfAny(covariance.KnownVariances) },
            ["training"] = fit.Report is { } report ? ReportFormat.Write(report) : null,
            ["validation"] = fit.Validation is { } validation ? ValidationFormat.Write(validation) : null,
            ["converged"] = fit.Converged,
            ["warnings"] = Json.List(ResultDiagnostic.Render(fit.Diagnostics)),
            ["diagnostics"] = DiagnosticFormat.Write(fit.Diagnostics),
            ["choices"] = Json.List(fit.Choices),
            ["input_names"] = Json.List(fit.InputNames),
            ["metadata"] = new JsonObject(fit.Metadata.OrderBy(static pair => pair.Key, StringComparer.Ordinal).Select(static pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value))),
        };

        var text = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(text))
        {
            header.WriteTo(writer);
        }

        ModelContainer.Write(stream, text.WrittenSpan, arrays.Arrays);
    }

    public static TrainedModel Read(Stream stream, LoadOptions options)
    {
        (ReadOnlyMemory<byte> text, IReadOnlyList<byte[]> numbers) = ModelContainer.Read(stream);
        try
        {
            using var header = JsonDocument.Parse(text, new() { MaxDepth = MostDepth, AllowDuplicateProperties = false });
            return Read(header.RootElement, new(numbers), options);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException or ArgumentException or NumericalException)
        {
            throw new InvalidDataException($"The model in the file cannot be rebuilt: {error.Message}", error);
        }
    }

    private static TrainedModel Read(JsonElement header, ArrayReader arrays, LoadOptions options)
    {
        GaussianProcess model = ReadModel(header.Field("model"), arrays, options);
        JsonElement rows = header.Field("data"), posterior = header.Field("posterior");
        var given = new Observations(arrays.ReadPoints(rows.Field("inputs")), arrays.Read(rows.Field("targets")))
        {
            NoiseVariances = arrays.Read(rows.Optional("noise_variances")),
            Exposures = arrays.Read(rows.Optional("exposures")),
        };
        Observations data = model.Encode(given);
        double[] weights = arrays.Read(posterior.Field("weights")), variances = arrays.Read(posterior.Optional("variances"));
        int inputs = data.Inputs.Dimensions;
        if (weights.Length != data.Count || (model.Mean.Origin.Count > 0 && model.Mean.Origin.Count != inputs))
        {
            throw ModelContainer.Damaged("its weights or slopes do not match its data.");
        }

        NoisyOperator covariance = model.Structure.Build(model.Kernel, data.Inputs, model.Compute).WithNoise(posterior.Number("noise"), variances);
        StructureFormat.Restore(header.Field("model").Field("structure"), covariance.Signal, arrays, model.Likelihood.GaussianNoise is not null);
        return new(new Posterior(model, data, covariance, weights))
        {
            Rows = given,
            Validation = header.Optional("validation") is { } validation ? ValidationFormat.Read(validation) : null,
            Report = header.Optional("training") is { } training ? ReportFormat.Read(training, model.Hyperparameters.Count) : null,
            Converged = header.Field("converged").GetBoolean(),
            Diagnostics = DiagnosticFormat.Read(header),
            Choices = header.Each("choices", Json.Text),
            InputNames = InputColumns.Checked(header.Each("input_names", Json.Text), given.Inputs.Dimensions),
            Metadata = (header.Optional("metadata")?.EnumerateObject().ToDictionary(static entry => entry.Name, static entry => entry.Value.Text()) ?? []).AsReadOnly(),
        };
    }

    private static JsonObject WriteModel(GaussianProcess model, KernelOperator matrix, ArrayWriter arrays) => new()
    {
        ["kind"] = model is { Transform: TargetTransform.None, InputMaps: [] } ? PlainKind : EncodedKind,
        ["transform"] = EncodingFormat.Transforms.Word(model.Transform),
        ["input_maps"] = Json.List(model.InputMaps.Select(EncodingFormat.Write)),
        ["kernel"] = KernelFormat.Write(model.Kernel),
        ["likelihood"] = LikelihoodFormat.Write(model.Likelihood),
        ["mean"] = MeanFormat.Write(model.Mean),
        ["structure"] = StructureFormat.Write(model.Structure, matrix, arrays),
        ["solver"] = new JsonObject
        {
            ["kind"] = model.Method switch { null => "default", { Traits.IsExact: true } => "direct", _ => "iterative" },
            ["tolerance"] = model.Solve.Tolerance,
            ["max_steps"] = model.Solve.MaxSteps,
        },
    };

    private static GaussianProcess ReadModel(JsonElement node, ArrayReader arrays, LoadOptions options)
    {
        JsonElement model = node.Text("kind") is PlainKind or EncodedKind ? node : throw Json.Unknown("model", node.Text("kind"));
        JsonElement solver = model.Field("solver");
        return new(new KernelFormat(options).Read(model.Field("kernel")))
        {
            Transform = model.Optional("transform") is { } transform ? EncodingFormat.Transforms.Meaning("transform", transform.Text()) : TargetTransform.None,
            InputMaps = model.Optional("input_maps") is null ? [] : model.Each("input_maps", EncodingFormat.Read),
            Likelihood = LikelihoodFormat.Read(model.Field("likelihood"), options),
            Mean = MeanFormat.Read(model.Field("mean"), options),
            Structure = StructureFormat.Read(model.Field("structure"), arrays, options),
            Method = solver.Text("kind") switch
            {
                "default" => null,
                "direct" => new CholeskyMethod { MaxSize = CholeskyMethod.LargestSize },
                "iterative" => new LanczosMethod(),
                var kind => throw Json.Unknown("solver", kind),
            },
            Solve = new() { Tolerance = solver.Number("tolerance"), MaxSteps = solver.Whole("max_steps") },
            Compute = options.Compute,
        };
    }
}
