namespace Sld.Kernels;

/// <summary>
/// Coordinates in which the points that one term of a kernel correlates most are the nearest. An input counts in length scales, and
/// a periodic one lies on a circle. Only ratios matter, and they are rounded, so that a small change of θ keeps the same neighbours.
/// </summary>
internal sealed class NeighborMetric
{
    /// <summary>A metric still serves while its weights are within this factor of the right ones.</summary>
    public const double Leeway = 1.5;

    /// <summary>Two terms whose weights all agree within this factor would find much the same neighbours.</summary>
    private const double Alike = 2.5;

    /// <summary>A row's neighbours are shared among the largest terms, and each costs a search.</summary>
    private const int MostMetrics = 3;

    /// <summary>Weights are rounded to this many steps for each doubling.</summary>
    private const double StepsPerOctave = 4;

    /// <summary>Cycles are rounded to this many steps, so that no phase in the data is off by more than 1/64 of a turn.</summary>
    private const double StepsPerCycle = 32;

    /// <summary>An input whose whole range is less than this share of a length scale, and of the widest input's, separates nothing.</summary>
    private const double LeastSpan = 0.01;

    /// <summary>Far from the data, coordinates stop here, so that their squares stay finite.</summary>
    private const double Remote = 1e100;

    private readonly PointOrder frame;
    private readonly Axis[] axes;

    private NeighborMetric(PointOrder frame, Axis[] axes)
    {
        (this.frame, this.axes) = (frame, axes);
        Dimensions = axes.Sum(static axis => axis.Cycles > 0 ? 2 : 1);
    }

    public int Dimensions { get; }

    /// <summary>The distinct metrics of a kernel's largest terms. If it has no scale at all, every input counts by its range.</summary>
    public static NeighborMetric[] Of(Kernel kernel, PointOrder frame)
    {
        List<NeighborMetric> metrics = [];
        foreach (KernelReach term in kernel.GetReaches(kernel.NaturalValues(), frame.Extents.Length).OrderByDescending(static term => term.Variance))
        {
            var metric = new NeighborMetric(frame, AxesOf(term, frame));
            if (metric.Dimensions > 0 && metrics.Count < MostMetrics && !metrics.Exists(other => metric.IsWithin(Alike, other)))
            {
                metrics.Add(metric);
            }
        }

        return metrics.Count > 0 ? [.. metrics] : [new(frame, [.. kernel.Inputs.DefaultIfEmpty().Select(static input => new Axis(input, 1, 0))])];
    }

    /// <summary>Whether another has the same axes, with weights that agree within a factor.</summary>
    public bool IsWithin(double factor, NeighborMetric other) => axes.Length == other.axes.Length && axes.Zip(other.axes).All(pair =>
        pair.First with { Weight = 0 } == pair.Second with { Weight = 0 } && Math.Abs(Math.Log(pair.First.Weight / pair.Second.Weight)) <= Math.Log(factor));

    public PointSet Embed(PointSet points)
    {
        double[][] columns = [.. Enumerable.Range(0, Dimensions).Select(_ => new double[points.Count])];
        Span<double> coordinates = stackalloc double[Dimensions];
        for (int row = 0; row < points.Count; row++)
        {
            Embed(points, row, coordinates);
            for (int k = 0; k < columns.Length; k++)
            {
                columns[k][row] = coordinates[k];
            }
        }

        return new(columns);
    }

    public void Embed(PointSet points, int row, Span<double> coordinates)
    {
        int next = 0;
        foreach (Axis axis in axes)
        {
            double extent = frame.Extents[axis.Input];
            double share = extent > 0 ? Math.Clamp((points[row, axis.Input] - frame.Lows[axis.Input]) / extent, -Remote, Remote) : 0;
            if (axis.Cycles > 0)
            {
                (double sin, double cos) = double.SinCosPi(2 * axis.Cycles * share);
                coordinates[next++] = axis.Weight * sin;
                share = cos;
            }

            coordinates[next++] = axis.Weight * share;
        }
    }

    private static Axis[] AxesOf(KernelReach term, PointOrder frame)
    {
        Axis ToAxis(InputScale scale)
        {
            double extent = frame.Extents[scale.Input];
            double cycles = scale.Period > 0 ? Math.Round(StepsPerCycle * Math.Min(extent / scale.Period, Remote)) / StepsPerCycle : 0;
            double span = scale.Period > 0 ? (cycles > 0 ? 1 : 0) : extent;
            return new(scale.Input, Math.Min(span / scale.Length, Remote), cycles);
        }

        Axis[] all = Array.ConvertAll(term.Scales, ToAxis);
        double widest = all.Select(static axis => axis.Weight).DefaultIfEmpty().Max();
        double Rounded(double weight) => Math.Pow(2, Math.Round(StepsPerOctave * Math.Log2(weight / widest)) / StepsPerOctave);
        return [.. all.Where(axis => axis.Weight > LeastSpan * Math.Min(widest, 1)).Select(axis => axis with { Weight = Rounded(axis.Weight) })];
    }

    /// <summary>The input's range becomes a line of this weight, or some cycles around a circle of that radius.</summary>
    private readonly record struct Axis(int Input, double Weight, double Cycles);
}
