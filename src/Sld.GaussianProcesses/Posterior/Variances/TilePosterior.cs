using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The dense Gaussian process on some training rows. One thread uses it at a time.</summary>
internal sealed class TilePosterior(KernelOperator signal)
{
    /// <summary>Targets are solved for this many at a time: enough for matrix products at full speed.</summary>
    private const int SlabTargets = 256;

    /// <summary>The least noise per row of the matrix, as a share of the prior variance, which keeps rounding from making it indefinite.</summary>
    private const double LeastNoiseShare = 1e-15;

    private readonly AlignedBuffer factor = new(), slab = new();
    private int[] rows = [];
    private int size;

    private delegate void CrossEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, Span<double> entries);

    public void Condition(ReadOnlySpan<int> chosen, ReadOnlySpan<double> noises, CancellationToken cancellationToken)
    {
        size = chosen.Length;
        rows = rows.Length < size ? new int[size] : rows;
        chosen.CopyTo(rows);
        Span<double> matrix = factor.Take((long)size * size);
        if (!signal.TryGetSubmatrix(chosen, matrix))
        {
            Fill(signal.GetEntries, chosen, matrix, lower: true);
        }

        for (int i = 0; i < size; i++)
        {
            ref double diagonal = ref matrix[(i * size) + i];
            diagonal += Math.Max(noises[i], LeastNoiseShare * size * diagonal);
        }

        Cholesky.Factor(matrix, size, signal.Compute, cancellationToken);
    }

    /// <summary>Replaces the prior variances of the listed targets by their posterior ones.</summary>
    public void Reduce(ReadOnlySpan<int> targets, CrossCovariance cross, double[] variances, CancellationToken cancellationToken)
    {
        for (int first = 0; first < targets.Length; first += SlabTargets)
        {
            cancellationToken.ThrowIfCancellationRequested();
            ReadOnlySpan<int> some = targets.Slice(first, Math.Min(SlabTargets, targets.Length - first));
            Span<double> covariances = slab.Take((long)some.Length * size);
            if (!cross.TryGetSubmatrix(some, rows.AsSpan(0, size), covariances))
            {
                Fill(cross.GetEntries, some, covariances, lower: false);
            }

            Cholesky.SolveRows(factor.Take((long)size * size), size, covariances, transposed: false, signal.Compute);
            for (int k = 0; k < some.Length; k++)
            {
                variances[some[k]] = Math.Max(variances[some[k]] - TensorPrimitives.SumOfSquares<double>(covariances.Slice(k * size, size)), 0);
            }
        }
    }

    private void Fill(CrossEntries entries, ReadOnlySpan<int> left, Span<double> matrix, bool lower)
    {
        int tasks = ParallelLoops.TaskCount(left.Length, 4L * size);
        signal.Compute.For(tasks, new FillLoop { Entries = entries, Left = left, Right = rows.AsSpan(0, size), Matrix = matrix, Lower = lower, Tasks = tasks });
    }

    private ref struct FillLoop : IParallelLoop
    {
        private const int Run = 512;

        public CrossEntries Entries;
        public ReadOnlySpan<int> Left;
        public ReadOnlySpan<int> Right;
        public Span<double> Matrix;
        public bool Lower;
        public int Tasks;

        readonly void IParallelLoop.Run<TVector>(int task, int worker)
        {
            Span<int> repeated = stackalloc int[Run];
            for ((int row, int end) = ParallelLoops.Range(Left.Length, task, Tasks); row < end; row++)
            {
                repeated.Fill(Left[row]);
                for (int column = 0, columns = Lower ? row + 1 : Right.Length; column < columns; column += Run)
                {
                    int length = Math.Min(Run, columns - column);
                    Entries(repeated[..length], Right.Slice(column, length), Matrix.Slice((row * Right.Length) + column, length));
                }
            }
        }
    }
}
