using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

public sealed class KroneckerSpectrumTests
{
    [Theory]
    [InlineData(7, 4, 30)]
    [InlineData(1, 2, 6)]
    [InlineData(6, 5, 100)]
    public void EigenvaluesAndSensitivitiesEqualThoseOfTheFullProduct(int first, int last, int rows)
    {
        double[][] entries = [Column(first, 0.3), FactorizationTests.Matern(3, 0).ToRowMajorArray(), Column(last, 0.7)];
        double[] weights = TestMatrices.RandomVector(rows, 1), actual = new double[rows];
        ComputeOptions compute = ComputeOptions.Default;
        var spectrum = new KroneckerSpectrum([AxisSpectrum.OfToeplitz(entries[0], compute), AxisSpectrum.OfSymmetric(entries[1], 3, compute), AxisSpectrum.OfToeplitz(entries[2], compute)], actual);
        Close.Vectors(Expected(entries, rows), actual, 1e-13);

        double[][] sensitivities = spectrum.GetSensitivities(weights);
        for (int axis = 0; axis < 3; axis++)
        {
            const double Step = 1e-6;
            double[] direction = axis == 1 ? [1, 2, 3, 2, 0, -1, 3, -1, 5] : TestMatrices.RandomVector(entries[axis].Length, 2);
            double At(double shift) =>
                Expected([.. entries.Select((values, a) => a == axis ? [.. values.Zip(direction, (x, d) => x + (shift * d))] : values)], rows).Zip(weights, static (x, w) => x * w).Sum();
            Close.Absolute((At(Step) - At(-Step)) / (2 * Step), spectrum.Axes[axis].Differentiate(sensitivities[axis], [direction])[0], 1e-6);
        }
    }

    [Theory]
    [InlineData(1024, 0.05)]
    [InlineData(1025, 0.7)]
    [InlineData(1024, 5)]
    public void ABandHasTheEigenvaluesAndDerivativesOfTheStoredMatrix(int size, double lengthScale)
    {
        double[] column = [.. Enumerable.Range(0, size).Select(lag => 3 * Math.Exp(-Math.Pow(lag / lengthScale, 2) / 2))];
        double[][] changes = [column, [.. column.Select((entry, lag) => entry * Math.Pow(lag / lengthScale, 2))], new double[size]];
        var stored = AxisSpectrum.OfSymmetric(Toeplitz(column).ToRowMajorArray(), size, ComputeOptions.Default);
        double[] weights = [.. stored.Values.Select(static value => 1 / (value + 0.01))];

        var band = AxisSpectrum.OfToeplitz(column, ComputeOptions.Default);

        Close.Vectors(stored.Values, band.Values, 1e-12);
        double[] expected = stored.Differentiate(weights, changes.Select(change => Toeplitz(change).ToRowMajorArray()));
        Close.Vectors(expected, band.Differentiate(weights, changes), 1e-5);
    }

    [Fact]
    public void AnAxisTooLongToDecomposeIsRefused() =>
        Assert.Contains("20000 nodes", Assert.Throws<NotSupportedException>(() => AxisSpectrum.OfToeplitz(new double[20_000], ComputeOptions.Default)).Message);

    private static double[] Column(int size, double rate) => [.. Enumerable.Range(0, size).Select(lag => Math.Exp(-rate * lag))];

    private static Matrix<double> Toeplitz(double[] column) => Matrix<double>.Build.Dense(column.Length, column.Length, (i, j) => column[Math.Abs(i - j)]);

    private static double[] Expected(double[][] entries, int rows)
    {
        Matrix<double> full = Toeplitz(entries[0]).KroneckerProduct(TestMatrices.FromRows(entries[1], 3)).KroneckerProduct(Toeplitz(entries[2]));
        return [.. full.Evd(Symmetricity.Symmetric).EigenValues.Select(value => value.Real * rows / full.RowCount).OrderDescending().Concat(new double[rows]).Take(rows)];
    }
}
