using System.CommandLine;

namespace Sld.Perf;

/// <summary>Measures the machine's two ceilings, and the share of each that every stage of a Lanczos step reaches.</summary>
internal static class Roofline
{
    private const double Seconds = 0.3;

    private static readonly Option<bool> OneVector = new("--one-vector") { Description = "Multiplies a single vector instead of a block." };

    public static Command Command => Invocation.Define(
        "roofline", "Shows the share of the machine's arithmetic and bandwidth that each stage reaches.", [Invocation.Names, Invocation.Data, OneVector],
        call => Run(call.Workloads, call.Get(OneVector) ? 1 : Block.Width, call.Compute));

    private static void Run(IEnumerable<Workload> workloads, int width, ComputeOptions compute)
    {
        double peakFlops = FmaLoop.Flops(compute) / Timing.BestWithin(Seconds, () => FmaLoop.Run(compute)), peakBytes = Bandwidth(compute);
        bool inFloats = compute.Precision == Precision.Single && width > 1;

        // A register holds twice as many floats, but no loop takes more than a row of eight, and a scalar is one either way.
        peakFlops *= inFloats && compute.VectorWidth is VectorWidth.Bits128 or VectorWidth.Bits256 ? 2 : 1;
        Console.WriteLine($"{compute.Threads} threads, {compute.VectorWidth}: {peakFlops / 1e9:F0} Gflop/s of multiply-adds, {peakBytes / 1e9:F0} GB/s to and from memory");
        foreach (Workload workload in workloads)
        {
            Console.WriteLine($"\n| {workload.Name} ({workload.Data} data) | ms | Gflop/s | of peak | GB/s | of peak |\n|---|--:|--:|--:|--:|--:|");
            foreach (Stage stage in inFloats ? Stages<float>(workload, width, compute) : Stages<double>(workload, width, compute))
            {
                string Rate(double amount, double peak) => amount > 0 ? $"{amount / stage.Seconds / 1e9:F0} | {100 * amount / stage.Seconds / peak:F0}%" : " | ";
                Console.WriteLine(
                    $"| {stage.Name} | {stage.Seconds * 1e3:G3} | {Rate(2 * width * stage.MultiplyAdds, peakFlops)} | {Rate(sizeof(double) * width * stage.Moves, peakBytes)} |");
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
    private static IEnumerable<Stage> Stages<TReal>(Workload workload, int width, ComputeOptions compute)
        where TReal : unmanaged
    {
        (Precision precision, double share) = typeof(TReal) == typeof(float) ? (Precision.Single, 0.5) : (Precision.Double, 1);
        NoisyOperator matrix = workload.Build(compute);
        SkiGrid<CubicStencil> grid = ((SkiOperator<CubicStencil>)matrix.Signal).Fastest;
        (KroneckerEngine engine, Interpolator<CubicStencil> points, AxisMatrix[] factors) = (grid.Kernel.Engine, grid.Interpolator, grid.Kernel.Values);
        Timing.Vectors x = Timing.Signs((long)matrix.Size * width), y = Timing.Signs(x.Length);
        double n = matrix.Size, stencil = n * Math.Pow(CubicStencil.Taps, points.Points.Fractions.Length), product = Time(Timing.Product(matrix, width));
        bool isCompressed = engine.ChooseStages(factors, precision);
        (double inner, double rows) = InnerOperations(factors, engine.Nodes, precision);
        double outer = rows * Operations(factors[0]);
        if (points.Points.Axes[0].Taps == 1 && isCompressed)
        {
            AlignedBuffer small = new(), copy = new();
            int length = (int)Math.Round(rows * width);
            double compress = Time(() => engine.Compress<TReal, Interpolator<CubicStencil>.Scattered>(factors, points.Scatter(x.Span, width), width));
            engine.Compress<TReal, Interpolator<CubicStencil>.Scattered>(factors, points.Scatter(x.Span, width), width).CopyTo(small.Take<TReal>(length));
            double expand = Time(() => engine.Expand(factors, small.Take<TReal>(length), points.GatherBySlab<TReal>(y.Span, width, new(x.Span, 1)), width));
            yield return new("scatter and compress", compress, stencil + inner, n + (share * rows));
            yield return new("outer factor", Time(() => engine.MultiplyOuter<TReal>(factors[0], small.Take<TReal>(length), copy.Take<TReal>(length), width)),
                outer, 2 * share * rows);
            yield return new("expand and gather", expand, inner + stencil, (share * rows) + (2 * n));
        }
        else
        {
            double scatter = Time(() => engine.Fill(points.Scatter(x.Span, width), engine.Grid<TReal>(width)));
            double onGrid = Time(
                () => engine.Multiply<TReal, Interpolator<CubicStencil>.Scattered>(factors, points.Scatter(x.Span, width), width, points.Support));
            double gather = Time(() => points.Gather<TReal>(engine.Grid<TReal>(width), y.Span, width, new(x.Span, 1)));
            yield return new("scatter", scatter, stencil, n + (share * engine.Nodes));
            yield return new("factors", onGrid - scatter, (2 * inner) + outer, 2 * share * rows);
            yield return new("gather", gather, stencil, (share * engine.Nodes) + (2 * n));
        }

        yield return new("whole product", product, 0, 0);
        if (width > 1)
        {
            yield return new("derivative forms, once", Time(Work.Forms(matrix)), 0, 0);
        }

        // A dot product, an update of the residual, and an update of the solution and the direction.
        var space = new VectorSpace(matrix, compute);
        Timing.Vectors residual = Timing.Signs(x.Length), solution = Timing.Signs(x.Length);
        yield return new("Lanczos vectors", Time(() =>
        {
            space.Dot(x.Span, y.Span, width);
            space.CombineAndSquare(default, y.Span, Lanes.All(1), residual.Span, width);
            space.Advance(solution.Span, default, x.Span, residual.Span, default, width);
        }), 5 * n, 10 * n);
    }

    private static double Time(Action work) => Timing.BestWithin(Seconds, work);

    /// <summary>The multiply-adds for each row of a factor. An addition counts as half of one, and a transform as 2.5 N log₂N flops.</summary>
    private static double Operations(AxisMatrix factor) => factor switch
    {
        LevelMatrix { WrittenColumns: int columns } => columns,
        LevelMatrix levels => (2 * CubicStencil.Taps) + (Operations(levels.OnNodes) * levels.OnNodes.Size / levels.Size),
        ToeplitzMatrix { Recursion: { } form } => 4 * form.Terms,
        ToeplitzMatrix { Strategy: ToeplitzStrategy.Banded } band => 1.5 * (band.Reach + 1),
        ToeplitzMatrix { Strategy: ToeplitzStrategy.Fourier } fourier when CirculantPlan.EmbeddingLength(fourier.Size, fourier.Reach) is var length =>
            2.5 * length * Math.Log2(length) / fourier.Size,
        _ => factor.Size / 2.0,
    };

    /// <summary>Half the multiply-adds of the inner factors, and the nodes that compression leaves.</summary>
    private static (double Operations, double Rows) InnerOperations(AxisMatrix[] factors, int nodes, Precision precision)
    {
        (double operations, double rows) = (0, nodes);
        IEnumerable<(AxisMatrix Factor, int? Rank)> axes = factors[1..].Select(factor => (factor, factor.Compressed(nodes / factor.Size, precision)?.Rank));
        foreach ((AxisMatrix factor, int? rank) in axes.OrderBy(static axis => axis.Rank / (double)axis.Factor.Size ?? 1))
        {
            operations += rows / 2 * (rank * (1 - (rank / 2.0 / factor.Size)) ?? Operations(factor));
            rows *= rank / (double)factor.Size ?? 1;
        }

        return (operations, rows);
    }

    /// <summary>One stage's time, and its multiply-adds and the doubles that it moves to or from memory for each vector.</summary>
    private sealed record Stage(string Name, double Seconds, double MultiplyAdds, double Moves);
}
