using System.CommandLine;
using System.Diagnostics;
using System.Numerics;
using Sld.GaussianProcesses;
using Sld.Reproduce.Data;

namespace Sld.Perf;

/// <summary>Fits a radial Matérn kernel to a synthetic image with clouds, and predicts what they hide, with variances.</summary>
internal static class CloudyImage
{
    private const double LengthAcross = 12, LengthDown = 8, Noise = 0.1, HiddenShare = 0.3;

    /// <summary>The clouds' length scale, as a share of the width.</summary>
    private const double CloudSize = 0.05;

    /// <summary>The draw wraps around this many length scales beyond the image, where the kernel is below 1e-7.</summary>
    private const int Margin = 12;

    private static readonly Option<int> Width = new("--width") { Description = "The pixels across.", DefaultValueFactory = _ => 500 };
    private static readonly Option<int> Height = new("--height") { Description = "The pixels down.", DefaultValueFactory = _ => 300 };

    public static Command Command => Invocation.Define("lattice", "Times a fit to a synthetic image with clouds, and the prediction of its gaps.", [Width, Height], call =>
        Run(Guard.AtLeast(call.Get(Width), 10, Width.Name), Guard.AtLeast(call.Get(Height), 10, Height.Name), call.Compute));

    private static void Run(int width, int height, ComputeOptions compute)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((long)width * height, Embedding.MaxLength / 8, "pixels");
        var random = new Random(1);
        double[] image = Draw(width, height, random);
        var pixels = new PointSet([.. Enumerable.Range(0, image.Length).SelectMany(pixel => new double[] { pixel % width, pixel / width })], 2);
        Func<double, double, double> clouds = random.Surface(CloudSize * width);
        int[] byCloud = [.. Enumerable.Range(0, image.Length).OrderBy(pixel => clouds(pixels[pixel, 0], pixels[pixel, 1]))];
        int[] hidden = [.. byCloud[..(int)(HiddenShare * image.Length)].Order()], seen = [.. byCloud[hidden.Length..].Order()];

        // The start is the paper's rule of thumb, which knows nothing of the truth.
        var model = new GaussianProcess(Kernel.Matern32(width / 20.0, height / 20.0).Scaled(0.5))
        {
            Likelihood = Likelihood.Gaussian(0.5),
            Structure = new LatticeStructure(),
            Compute = compute,
        };
        var clock = Stopwatch.StartNew();
        GaussianProcessFit fit = model.Fit(new(pixels.Subset(seen), [.. seen.Select(pixel => image[pixel])]), new() { Progress = new StepLog(clock) });
        double fitSeconds = clock.Elapsed.TotalSeconds;
        Prediction gaps = fit.Predict(pixels.Subset(hidden));
        double seconds = clock.Elapsed.TotalSeconds;

        int[] sample = [.. Enumerable.Range(0, Block.Width).Select(_ => random.Next(hidden.Length))];
        Prediction exact = fit.Predict(pixels.Subset([.. sample.Select(gap => hidden[gap])]), new() { ExactVariances = true });
        Timing.Print(new
        {
            Workload = "lattice",
            Data = "synthetic",
            N = seen.Length,
            Gaps = hidden.Length,
            seconds,
            fitSeconds,
            fit.Report!.Evaluations,
            fit.Converged,
            Planted = (double[])[LengthAcross, LengthDown, 1, Noise, 0],
            Learned = fit.Model.Hyperparameters.Select(static hyperparameter => Math.Round(hyperparameter.Value, 4)),
            Rmse = Math.Sqrt(hidden.Index().Average(gap => Math.Pow(image[gap.Item] - gaps.Mean[gap.Index], 2))),
            Coverage = hidden.Index().Average(gap => image[gap.Item] >= gaps.Lower[gap.Index] && image[gap.Item] <= gaps.Upper[gap.Index] ? 1.0 : 0),
            WorstSampledVarianceError = sample.Zip(exact.Variance, (gap, variance) => Math.Abs((gaps.Variance[gap] / variance) - 1)).Max(),
            Fft = fit.Fft?.ToString(),
            PeakMb = Timing.PeakMegabytes,
        });
    }

    /// <summary>A draw from the Matérn 3/2 process on a torus around the image, plus noise.</summary>
    private static double[] Draw(int width, int height, Random random)
    {
        int across = (int)SmoothLengths.AtLeast(width + (long)(Margin * LengthAcross)), down = (int)SmoothLengths.AtLeast(height + (long)(Margin * LengthDown));
        Complex Covariance(int x, int y)
        {
            double z = Math.Sqrt(3) * double.Hypot(Math.Min(x, across - x) / LengthAcross, Math.Min(y, down - y) / LengthDown);
            return (1 + z) * Math.Exp(-z);
        }

        Complex[][] spectrum = Transform(across, down, Covariance);
        Complex[][] field = Transform(across, down, (x, y) => Math.Sqrt(Math.Max(spectrum[x][y].Real, 0) / across / down) * new Complex(random.Normal(), random.Normal()));
        return [.. Enumerable.Range(0, width * height).Select(pixel => field[pixel % width][pixel / width].Real + (Noise * random.Normal()))];
    }

    private static Complex[][] Transform(int across, int down, Func<int, int, Complex> entry)
    {
        Complex[][] rows = [.. Enumerable.Range(0, down).Select(y => Dft.Forward([.. Enumerable.Range(0, across).Select(x => entry(x, y))]))];
        return [.. Enumerable.Range(0, across).Select(x => Dft.Forward([.. rows.Select(row => row[x])]))];
    }
}
