namespace Sld.Kernels;

/// <summary>
/// The matrix that a <see cref="KernelStructure"/> of your own builds. You supply fast products and, if they approximate the kernel,
/// the covariance that they stand for. Preconditioners, derivatives, predictions and samples follow from those.
/// </summary>
public abstract class CustomKernelOperator : KernelOperator
{
    private readonly KernelEvaluator evaluator;
    private readonly AlignedBuffer product = new();

    /// <summary>Takes the arguments of the structure's <c>BuildCore</c>.</summary>
    /// <param name="kernel">The covariance function.</param>
    /// <param name="points">The rows of the matrix.</param>
    /// <param name="compute">The threads and vectors to use.</param>
    protected CustomKernelOperator(Kernel kernel, PointSet points, ComputeOptions compute)
        : base(kernel, points, compute)
    {
        kernel.Check(points);
        evaluator = new(kernel, compute);
    }

    internal sealed override void OnBuilt() => OnParametersChanged();

    internal sealed override CrossCovariance CrossCovarianceWith(PointSet targets) => new Cross(this, targets);

    /// <summary>Recomputes whatever depends on the hyperparameters. It is called after building, and after each change of θ.</summary>
    protected virtual void Update()
    {
    }

    /// <summary>Computes y = K x, or y = (∂K/∂θₚ) x. One call runs at a time.</summary>
    /// <param name="parameter">Null for K itself, or the index p.</param>
    /// <param name="x">The vectors, row by row: entry <c>i</c> of vector <c>k</c> is at <c>i * width + k</c>.</param>
    /// <param name="y">Receives the products. It starts as zeros.</param>
    /// <param name="width">The number of vectors: 1 or <see cref="Block.Width"/>.</param>
    protected abstract void Apply(int? parameter, ReadOnlySpan<double> x, Span<double> y, int width);

    /// <summary>Writes the covariance of listed pairs of any points, by default the kernel's own. Several threads call this at once.</summary>
    /// <param name="left">The operator's points, or points to predict.</param>
    /// <param name="leftRows">The first point of each pair.</param>
    /// <param name="right">The same points or others.</param>
    /// <param name="rightRows">The second point of each pair.</param>
    /// <param name="covariances">Receives one value per pair.</param>
    protected virtual void GetCovariances(PointSet left, ReadOnlySpan<int> leftRows, PointSet right, ReadOnlySpan<int> rightRows, Span<double> covariances) =>
        EvaluateKernel(left, leftRows, right, rightRows, covariances);

    /// <summary>Evaluates the kernel at the current θ on listed pairs of points. Several threads may call this at once.</summary>
    /// <param name="left">Some points.</param>
    /// <param name="leftRows">The first point of each pair.</param>
    /// <param name="right">The same points or others.</param>
    /// <param name="rightRows">The second point of each pair.</param>
    /// <param name="values">Receives one value per pair.</param>
    /// <param name="gradients">Empty, or receives the derivatives by θ₀ for all pairs, then those by θ₁, and so on.</param>
    protected void EvaluateKernel(
        PointSet left, ReadOnlySpan<int> leftRows, PointSet right, ReadOnlySpan<int> rightRows, Span<double> values, Span<double> gradients = default) =>
        evaluator.Evaluate(PointPairs.Indexed(left, leftRows, right, rightRows), values, gradients);

    private protected sealed override void OnParametersChanged()
    {
        evaluator.SetParameters(Parameters);
        Update();
    }

    private protected sealed override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        y.Clear();
        Apply(null, x, y, width);
    }

    private protected sealed override void MultiplyDerivativeCore(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        y.Clear();
        Apply(parameter, x, y, Block.Width);
    }

    private protected sealed override void GetDerivativeFormsCore(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        Span<double> changed = product.Take(v.Length);
        for (int p = 0; p < ParameterCount; p++)
        {
            MultiplyDerivativeCore(p, v, changed);
            BlockLoops.LaneDots(Compute, u, changed, [], forms[(p * Block.Width)..]);
        }
    }

    private protected sealed override void GetDiagonalCore(Span<double> diagonal) => new Cross(this, Points).GetVariances(diagonal);

    private protected sealed override void GetEntriesCore(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries) =>
        GetCovariances(Points, rows, Points, columns, entries);

    private sealed class Cross(CustomKernelOperator owner, PointSet targets) : CrossCovariance
    {
        public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => MultiplyByRows(targets, owner.Points, x, y, width);

        public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) => MultiplyByRows(owner.Points, targets, x, y, width);

        public override void GetEntries(ReadOnlySpan<int> targetRows, ReadOnlySpan<int> rows, Span<double> entries) =>
            owner.GetCovariances(targets, targetRows, owner.Points, rows, entries);

        public override void GetVariances(Span<double> variances)
        {
            int[] all = [.. Enumerable.Range(0, targets.Count)];
            owner.GetCovariances(targets, all, targets, all, variances);
        }

        public override void GetTargetEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, Span<double> entries) =>
            owner.GetCovariances(targets, left, targets, right, entries);

        public override void Multiply(ReadOnlySpan<double> x, Span<double> y, CancellationToken cancellationToken) =>
            MultiplyByRows(targets, owner.Points, x, y, 1, cancellationToken);

        private void MultiplyByRows(
            PointSet left, PointSet right, ReadOnlySpan<double> x, Span<double> y, int width, CancellationToken cancellationToken = default)
        {
            int[] columns = [.. Enumerable.Range(0, right.Count)], repeated = new int[right.Count];
            double[] entries = new double[right.Count];
            for (int row = 0; row < left.Count; row++)
            {
                cancellationToken.ThrowIfCancellationRequested();
                Array.Fill(repeated, row);
                owner.GetCovariances(left, repeated, right, columns, entries);
                DenseAlgebra.Multiply(1, width, right.Count, entries, x, y.Slice(row * width, width), compute: owner.Compute);
            }
        }
    }
}
