using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class GridFitTests
{
    private static readonly Observations Data = Problems.Waves(120, 1);

    [Fact]
    public void AGridTooCoarseForTheLearnedLengthScaleSaysWhatToChange()
    {
        static GaussianProcessFit Fit(int nodes) => Model(nodes, 0.05, 1).Fit(Data, new() { Bounds = new Dictionary<int, HyperparameterRange> { [0] = new(0.01, 0.1) } });

        Assert.Contains(Fit(10).Warnings, warning => warning.Contains("too coarse along input 0") && warning.Contains("Raise its 10 nodes"));
        Assert.DoesNotContain(Fit(200).Warnings, warning => warning.Contains("too coarse"));
    }

    [Theory]
    [InlineData(1.7e9, 1e8)]
    [InlineData(1.7e12, 1e-8)]
    public void ShiftedInputsAndScaledTargetsGiveTheSameFit(double shift, double scale)
    {
        // Whole numbers stay exact when shifted, as timestamps do.
        double[] times = [.. Data.Inputs.Column(0).ToArray().Select(x => Math.Round(1e4 * x))], targets = Data.Targets.ToArray();
        double[] Predict(double by, double factor) => [.. Model(80, 1e3, factor)
            .Fit(new(new([.. times.Select(time => time + by)]), [.. targets.Select(y => y * factor)]))
            .PredictMean(new([by + 100, by + 5000, by + 12_000])).Select(mean => mean / factor)];

        Close.Vectors(Predict(0, 1), Predict(shift, scale), 1e-5);
    }

    private static GaussianProcess Model(int nodes, double lengthScale, double amplitude) =>
        new(Kernel.Rbf(lengthScale).Scaled(amplitude)) { Structure = new SkiStructure(nodes), Method = new CholeskyMethod() };
}
