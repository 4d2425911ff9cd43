using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Reproduce.Data;

/// <summary>Rows of inputs with a target each.</summary>
/// <param name="Inputs">One array per input.</param>
/// <param name="Targets">One value per row.</param>
internal sealed record Samples(double[][] Inputs, double[] Targets)
{
    public int Count => Targets.Length;

    public PointSet ToPoints() => PointSet.FromColumns(Inputs);

    public Observations ToObservations() => new(ToPoints(), Targets);

    /// <summary>The rows whose index passes a test, in their order.</summary>
    public Samples Where(Func<int, bool> keep)
    {
        int[] rows = [.. Enumerable.Range(0, Count).Where(keep)];
        double[] Take(double[] column) => Array.ConvertAll(rows, row => column[row]);
        return new(Array.ConvertAll(Inputs, Take), Take(Targets));
    }

    /// <summary>At most so many rows, drawn at random.</summary>
    public Samples Draw(int count, Random random)
    {
        bool[] chosen = random.Choose(count, Count);
        return Where(row => chosen[row]);
    }

    public Split Split(Func<int, bool> isTest) => new(Where(row => !isTest(row)), Where(isTest));
}

/// <summary>Rows to learn from, and rows held out.</summary>
internal sealed record Split(Samples Train, Samples Test);
