namespace Sld.Kernels;

/// <summary>The covariance L L′ between tasks. Feature r is column r of L, looked up by each point's task.</summary>
internal sealed class TaskKernel(int input, int count, int rank, double[] loadings) : FeatureKernel(input, rank, Describe(count, rank, loadings))
{
    public const int MostTasks = 64;

    /// <summary>The entry of L that each parameter is.</summary>
    private readonly (int Task, int Feature)[] entries = [.. Entries(count, rank)];

    public int Count => count;

    /// <summary>Unit variances: the first tasks have a feature each, and the rest share all features evenly.</summary>
    public static double[] InitialLoadings(int count, int rank) =>
        [.. Entries(count, rank).Select(entry => entry.Task >= rank ? 1 / Math.Sqrt(rank) : entry.Task == entry.Feature ? 1 : 0)];

    public override string ToString() => $"Tasks({Input}, {count}, {Rank}; loadings {Format([1, .. loadings])})";

    public override bool Depends(int feature, int p) => p == None || entries[p].Feature == feature;

    public override void GetFeature(int feature, ReadOnlySpan<double> natural, ReadOnlySpan<double> x, Span<double> values, int p = None, int q = None)
    {
        Span<double> column = stackalloc double[count];
        if (p == None)
        {
            column[0] = feature == 0 ? 1 : 0;
            for (int k = 0; k < entries.Length; k++)
            {
                column[entries[k].Task] += entries[k].Feature == feature ? natural[k] : 0;
            }
        }
        else if (q == None && Depends(feature, p))
        {
            column[entries[p].Task] = 1;
        }

        for (int i = 0; i < x.Length; i++)
        {
            values[i] = column[(int)x[i]];
        }
    }

    internal override Kernel Rebuild(ReadOnlySpan<double> natural, Func<int, int> renumber) => new TaskKernel(renumber(Input), count, Rank, natural.ToArray());

    /// <summary>Different tasks at one place must not look like one point.</summary>
    internal override void LowerLengthScales(ReadOnlySpan<double> natural, Span<double> lengthScales) => lengthScales[Input] = Math.Min(lengthScales[Input], 1);

    internal override bool IsLabel(int other) => other == Input;

    internal override void Check(PointSet points)
    {
        base.Check(points);
        ReadOnlySpan<double> tasks = points.Column(Input);
        for (int row = 0; row < tasks.Length; row++)
        {
            if (!double.IsInteger(tasks[row]) || tasks[row] < 0 || tasks[row] >= count)
            {
                throw new ArgumentException(
                    FormattableString.Invariant($"Input {Input} of row {row} is {tasks[row]}; a task must be a whole number from 0 to {count - 1}."), nameof(points));
            }
        }
    }

    private static IEnumerable<(int Task, int Feature)> Entries(int count, int rank) =>
        Enumerable.Range(1, count - 1).SelectMany(task => Enumerable.Range(0, Math.Min(task + 1, rank)).Select(feature => (task, feature)));

    private static IEnumerable<Hyperparameter> Describe(int count, int rank, double[] loadings) =>
        Entries(count, rank).Zip(loadings, static (entry, value) => new Hyperparameter($"task {entry.Task} loading {entry.Feature}", HyperparameterKind.Coefficient, value));
}
