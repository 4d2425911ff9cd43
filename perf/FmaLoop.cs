using System.Runtime.CompilerServices;

namespace Sld.Perf;

/// <summary>Nothing but independent multiply-adds in registers: the ceiling of the roofline, and the unit of the time budgets.</summary>
internal readonly ref struct FmaLoop(Span<double> results) : IParallelLoop
{
    private const int Tasks = 32, Rounds = 20_000, Chains = 10;
    private readonly Span<double> results = results;

    public static double Flops(ComputeOptions compute) => 2.0 * Tasks * Rounds * Chains * (int)compute.VectorWidth;

    public static void Run(ComputeOptions compute, int tasks = Tasks) => compute.For(tasks, new FmaLoop(stackalloc double[tasks]));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run<TVector>(int task, int worker)
        where TVector : unmanaged, ISimd<TVector>
    {
        var step = TVector.Broadcast(1.0 / (task + 1));
        TVector a = step, b = a + a, c = b + a, d = c + a, e = d + a, f = e + a, g = f + a, h = g + a, i = h + a, j = i + a;
        for (int round = 0; round < Rounds; round++)
        {
            a = TVector.MultiplyAdd(step, step, a);
            b = TVector.MultiplyAdd(step, step, b);
            c = TVector.MultiplyAdd(step, step, c);
            d = TVector.MultiplyAdd(step, step, d);
            e = TVector.MultiplyAdd(step, step, e);
            f = TVector.MultiplyAdd(step, step, f);
            g = TVector.MultiplyAdd(step, step, g);
            h = TVector.MultiplyAdd(step, step, h);
            i = TVector.MultiplyAdd(step, step, i);
            j = TVector.MultiplyAdd(step, step, j);
        }

        results[task] = TVector.Sum(a + b + c + d + e + f + g + h + i + j);
    }
}
