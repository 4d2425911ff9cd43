using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Sld.Kernels;

/// <summary>One thread's means to condition a target on some points, by a dense Cholesky factor of their covariance.</summary>
internal sealed class LocalKriging(TermCovariance covariance)
{
    /// <summary>Raises the diagonal above the rounding errors of a factor of some hundred rows, however small the noise.</summary>
    private const double Jitter = 1e-13;

    private const int ColumnsPerJet = Jet.Chunk / Block.Width;

    private readonly ComputeOptions serial = covariance.Compute with { Threads = 1 };
    private readonly StripCholesky factor = new(covariance.Compute);
    private readonly AlignedBuffer weights = new(), basis = new(), gram = new();

    /// <summary>The points and the target, padded to whole strips, and then each of them eight times over, to pair with a strip.</summary>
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
        Span<double> lower = factor.Entries;
        Fill(rows, lower);
        int number = targets.NumberOf(target);
        double variance = lower[StripCholesky.At(count, count)];
        if (!double.IsFinite(variance))
        {
            throw NotFinite(number);
        }

        if (!factor.Factor())
        {
            throw double.IsFinite(TensorPrimitives.Sum(lower)) ? Singular(number) : NotFinite(number);
        }

        factor.SolveNextRow(weights.Take(factor.Strips * Block.Width));
        for (int a = 0, at = StripCholesky.At(count, 0); a < count; a++, at += Block.Width)
        {
            variance -= lower[at] * lower[at];
        }

        if (Rank > 0)
        {
            DenseAlgebra.Multiply(Rank, 1, count, basis.Take(count * Rank), Weights, Loading, transposeA: true, alpha: -1, beta: 1, compute: serial);
        }

        return double.IsFinite(variance) ? Math.Max(variance, 0) : throw NotFinite(number);
    }

    /// <summary>The weighted sum of the rows' values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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

    private static NumericalException NotFinite(int target) => new(NumericalFailure.NotFinite, $"The kernel is not finite at point {target}.");

    private static NumericalException Singular(int target) =>
        new(NumericalFailure.NotPositiveDefinite, $"The covariance of the neighbours of point {target} is indefinite, or singular to working precision.");

    /// <summary>Writes the covariance of the points and the target, less any global part.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(ReadOnlySpan<int> rows, Span<double> lower)
    {
        // A few columns' coordinates stay in the cache while every strip meets them.
        int strips = factor.Strips;
        for (int first = 0; first < strips * Block.Width; first += ColumnsPerJet)
        {
            for (int strip = first / Block.Width; strip < strips; strip++)
            {
                int columns = Math.Min(ColumnsPerJet, ((strip + 1) * Block.Width) - first);
                Span<double> entries = lower.Slice(StripCholesky.At(strip * Block.Width, first), columns * Block.Width);
                covariance.Evaluator.Evaluate(PointPairs.Lanes(gathered, strip, strips + first, columns), entries);
            }
        }

        for (int a = 0; a < count; a++)
        {
            ref double diagonal = ref lower[StripCholesky.At(a, a)];
            diagonal = a < rows.Length ? covariance.Diagonal(rows[a], diagonal * (1 + Jitter)) : TermCovariance.WithNugget(diagonal);
        }

        if (Rank > 0)
        {
            SubtractGlobalPart(lower);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SubtractGlobalPart(Span<double> lower)
    {
        int size = count + 1;
        Span<double> products = gram.Take((long)size * size);
        products.Clear();
        LowRank.AddOuter(serial, Rank, 1, basis.Take((long)size * Rank), products);
        for (int a = 0; a < size; a++)
        {
            for (int b = 0, at = StripCholesky.At(a, 0); b <= a; b++, at += Block.Width)
            {
                lower[at] -= products[(a * size) + b];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(ReadOnlySpan<int> rows, in KrigingTargets targets, int target, ReadOnlySpan<int> others)
    {
        count = rows.Length + others.Length;
        factor.Resize(count);
        int padded = factor.Strips * Block.Width;
        if (coordinates[0].Length < padded * (1 + Block.Width))
        {
            // With room to spare, since the number of rows varies a little from target to target.
            int room = factor.Strips + (factor.Strips / 4) + 1;
            coordinates = [.. Enumerable.Range(0, covariance.Points.Dimensions).Select(_ => new double[room * Block.Width * (1 + Block.Width)])];
            gathered = new(coordinates);
        }

        foreach (int input in covariance.Inputs)
        {
            ReadOnlySpan<double> ofRows = covariance.Points.Column(input), ofTargets = targets.Points.Column(input);
            Span<double> once = coordinates[input], repeated = once[padded..];
            for (int a = 0; a < padded; a++)
            {
                once[a] = a < rows.Length ? ofRows[rows[a]] : ofTargets[a < count ? others[a - rows.Length] : target];
            }

            for (int a = 0; a < padded; a++)
            {
                Vector512.Create(once[a]).CopyTo(repeated[(a * Block.Width)..]);
            }
        }

        Span<double> rowsOfBasis = basis.Take((count + 1L) * Rank);
        for (int a = 0; a <= count && Rank > 0; a++)
        {
            int row = a < rows.Length ? rows[a] : a < count ? others[a - rows.Length] : target;
            (a < rows.Length ? covariance.Global!.Factor : targets.Basis).Slice(row * Rank, Rank).CopyTo(rowsOfBasis[(a * Rank)..]);
        }
    }
}

/// <summary>Points to predict at, with their rows of the global part's V if there is one.</summary>
/// <param name="points">The points.</param>
/// <param name="global">The global part, or null.</param>
/// <param name="numbers">Where the points are some of the caller's, their places among those.</param>
internal readonly struct KrigingTargets(PointSet points, InducingOperator? global, int[]? numbers = null)
{
    private readonly InducingOperator.Cross? cross = global is null || points == global.Points ? null : (InducingOperator.Cross)global.CrossCovarianceWith(points);

    public PointSet Points => points;

    public ReadOnlySpan<double> Basis => cross is not null ? cross.Factor : global is not null ? global.Factor : [];

    /// <summary>The number by which the caller knows a target.</summary>
    public int NumberOf(int target) => numbers?[target] ?? target;
}
