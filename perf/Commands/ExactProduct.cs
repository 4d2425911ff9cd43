using System.CommandLine;
using System.Runtime.CompilerServices;

namespace Sld.Perf;

/// <summary>The matrix-free product, beside the rate at which the runtime's own vector function takes exponentials of doubles on the same threads.</summary>
internal static class ExactProduct
{
    private static readonly Option<int> Points = new("--points") { Description = "The number of points.", DefaultValueFactory = _ => 40_000 };
    private static readonly Option<int> Inputs = new("--inputs") { Description = "The number of inputs.", DefaultValueFactory = _ => 8 };

    public static Command Command =>
        Invocation.Define("exact", "Times the matrix-free product of a Matérn 3/2 kernel on synthetic points.", [Points, Inputs], call =>
    {
        int count = Guard.AtLeast(call.Get(Points), 1, Points.Name), inputs = Guard.AtLeast(call.Get(Inputs), 1, Inputs.Name);
        KernelOperator small = Build(Math.Min(count, 2000), inputs, call.Compute), matrix = Build(count, inputs, call.Compute);
        Timing.BestWithin(0.5, Timing.Product(small, 1) + Timing.Product(small, Block.Width));
        double vectorSeconds = Timing.BestOf(3, Timing.Product(matrix, 1));
        int tasks = call.Compute.Workers * 16;
        Timing.Print(new
        {
            Workload = "exact",
            Data = "synthetic",
            N = count,
            inputs,
            vectorSeconds,
            BlockSeconds = Timing.BestOf(1, Timing.Product(matrix, Block.Width)),
            ValuesPerSecond = count * (count + 1.0) / 2 / vectorSeconds,
            ExponentialsPerSecond = tasks * Exponentials.PerTask / Timing.BestWithin(0.3, () => call.Compute.For(tasks, default(Exponentials))),
        });
    });

    /// <summary>Uniform points in a unit box, with length scales of one half.</summary>
    public static KernelOperator Build(int count, int inputs, ComputeOptions compute)
    {
        var random = new Random(1);
        var points = new PointSet([.. Enumerable.Range(0, count * inputs).Select(_ => random.NextDouble())], inputs);
        return new MatrixFreeStructure().Build(Kernel.Matern32([.. Enumerable.Repeat(0.5, inputs)]).Scaled(1), points, compute);
    }

    private readonly struct Exponentials : IParallelLoop
    {
        public const double PerTask = Length * Repeats;
        private const int Length = 1024, Repeats = 100;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            Span<double> arguments = stackalloc double[Length], values = stackalloc double[Length];
            arguments.Fill(-1.5);
            for (int repeat = 0; repeat < Repeats; repeat++)
            {
                for (int at = 0; at < Length; at += TVector.Count)
                {
                    TVector.Exp(TVector.Load(in arguments[at], 0)).Store(ref values[at], 0);
                }
            }
        }
    }
}
