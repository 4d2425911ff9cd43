using System.CommandLine;
using ScottPlot;
using Sld.Reproduce;

namespace Sld.Perf;

/// <summary>How time and memory grow from the size of <c>year</c> to ten times its points or its grid, on uniformly scattered points.</summary>
internal static class Scaling
{
    private static readonly double[] Factors = [1, Math.Sqrt(10), 10];

    private static readonly Argument<string> Along = new Argument<string>("along") { Description = "What grows." }.AcceptOnlyFromAmong("points", "grid");
    private static readonly Option<string?> PlotFile = new("--plot") { Description = "A PNG file to write." };
    private static readonly Option<int> Steps = new("--steps") { Description = "The Lanczos steps to time, of which the shortest counts.", DefaultValueFactory = _ => 3 };

    public static Command Command => Invocation.Define("scaling", "Times a Lanczos step at up to ten times the points or the grid of year.", [Along, PlotFile, Steps], call =>
    {
        (string along, int steps) = (call.Get(Along), Guard.AtLeast(call.Get(Steps), 1, Steps.Name));
        Workload.Uniform(Workload.YearRows, Workload.YearNodes).WarmUp(LanczosMethod.Plain(Workload.Probes, 1), call.Compute);
        Size[] sizes = Array.ConvertAll(Factors, factor => along == "points" ? Measure(factor, 1, steps, call.Compute) : Measure(1, factor, steps, call.Compute));
        if (call.Get(PlotFile) is { } path)
        {
            Draw(sizes, along).SavePng(path, 520, 360);
        }
    });

    /// <summary>The sizes ascend, so the process's peak memory is that of the latest.</summary>
    private static Size Measure(double pointFactor, double gridFactor, int steps, ComputeOptions compute)
    {
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        int[] nodes = Array.ConvertAll(Workload.YearNodes, count => (int)Math.Round(count * Math.Cbrt(gridFactor)));
        var workload = Workload.Uniform((int)(pointFactor * Workload.YearRows), nodes);
        NoisyOperator matrix = null!;
        double setup = Timing.BestOf(1, () => matrix = workload.Build(compute));

        // The first step also pays for the first touch of its memory.
        double step = Timing.BestOf(steps + 1, Work.LanczosStep(matrix));
        Size size = new(workload.Data, workload.Count, nodes.Aggregate((a, b) => a * b), setup, step, Timing.PeakMegabytes);
        Timing.Print(size);
        return size;
    }

    private static Plot Draw(Size[] sizes, string along)
    {
        Plot plot = Charts.Panel($"Growing the {along} (synthetic data)", $"millions of {(along == "points" ? along : "nodes")}", "relative to the smallest");
        double[] x = Array.ConvertAll(sizes, size => (along == "points" ? size.N : size.Nodes) / 1e6);
        void Add(string colourOf, string legend, IEnumerable<double> y, LinePattern pattern)
        {
            var curve = plot.Curve(colourOf, x.Select(value => Math.Log10(value)), y.Select(value => Math.Log10(value / y.First())));
            (curve.LegendText, curve.LinePattern) = (legend, pattern);
        }

        Add(MethodNames.Exact, "linear", x, LinePattern.Dotted);
        Add(MethodNames.Lanczos, "time of a Lanczos step", sizes.Select(size => size.Step), LinePattern.Solid);
        Add(MethodNames.Preconditioned, "peak memory", sizes.Select(size => size.PeakMb), LinePattern.Solid);
        plot.Axes.Bottom.Logarithmic(x[0], x[^1]);
        plot.Axes.Left.Logarithmic(1, Factors[^1]);
        plot.ShowLegend(Alignment.UpperLeft);
        return plot;
    }

    private sealed record Size(string Data, int N, int Nodes, double Setup, double Step, double PeakMb);
}
