using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>One thread's means to condition a target on some points, by a dense Cholesky factor of their covariance.</summary>
internal sealed class LocalKriging(TermCovariance covariance)
{
    /// <summary>Raises the diagonal above the rounding errors of a factor of some hundred rows, however small the noise.</summary>
    private const double Jitter = 1e-13;

    private readonly ComputeOptions serial = covariance.Compute with { Threads = 1 };
    private readonly AlignedBuffer matrix = new(), weights = new(), basis = new();
    private double[][] coordinates = [[]];
    private PointSet gathered = null!;
    private int count;

    /// <summary>The weight of each point in the target's conditional mean: first the rows, then the other targets.</summary>
    public Span<double> Weights => weights.Take(count);

    /// <summary>With a global part: the target's row of V, less the weighted rows of the points. The global weights act through this.</summary>
    public Span<double> Loading => basis.Take((count + 1L) * Rank)[(count * Rank)..];

    private int Rank => covariance.Global?.Rank ?? 0;

    /// <summary>Finds the weights, and returns the target's conditional variance, all with the global weights held fixed.</summary>
    /// <param name="rows">The training rows to condition on.</param>
    /// <param name="targets">The targets, and their rows of V.</param>
    /// <param name="target">The one to condition.</param>
    /// <param name="others">Other targets, whose latent values are known too.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Condition(ReadOnlySpan<int> rows, in KrigingTargets targets, int target, ReadOnlySpan<int> others = default)
    {
        Gather(rows, targets, target, others);
        Span<double> lower = matrix.Take((long)count * count), w = Weights, prior = [0];
        for (int a = 0; a < count; a++)
        {
            Span<double> entries = lower.Slice(a * count, a + 1);
            covariance.Evaluator.Evaluate(PointPairs.Row(gathered, a, gathered, 0, a + 1), entries);
            entries[a] = a < rows.Length ? covariance.Diagonal(rows[a], entries[a] * (1 + Jitter)) : TermCovariance.WithNugget(entries[a]);
        }

        covariance.Evaluator.Evaluate(PointPairs.Row(gathered, count, gathered, 0, count), w);
        covariance.Evaluator.Evaluate(PointPairs.Diagonal(gathered, count, 1), prior);
        Span<double> known = basis.Take((count + 1L) * Rank)[..(count * Rank)], loading = Loading;
        if (Rank > 0)
        {
            LowRank.AddOuter(serial, Rank, -1, known, lower);
            DenseAlgebra.Multiply(count, 1, Rank, known, loading, w, alpha: -1, beta: 1, compute: serial);
            prior[0] -= TensorPrimitives.SumOfSquares(loading);
        }

        Cholesky.Factor(lower, count, serial);
        for (int a = 0; a < count; a++)
        {
            w[a] = (w[a] - TensorPrimitives.Dot(lower.Slice(a * count, a), w[..a])) / lower[a * (count + 1)];
        }

        double variance = prior[0] - TensorPrimitives.SumOfSquares(w);
        for (int a = count - 1; a >= 0; a--)
        {
            w[a] /= lower[a * (count + 1)];
            TensorPrimitives.MultiplyAddEstimate(lower.Slice(a * count, a), -w[a], w[..a], w[..a]);
        }

        if (Rank > 0)
        {
            DenseAlgebra.Multiply(Rank, 1, count, known, w, loading, transposeA: true, alpha: -1, beta: 1, compute: serial);
        }

        return double.IsFinite(variance)
            ? Math.Max(variance, 0)
            : throw new NumericalException(NumericalFailure.NotFinite, $"The kernel is not finite at point {target}.");
    }

    /// <summary>The weighted sum of the rows' values.</summary>
    public double Interpolate(ReadOnlySpan<int> rows, ReadOnlySpan<double> values)
    {
        ReadOnlySpan<double> w = Weights;
        double sum = 0;
        for (int a = 0; a < rows.Length; a++)
        {
            sum += w[a] * values[rows[a]];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(ReadOnlySpan<int> rows, in KrigingTargets targets, int target, ReadOnlySpan<int> others)
    {
        count = rows.Length + others.Length;
        if (coordinates[0].Length <= count)
        {
            // With room to spare, since the number of rows varies a little from target to target.
            int room = count + (count / 4) + 1;
            coordinates = [.. Enumerable.Range(0, covariance.Points.Dimensions).Select(_ => new double[room])];
            gathered = new(coordinates);
            matrix.Take((long)room * room);
        }

        Span<double> rowsOfBasis = basis.Take((count + 1L) * Rank);
        for (int a = 0; a <= count; a++)
        {
            bool isRow = a < rows.Length;
            int row = isRow ? rows[a] : a < count ? others[a - rows.Length] : target;
            PointSet points = isRow ? covariance.Points : targets.Points;
            foreach (int input in covariance.Inputs)
            {
                coordinates[input][a] = points[row, input];
            }

            if (Rank > 0)
            {
                (isRow ? covariance.Global!.Factor : targets.Basis).Slice(row * Rank, Rank).CopyTo(rowsOfBasis[(a * Rank)..]);
            }
        }
    }
}

/// <summary>Points to predict at, with their rows of the global part's V if there is one.</summary>
internal readonly struct KrigingTargets(PointSet points, InducingOperator? global)
{
    private readonly InducingOperator.Cross? cross = global is null || points == global.Points ? null : (InducingOperator.Cross)global.CrossCovarianceWith(points);

    public PointSet Points => points;

    public ReadOnlySpan<double> Basis => cross is not null ? cross.Factor : global is not null ? global.Factor : [];
}
