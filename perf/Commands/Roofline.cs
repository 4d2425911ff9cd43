using System.CommandLine;

namespace Sld.Perf;

/// <summary>Measures the machine's two ceilings, and the share of each that every stage of a Lanczos step reaches.</summary>
internal static class Roofline
{
    private const double Seconds = 0.15;
    private const int RowBytes = Block.Width * sizeof(double), RowFlops = 2 * Block.Width;

    public static Command Command => Invocation.Define(
        "roofline", "Shows the share of the machine's arithmetic and bandwidth that each stage reaches.", [Invocation.Names, Invocation.Data], call => Run(call.Workloads, call.Compute));

    private static void Run(IEnumerable<Workload> workloads, ComputeOptions compute)
    {
        double peakFlops = FmaLoop.Flops(compute) / Timing.BestWithin(Seconds, () => FmaLoop.Run(compute)), peakBytes = Bandwidth(compute);
        Console.WriteLine($"{compute.Threads} threads, {compute.VectorWidth}: {peakFlops / 1e9:F0} Gflop/s of multiply-adds, {peakBytes / 1e9:F0} GB/s to and from memory");
        foreach (Workload workload in workloads)
        {
            Console.WriteLine($"\n| {workload.Name} ({workload.Data} data) | ms | Gflop/s | of peak | GB/s | of peak |\n|---|--:|--:|--:|--:|--:|");
            foreach ((string stage, double seconds, double flops, double bytes) in Stages(workload, compute))
            {
                Console.WriteLine(
                    $"| {stage} | {seconds * 1e3:G3} | {flops / seconds / 1e9:F0} | {100 * flops / seconds / peakFlops:F0}% | {bytes / seconds / 1e9:F0} | {100 * bytes / seconds / peakBytes:F0}% |");
            }
        }
    }

    /// <summary>An update in place of an array far larger than any cache: each byte is read once and written once.</summary>
    private static double Bandwidth(ComputeOptions compute)
    {
        Timing.Vectors array = Timing.Signs(1 << 25);
        return 2.0 * array.Length * sizeof(double) / Timing.BestWithin(Seconds, () => BlockLoops.AddScaled(compute, 0, array.Span, array.Span));
    }

    /// <summary>Flops are those that the chosen algorithm does. Bytes are those that it must move if nothing outlives a pass in cache.</summary>
    private static IEnumerable<(string Stage, double Seconds, double Flops, double Bytes)> Stages(Workload workload, ComputeOptions compute)
    {
        NoisyOperator matrix = workload.Build(compute);
        SkiGrid<CubicStencil> grid = ((SkiOperator<CubicStencil>)matrix.Signal).Grid;
        (KroneckerEngine engine, Interpolator<CubicStencil> points, AxisMatrix[] factors) = (grid.Kernel.Engine, grid.Interpolator, grid.Kernel.Values);
        Timing.Vectors x = Timing.Signs((long)matrix.Size * Block.Width), y = Timing.Signs(x.Length);
        double n = matrix.Size, nodes = engine.Nodes, stencil = n * Math.Pow(CubicStencil.Taps, factors.Length) * RowFlops;
        double touched = factors[0].Size * points.Support.For(Block.Width).ToArray().Sum(strip => strip.Length / (double)Block.Width);
        static double RowOperations(AxisMatrix factor) => factor is ToeplitzMatrix { Strategy: ToeplitzStrategy.Banded } band ? 1.5 * (band.Reach + 1) : factor.Size / 2.0;

        double scatter = Timing.BestWithin(Seconds, () => engine.Fill(points.Scatter(x.Span, Block.Width), engine.Grid(Block.Width)));
        double inner = Timing.BestWithin(Seconds, () => engine.MultiplyInner(factors, points.Scatter(x.Span, Block.Width), engine.Grid(Block.Width)));
        double onGrid = Timing.BestWithin(Seconds, () => engine.Multiply(factors, points.Scatter(x.Span, Block.Width), Block.Width, points.Support));
        double gather = Timing.BestWithin(Seconds, () => points.Gather(engine.Grid(Block.Width), y.Span, Block.Width, new(x.Span, 1)));
        yield return ("scatter", scatter, stencil, (n + nodes) * RowBytes);
        if (factors.Length > 1)
        {
            yield return ("inner factors", inner - scatter, nodes * factors[1..].Sum(RowOperations) * RowFlops, 0);
        }

        yield return ("outer factor", onGrid - inner, touched * RowOperations(factors[0]) * RowFlops, 2 * touched * RowBytes);
        yield return ("gather", gather, stencil, (touched + (2 * n)) * RowBytes);

        // A dot product, an update of the residual, and an update of the solution and the direction.
        var space = new VectorSpace(matrix, compute);
        Timing.Vectors residual = Timing.Signs(x.Length), solution = Timing.Signs(x.Length);
        yield return ("Lanczos vectors", Timing.BestWithin(Seconds, () =>
        {
            space.Dot(x.Span, y.Span, Block.Width);
            space.CombineAndSquare(default, y.Span, Lanes.All(1), residual.Span, Block.Width);
            space.Advance(solution.Span, default, x.Span, residual.Span, default, Block.Width);
        }), 5 * n * RowFlops, 10 * n * RowBytes);
        double[] forms = new double[matrix.ParameterCount * Block.Width];
        yield return ("forms", Timing.BestWithin(Seconds, () => matrix.GetDerivativeForms(x.Span, y.Span, forms)),0,0);
        yield return ("block", Timing.BestWithin(Seconds, Timing.Product(matrix, 8)),0,0);
        yield return ("one", Timing.BestWithin(Seconds, Timing.Product(matrix, 1)),0,0);
        yield return ("one scatter", Timing.BestWithin(Seconds/3, () => engine.Fill(points.Scatter(x.Span[..matrix.Size], 1), engine.Grid(1))),0,0);
        yield return ("one +inner", Timing.BestWithin(Seconds/3, () => engine.MultiplyInner(factors, points.Scatter(x.Span[..matrix.Size], 1), engine.Grid(1))),0,0);
        yield return ("one gather", Timing.BestWithin(Seconds/3, () => points.Gather(engine.Grid(1), y.Span[..matrix.Size], 1, new(x.Span[..matrix.Size], 1))),0,0);
    }
}
