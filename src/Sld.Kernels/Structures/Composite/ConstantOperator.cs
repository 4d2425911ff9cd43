using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>The matrix of a kernel that reads no input: every entry is the same, so it needs no grid.</summary>
internal sealed class ConstantOperator : KernelOperator, IExpandableOperator
{
    private readonly KernelEvaluator evaluator;
    private readonly double[] gradient;
    private double value;

    public ConstantOperator(Kernel kernel, PointSet points, ComputeOptions compute)
        : base(kernel, points, compute)
    {
        evaluator = new(kernel, compute);
        gradient = new double[ParameterCount];
        OnParametersChanged();
    }

    private ICollective? Ranks => Points.Shard?.Ranks;

    public KernelExpansion Expand(double[] weights) => new Expansion(value * TensorPrimitives.Sum<double>(weights));

    /// <summary>No entry depends on a point.</summary>
    internal override void AddInputGradient(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> gradient)
    {
    }

    internal override CrossCovariance CrossCovarianceWith(PointSet targets) => new Cross(value);

    private protected override void OnParametersChanged()
    {
        evaluator.SetParameters(Parameters);
        evaluator.Evaluate(PointPairs.Lags(0, [0]), new(ref value), gradient);
    }

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width) => Spread(value, x, y, width, Ranks);

    private protected override void MultiplyDerivativeCore(int parameter, ReadOnlySpan<double> x, Span<double> y) =>
        Spread(gradient[parameter], x, y, Block.Width, Ranks);

    private protected override void GetDerivativeFormsCore(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        Span<double> left = stackalloc double[Block.Width], right = stackalloc double[Block.Width];

        // The forms are the same on every rank, and are summed later, so only the first counts them.
        Spread(Ranks?.Rank > 0 ? 0 : 1, u, left, Block.Width, Ranks);
        Spread(1, v, right, Block.Width, Ranks);
        TensorPrimitives.Multiply(left, right, left);
        for (int p = 0; p < ParameterCount; p++)
        {
            TensorPrimitives.Multiply(left, gradient[p], forms.Slice(p * Block.Width, Block.Width));
        }
    }

    private protected override void GetDiagonalCore(Span<double> diagonal) => diagonal.Fill(value);

    private protected override void GetEntriesCore(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries) => entries.Fill(value);

    /// <summary>Writes the scaled sum of the rows of x to every row of y. The width is a power of two.</summary>
    private static void Spread(double scale, ReadOnlySpan<double> x, Span<double> y, int width, ICollective? ranks = null)
    {
        Span<double> sums = stackalloc double[width];
        for (int k = 0; k < x.Length; k++)
        {
            sums[k & (width - 1)] += x[k];
        }

        ranks?.Sum(sums);
        for (int k = 0; k < y.Length; k++)
        {
            y[k] = scale * sums[k & (width - 1)];
        }
    }

    private sealed class Cross(double value) : CrossCovariance
    {
        public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => Spread(value, x, y, width);

        public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) => Spread(value, x, y, width);

        public override void GetEntries(ReadOnlySpan<int> targets, ReadOnlySpan<int> rows, Span<double> entries) => entries.Fill(value);

        public override void GetVariances(Span<double> variances) => variances.Fill(value);

        public override void GetTargetEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, Span<double> entries) => entries.Fill(value);
    }

    private sealed class Expansion(double value) : KernelExpansion
    {
        public override void Evaluate(PointSet targets, Span<double> values, CancellationToken cancellationToken) => values.Fill(value);
    }
}
