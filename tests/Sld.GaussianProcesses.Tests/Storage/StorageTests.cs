using System.Globalization;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class StorageTests : IDisposable
{
    private const string Expected = "predictions";

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("sld");

    public static TheoryData<string> Kinds => [.. ModelKinds.Names];

    public void Dispose() => folder.Delete(recursive: true);

    [Theory]
    [MemberData(nameof(Kinds))]
    public void AModelLoadsAsItWasSaved(string kind)
    {
        GaussianProcessFit fit = ModelKinds.Make(kind).WithMetadata("unit", "µm \"\n");
        var loaded = GaussianProcessFit.Load(new MemoryStream(fit.Bytes()), new() { Compute = new() { Threads = 1 } });
        Close.Vectors(fit.Predictions(), loaded.Predictions(), 1e-7);
        Assert.Equal(fit.Model.Hyperparameters, loaded.Model.Hyperparameters);
        Assert.Equal([fit.InputNames, fit.Choices, fit.Warnings], [loaded.InputNames, loaded.Choices, loaded.Warnings]);
        Assert.Equal((fit.Converged, fit.Report?.NegativeLogLikelihood, fit.Report?.StopReason), (loaded.Converged, loaded.Report?.NegativeLogLikelihood, loaded.Report?.StopReason));
        Assert.Equal(fit.Report?.StandardErrors, loaded.Report?.StandardErrors);
        Assert.Equal(fit.Observations.Exposures.ToArray(), loaded.Observations.Exposures.ToArray());
        Assert.Equal("µm \"\n", loaded.Metadata["unit"]);
    }

    /// <summary>Each file carries what its fit predicted before it was saved. These files are never written again.</summary>
    [Theory]
    [MemberData(nameof(Kinds))]
    public void VersionOneFilesPredictWhatTheyAlwaysDid(string kind)
    {
        var fit = GaussianProcessFit.Load(VersionOne(kind));
        Close.Vectors([.. fit.Metadata[Expected].Split(' ').Select(static number => double.Parse(number, CultureInfo.InvariantCulture))], fit.Predictions(), 1e-5);
    }

    [Fact(Explicit = true)]
    [Trait("Run", "OnRequest")]
    public void WriteTheFilesOfNewKinds() => Assert.All(ModelKinds.Names.Where(static kind => !File.Exists(VersionOne(kind))), kind =>
    {
        GaussianProcessFit fit = ModelKinds.Make(kind);
        fit.WithMetadata(Expected, string.Join(' ', fit.Predictions().Select(static number => number.ToString(CultureInfo.InvariantCulture)))).Save(VersionOne(kind));
        VersionOneFilesPredictWhatTheyAlwaysDid(kind);
    });

    [Fact]
    public void AFailedWriteLeavesTheOldFileAndNoDraft()
    {
        string path = Path.Combine(folder.FullName, "model.sld");
        GaussianProcessFit fit = ModelKinds.Make("exact");
        fit.Save(path);
        Assert.Throws<NotSupportedException>(() => fit.WithMetadata("long", new('x', ModelContainer.MostHeaderBytes)).Save(path));
        Assert.Throws<OperationCanceledException>(() => AtomicFile.Write(path, static stream =>
        {
            stream.Write(new byte[100_000]);
            throw new OperationCanceledException();
        }));
        Assert.Equal(fit.Bytes(), File.ReadAllBytes(Assert.Single(folder.GetFiles()).FullName));
    }

    [Fact]
    public void TheDeepestKernelLoadsAndADeeperOneIsNotSaved()
    {
        static GaussianProcessFit Sum(int terms) => new GaussianProcess(Enumerable.Repeat(Kernel.Rbf(1), terms).Aggregate(static (a, b) => a + b)).Condition(new(new([0, 1]), [0, 1]));
        Assert.Equal(128, GaussianProcessFit.Load(new MemoryStream(Sum(128).Bytes())).Model.Kernel.Hyperparameters.Count);
        Assert.Throws<NotSupportedException>(Sum(129).Bytes);
    }

    [Fact]
    public void AUsersProfileIsAskedForByName()
    {
        KernelProfile profile = new Triangle();
        GaussianProcessFit fit = new GaussianProcess(Kernel.Radial(profile, [3])).Condition(ModelKinds.Make("ski").Observations);
        Assert.Contains("'Triangle'", Assert.Throws<InvalidDataException>(() => GaussianProcessFit.Load(new MemoryStream(fit.Bytes()))).Message);
        Close.Vectors(fit.Predictions(), GaussianProcessFit.Load(new MemoryStream(fit.Bytes()), new() { Profiles = [profile] }).Predictions(), 1e-12);
    }

    [Fact]
    public void TheSampleRuns()
    {
        string path = Path.Combine(folder.FullName, "tide.sld");
        double[] hours = [.. Enumerable.Range(0, 150).Select(static hour => (double)hour)];
        double[] heights = [.. hours.Zip(TestMatrices.RandomVector(150, 1), static (hour, noise) => Math.Sin(hour / 2) + (0.05 * noise))];

        #region Sample
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(new Observations(new PointSet(hours), heights));
        fit.Save(path);

        Prediction next = GaussianProcessFit.Load(path).Predict(new PointSet([160, 170]));
        #endregion

        Close.Vectors([Math.Sin(80), Math.Sin(85)], [.. next.Mean], 0.1);
    }

    private static string VersionOne(string kind) => Path.Combine(Repository.Root, "tests", "Sld.GaussianProcesses.Tests", "Storage", "Version1", $"{kind}.sld");

    /// <summary>Values only, which is all that conditioning reads.</summary>
    private sealed class Triangle : KernelProfile
    {
        public override string Name => nameof(Triangle);

        public override IReadOnlyList<string> ShapeNames => [];

        protected override void EvaluateCore(ReadOnlySpan<double> distances, ReadOnlySpan<double> shapes, Span<double> rows, int order, VectorWidth width)
        {
            for (int i = 0; i < distances.Length; i++)
            {
                rows[i] = Math.Max(1 - distances[i], 0);
            }
        }
    }
}
