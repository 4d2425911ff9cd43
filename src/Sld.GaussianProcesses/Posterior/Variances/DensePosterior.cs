using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The dense Gaussian process on some training rows, with A = L L′. Once it is conditioned, any number of threads may ask it.</summary>
/// <param name="signal">The kernel matrix.</param>
/// <param name="strips">Null, or where a small process keeps its factor. It is then one thread's own, and has no <see cref="Lower"/>.</param>
internal sealed class DensePosterior(KernelOperator signal, StripCholesky? strips = null)
{
    /// <summary>Targets are solved for this many at a time: enough for matrix products at full speed.</summary>
    private const int SlabTargets = 256;

    /// <summary>The least noise per row of the matrix, as a share of the prior variance, which keeps rounding from making it indefinite.</summary>
    private const double LeastNoiseShare = 1e-15;

    private readonly AlignedBuffer factor = new();
    private int[] rows = [];
    private int size;

    private delegate void CrossEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, Span<double> entries);

    /// <summary>L, row-major. What lies above its diagonal means nothing.</summary>
    public ReadOnlySpan<double> Lower => factor.Take((long)size * size);

    /// <param name="chosen">The rows.</param>
    /// <param name="noises">The noise variance of each.</param>
    /// <param name="leading">Null, or the process on the first of these rows, whose factor is then only bordered.</param>
    /// <param name="cancellationToken">Stops the factorization.</param>
    public void Condition(ReadOnlySpan<int> chosen, ReadOnlySpan<double> noises, DensePosterior? leading, CancellationToken cancellationToken)
    {
        size = chosen.Length;
        rows = rows.Length < size ? new int[size] : rows;
        chosen.CopyTo(rows);
        Span<double> matrix = factor.Take((long)size * size);
        if (!signal.TryGetSubmatrix(chosen, matrix))
        {
            Fill(signal.GetEntries, chosen, matrix, lowerOnly: true);
        }

        for (int i = 0; i < size; i++)
        {
            ref double diagonal = ref matrix[(i * size) + i];
            diagonal += Math.Max(noises[i], LeastNoiseShare * size * diagonal);
        }

        if (strips is not null)
        {
            strips.Resize(size);
            if (!strips.Factor(matrix))
            {
                throw new NumericalException(NumericalFailure.NotPositiveDefinite, "The covariance of the rows around a point is not finite and positive definite.");
            }
        }
        else if (leading is null)
        {
            Cholesky.Factor(matrix, size, signal.Compute, cancellationToken);
        }
        else
        {
            Border(leading, matrix, cancellationToken);
        }
    }

    /// <summary>Writes L⁻¹k* for each listed target, as a row.</summary>
    public void Whiten(ReadOnlySpan<int> targets, CrossCovariance cross, Span<double> whitened)
    {
        if (!cross.TryGetSubmatrix(targets, rows.AsSpan(0, size), whitened))
        {
            Fill(cross.GetEntries, targets, whitened, lowerOnly: false);
        }

        SolveRows(whitened);
    }

    /// <summary>Replaces the prior variances of the listed targets by their posterior ones.</summary>
    public void Reduce(ReadOnlySpan<int> targets, CrossCovariance cross, double[] variances, AlignedBuffer scratch, CancellationToken cancellationToken)
    {
        for (int first = 0; first < targets.Length; first += SlabTargets)
        {
            cancellationToken.ThrowIfCancellationRequested();
            ReadOnlySpan<int> some = targets.Slice(first, Math.Min(SlabTargets, targets.Length - first));
            Span<double> whitened = scratch.Take((long)some.Length * size);
            Whiten(some, cross, whitened);
            for (int k = 0; k < some.Length; k++)
            {
                variances[some[k]] = Math.Max(variances[some[k]] - TensorPrimitives.SumOfSquares<double>(whitened.Slice(k * size, size)), 0);
            }
        }
    }

    /// <summary>Does <see cref="Reduce"/>, with each target's own observation taken away from the entry that holds it.</summary>
    /// <remarks>
    /// Raising the noise of entry j by δ changes A by rank one. By Sherman and Morrison, with z = L⁻¹k* and e = L⁻¹eⱼ, the
    /// variance then grows by (z·e)² / (1/δ + e·e). An entry that held only that observation has δ = ∞.
    /// </remarks>
    public void ReduceWithout(
        ReadOnlySpan<int> targets,
        ReadOnlySpan<(int Entry, double AddedNoise)> removals,
        CrossCovariance cross,
        double[] variances,
        AlignedBuffer scratch,
        CancellationToken cancellationToken)
    {
        for (int first = 0; first < targets.Length; first += SlabTargets)
        {
            cancellationToken.ThrowIfCancellationRequested();
            int count = Math.Min(SlabTargets, targets.Length - first);
            Span<double> both = scratch.Take(2L * count * size), whitened = both[..(count * size)], units = both[(count * size)..];
            Whiten(targets.Slice(first, count), cross, whitened);
            units.Clear();
            for (int k = 0; k < count; k++)
            {
                units[(k * size) + removals[first + k].Entry] = 1;
            }

            SolveRows(units);
            for (int k = 0; k < count; k++)
            {
                ReadOnlySpan<double> z = whitened.Slice(k * size, size), e = units.Slice(k * size, size);
                double weight = TensorPrimitives.Dot(z, e);
                double regained = weight * weight / ((1 / removals[first + k].AddedNoise) + TensorPrimitives.SumOfSquares(e));
                ref double variance = ref variances[targets[first + k]];
                variance = Math.Min(Math.Max(variance - TensorPrimitives.SumOfSquares(z), 0) + regained, variance);
            }
        }
    }

    private void SolveRows(Span<double> matrix)
    {
        if (strips is not null)
        {
            strips.SolveRows(matrix);
            return;
        }

        Cholesky.SolveRows(Lower, size, matrix, transposed: false, signal.Compute);
    }

    /// <summary>With A₁₁ = L₁₁L₁₁′ known, L₂₁ = A₂₁L₁₁⁻ᵀ, and L₂₂ is the factor of A₂₂ − L₂₁L₂₁′.</summary>
    private void Border(DensePosterior leading, Span<double> matrix, CancellationToken cancellationToken)
    {
        int old = leading.size, added = size - old;
        double[] below = new double[added * old], corner = new double[added * added];
        for (int i = 0; i < added; i++)
        {
            matrix.Slice((old + i) * size, old).CopyTo(below.AsSpan(i * old));
            matrix.Slice(((old + i) * size) + old, i + 1).CopyTo(corner.AsSpan(i * added));
        }

        Cholesky.SolveRows(leading.Lower, old, below, transposed: false, signal.Compute);
        DenseAlgebra.Multiply(added, added, old, below, below, corner, transposeB: true, alpha: -1, beta: 1, compute: signal.Compute);
        Cholesky.Factor(corner, added, signal.Compute, cancellationToken);
        for (int i = 0; i < old; i++)
        {
            leading.Lower.Slice(i * old, i + 1).CopyTo(matrix[(i * size)..]);
        }

        for (int i = 0; i < added; i++)
        {
            below.AsSpan(i * old, old).CopyTo(matrix[((old + i) * size)..]);
            corner.AsSpan(i * added, i + 1).CopyTo(matrix[(((old + i) * size) + old)..]);
        }
    }

    private void Fill(CrossEntries entries, ReadOnlySpan<int> left, Span<double> matrix, bool lowerOnly)
    {
        int tasks = ParallelLoops.TaskCount(left.Length, 4L * size);
        var loop = new FillLoop { Entries = entries, Left = left, Right = rows.AsSpan(0, size), Matrix = matrix, LowerOnly = lowerOnly, Tasks = tasks };
        signal.Compute.For(tasks, loop);
    }

    private ref struct FillLoop : IParallelLoop
    {
        private const int Run = 512;

        public CrossEntries Entries;
        public ReadOnlySpan<int> Left;
        public ReadOnlySpan<int> Right;
        public Span<double> Matrix;
        public bool LowerOnly;
        public int Tasks;

        readonly void IParallelLoop.Run<TVector>(int task, int worker)
        {
            Span<int> repeated = stackalloc int[Run];
            for ((int row, int end) = ParallelLoops.Range(Left.Length, task, Tasks); row < end; row++)
            {
                repeated.Fill(Left[row]);
                for (int column = 0, columns = LowerOnly ? row + 1 : Right.Length; column < columns; column += Run)
                {
                    int length = Math.Min(Run, columns - column);
                    Entries(repeated[..length], Right.Slice(column, length), Matrix.Slice((row * Right.Length) + column, length));
                }
            }
        }
    }
}
