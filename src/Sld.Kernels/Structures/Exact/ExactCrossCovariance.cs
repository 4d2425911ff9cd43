namespace Sld.Kernels;

/// <summary>The kernel itself between targets and an operator's points, at the parameters that the operator has when this is made.</summary>
internal class ExactCrossCovariance : CrossCovariance
{
    /// <summary>The entries between two looks at a cancellation token, which take some tens of milliseconds.</summary>
    private const int EntriesPerCheck = 1 << 24;

    private readonly ComputeOptions compute;
    private readonly KernelEvaluator evaluator;
    private readonly PointSet targetPoints;
    private readonly PointSet points;
    private readonly PairwiseMatrix forward;
    private readonly PairwiseMatrix backward;

    public ExactCrossCovariance(KernelOperator owner, PointSet targets)
    {
        owner.InitialKernel.Check(targets);
        evaluator = new(owner.InitialKernel, owner.Compute);
        evaluator.SetParameters(owner.Parameters);
        compute = owner.Compute;
        targetPoints = targets;
        points = owner.Points;
        forward = new(evaluator, targets, points, owner.Compute);
        backward = new(evaluator, points, targets, owner.Compute);
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => forward.Multiply(x, y, width);

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, CancellationToken cancellationToken)
    {
        int slab = Math.Max(EntriesPerCheck / Math.Max(points.Count, 1), Block.Width);
        for (int first = 0; first < y.Length; first += slab)
        {
            cancellationToken.ThrowIfCancellationRequested();
            int count = Math.Min(slab, y.Length - first);
            PairwiseMatrix part = count == y.Length ? forward : new(evaluator, targetPoints.Subset([.. Enumerable.Range(first, count)]), points, compute);
            part.Multiply(x, y.Slice(first, count), 1);
        }
    }

    public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) => backward.Multiply(x, y, width);

    public override void GetEntries(ReadOnlySpan<int> targets, ReadOnlySpan<int> rows, Span<double> entries) =>
        evaluator.Evaluate(PointPairs.Indexed(targetPoints, targets, points, rows), entries);

    public override void GetVariances(Span<double> variances) => evaluator.Evaluate(PointPairs.Diagonal(targetPoints, 0, targetPoints.Count), variances);

    public override void GetTargetEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, Span<double> entries) =>
        evaluator.Evaluate(PointPairs.Indexed(targetPoints, left, targetPoints, right), entries);
}
