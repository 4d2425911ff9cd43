namespace Sld.Kernels;

/// <summary>An exact cross-covariance whose products go through a grid. Its entries come from the kernel itself.</summary>
internal abstract class MaskedCrossCovariance(CrossCovariance direct) : CrossCovariance
{
    /// <summary>The estimated cycles to evaluate the kernel at one pair of points and multiply by it.</summary>
    protected const double EntryCost = 10;

    private readonly Lock gate = new();

    public sealed override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        lock (gate)
        {
            Multiply(x, y, width, transposed: false, CancellationToken.None);
        }
    }

    public sealed override void Multiply(ReadOnlySpan<double> x, Span<double> y, CancellationToken cancellationToken)
    {
        lock (gate)
        {
            Multiply(x, y, 1, transposed: false, cancellationToken);
        }
    }

    public sealed override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        lock (gate)
        {
            Multiply(x, y, width, transposed: true, CancellationToken.None);
        }
    }

    public sealed override void GetEntries(ReadOnlySpan<int> targets, ReadOnlySpan<int> rows, Span<double> entries) => direct.GetEntries(targets, rows, entries);

    public sealed override void GetVariances(Span<double> variances) => direct.GetVariances(variances);

    public sealed override void GetTargetEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, Span<double> entries) =>
        direct.GetTargetEntries(left, right, entries);

    protected abstract void Multiply(ReadOnlySpan<double> x, Span<double> y, int width, bool transposed, CancellationToken cancellationToken);
}
