using System.Numerics;
using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>A Gaussian bump in a spectrum: its variance, its centre and its standard deviation.</summary>
internal readonly record struct SpectralPeak(double Weight, double Frequency, double Bandwidth);

/// <summary>
/// Welch's estimate of how a series' variance is spread over frequency. Each segment is transformed at its own sample
/// times, so gaps and uneven spacing need no resampling.
/// </summary>
internal sealed class Periodogram
{
    private const int LeastTimes = 4;

    /// <summary>The longest segment, in typical steps. With the number of segments, it bounds the cost on a series of any length.</summary>
    private const int MostSteps = 2048;
    private const int MostSegments = 32;

    /// <summary>The share of the variance that a component gets when no peak is left for it.</summary>
    private const double LeastShare = 1e-6;

    /// <summary>A Gaussian's width at half its height, in standard deviations.</summary>
    private const double HalfHeightWidth = 2.355;

    /// <summary>The variance in each bin. Bin k is at k times the resolution.</summary>
    private readonly double[] power;
    private readonly double resolution;
    private readonly double variance;

    public Periodogram(ReadOnlySpan<double> times, ReadOnlySpan<double> values)
    {
        IGrouping<double, double>[] groups = [.. times.ToArray().Zip(values.ToArray()).GroupBy(static pair => pair.First, static pair => pair.Second).OrderBy(static group => group.Key)];
        if (groups.Length < LeastTimes)
        {
            throw new ArgumentException($"A spectrum needs at least {LeastTimes} distinct times, and there are {groups.Length}.", nameof(times));
        }

        double[] at = [.. groups.Select(static group => group.Key)], series = [.. groups.Select(static group => group.Average())];
        if (series.Min() == series.Max())
        {
            throw new ArgumentException("The series is constant, so it has no spectrum.", nameof(values));
        }

        TensorPrimitives.Subtract(series, series.Average(), series);
        variance = TensorPrimitives.SumOfSquares(series) / series.Length;
        double step = Median(at.Zip(at.Skip(1), static (earlier, later) => later - earlier));
        double duration = Math.Min(at[^1] - at[0], MostSteps * step);
        resolution = 1 / (2 * duration);
        power = new double[(int)Math.Round(duration / step) + 1];

        // Segments are placed by sample and not by time, so that none falls into a gap.
        int lastStart = Math.Max(0, Array.FindLastIndex(at, time => time <= at[^1] - duration));
        int segments = Math.Min(MostSegments, 1 + (int)Math.Ceiling(2.0 * lastStart / MostSteps));
        for (int segment = 0; segment < segments; segment++)
        {
            int start = (int)((long)lastStart * segment / Math.Max(1, segments - 1));
            AddSegment(at.AsSpan(start), series.AsSpan(start), duration);
        }

        TensorPrimitives.Multiply(power, variance / Math.Max(TensorPrimitives.Sum(power), double.Epsilon), power);
    }

    /// <summary>Fits a Gaussian to the highest peak above the noise floor, takes it out of the spectrum, and repeats.</summary>
    public SpectralPeak[] TakePeaks(int count)
    {
        TensorPrimitives.Subtract(power, Median(power), power);
        return [.. Enumerable.Range(0, count).Select(_ => TakePeak())];
    }

    private static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return sorted[sorted.Length / 2];
    }

    private void AddSegment(ReadOnlySpan<double> times, ReadOnlySpan<double> series, double duration)
    {
        var sums = new Complex[power.Length];
        for (int i = 0; i < times.Length && times[i] - times[0] <= duration; i++)
        {
            // The resolution is half a cycle per segment, so the sine of the same angle gives the Hann window.
            Complex turn = Complex.FromPolarCoordinates(1, Math.PI * (times[i] - times[0]) / duration);
            Complex term = series[i] * turn.Imaginary * turn.Imaginary;
            for (int bin = 0; bin < sums.Length; bin++)
            {
                sums[bin] += term;
                term *= turn;
            }
        }

        for (int bin = 0; bin < sums.Length; bin++)
        {
            power[bin] += (sums[bin] * Complex.Conjugate(sums[bin])).Real;
        }
    }

    private SpectralPeak TakePeak()
    {
        int top = TensorPrimitives.IndexOfMax(power), low = top, high = top;
        double height = Math.Max(power[top], LeastShare * variance);
        while (low > 0 && power[low - 1] > height / 2)
        {
            low--;
        }

        while (high < power.Length - 1 && power[high + 1] > height / 2)
        {
            high++;
        }

        double width = (high - low + 1) / HalfHeightWidth, area = 0;
        for (int bin = 0; bin < power.Length; bin++)
        {
            double bump = height * Math.Exp(-Math.Pow((bin - top) / width, 2) / 2);
            area += bump;
            power[bin] -= bump;
        }

        // Frequencies are learned as logarithms, so a peak at zero moves up by half a bin.
        return new(area, Math.Max(top, 0.5) * resolution, width * resolution);
    }
}
