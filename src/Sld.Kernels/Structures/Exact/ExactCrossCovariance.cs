namespace Sld.Kernels;

/// <summary>The kernel itself between targets and an operator's points, at the parameters that the operator has when this is made.</summary>
internal sealed class ExactCrossCovariance : CrossCovariance
{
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
        targetPoints = targets;
        points = owner.Points;
        forward = new(evaluator, targets, points, owner.Compute);
        backward = new(evaluator, points, targets, owner.Compute);
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => forward.Multiply(x, y, width);

    public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) => backward.Multiply(x, y, width);

    public override void GetEntries(ReadOnlySpan<int> targets, ReadOnlySpan<int> rows, Span<double> entries) =>
        evaluator.Evaluate(PointPairs.Indexed(targetPoints, targets, points, rows), entries);

    public override void GetVariances(Span<double> variances) => evaluator.Evaluate(PointPairs.Diagonal(targetPoints, 0, targetPoints.Count), variances);
}
