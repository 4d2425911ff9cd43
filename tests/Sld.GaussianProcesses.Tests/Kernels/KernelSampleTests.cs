using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class KernelSampleTests
{
    [Fact]
    public void KernelsCombineAcrossInputs()
    {
        #region Sample
        Kernel space = Kernel.Matern32(50, 30);                                // inputs 0 and 1
        Kernel season = (Kernel.Periodic(365, 1) * Kernel.Rbf(2000)).On(2);    // input 2
        Kernel kernel = (space * season).Scaled(4) + Kernel.Matern12(3).On(2).Scaled(1);
        double covariance = kernel.Evaluate([0, 0, 0], [0, 0, 365]);
        #endregion

        Close.Relative(16 * Math.Exp(-0.5 * Math.Pow(365.0 / 2000, 2)), covariance, 1e-12);
    }

    [Fact]
    public void AMixtureStartedFromTheSpectrumForecastsTwoTones()
    {
        static double Tones(double time) => Math.Sin(Math.Tau * 0.05 * time) + (0.5 * Math.Cos(Math.Tau * 0.18 * time));
        double[] times = [.. Enumerable.Range(0, 150).Select(time => (double)time)];
        double[] values = [.. times.Zip(TestMatrices.RandomVector(times.Length, 1), (time, noise) => Tones(time) + (0.1 * noise))];

        #region Sample
        Kernel kernel = Kernel.SpectralMixtureFromSeries(times, values, components: 2);
        GaussianProcessFit fit = new GaussianProcess(kernel).Fit(new Observations(new PointSet(times), values));
        #endregion

        Close.Vectors([Tones(165), Tones(183)], fit.PredictMean(new([165, 183])), 0.1);
    }
}
