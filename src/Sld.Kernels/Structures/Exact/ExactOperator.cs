using System.Numerics;

namespace Sld.Kernels;

/// <summary>A kernel's exact matrix, which it may store between products.</summary>
internal sealed class ExactOperator : KernelOperator, IDenseOperator, ITwiceDifferentiableOperator
{
    private readonly KernelEvaluator evaluator;
    private readonly PairwiseMatrix pairs;
    private readonly AlignedBuffer? storage;
    private readonly RadialProduct<float>? inFloats;
    private readonly RadialProduct<double>? inDoubles;
    private bool hasMultiplied;
    private bool isFilled;

    public ExactOperator(Kernel kernel, PointSet points, ComputeOptions compute, bool stores)
        : base(kernel, points, compute)
    {
        kernel.Check(points);
        evaluator = new(kernel, compute);
        pairs = new(evaluator, points, points, compute);
        storage = stores ? new() : null;
        inFloats = stores || compute.Precision == Precision.Double ? null : new(this);
        inDoubles = stores ? null : new(this);
        OnParametersChanged();
    }

    internal override bool IsStored => storage is not null;

    public void GetMatrix(Span<double> matrix)
    {
        Guard.Length(matrix, (long)Size * Size);
        lock (Gate)
        {
            pairs.Fill(matrix, lowerOnly: true);
        }
    }

    public void GetDerivativeTraces(ReadOnlySpan<double> symmetric, Span<double> traces)
    {
        Guard.Length(symmetric, (long)Size * Size);
        lock (Gate)
        {
            pairs.GetTraces(symmetric, traces, symmetric: true);
        }
    }

    public void GetSecondDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        double[] packed = new double[Jet.Triangle(ParameterCount) * Block.Width];
        lock (Gate)
        {
            pairs.GetForms(u, v, 2, packed);
        }

        for (int entry = 0; entry < ParameterCount * ParameterCount; entry++)
        {
            packed.AsSpan(Jet.Packed(entry / ParameterCount, entry % ParameterCount) * Block.Width, Block.Width).CopyTo(forms[(entry * Block.Width)..]);
        }
    }

    internal override CrossCovariance CrossCovarianceWith(PointSet targets) => new ExactCrossCovariance(this, targets);

    private protected override void OnParametersChanged()
    {
        evaluator.SetParameters(Parameters);
        hasMultiplied = isFilled = false;
        inFloats?.Reset();
        inDoubles?.Reset();
    }

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        if (PrecisionScope.AllowsFloats(Compute) && inFloats?.TryMultiply(x, y, width) == true)
        {
            PrecisionScope.NoteFloats();
            return;
        }

        // Storing pays from the second product on. A Cholesky solve makes one, to check its residual, and already holds n² doubles.
        var rows = new EvaluatedRows(evaluator, Points);
        if (storage is not null && hasMultiplied)
        {
            SymmetricProduct.Multiply<double, StoredRows>(new(rows, Size, storage, isFilled), Compute, x, y, width);
            isFilled = true;
        }
        else if (inDoubles?.TryMultiply(x, y, width) != true)
        {
            SymmetricProduct.Multiply<double, EvaluatedRows>(rows, Compute, x, y, width);
        }

        hasMultiplied = true;
    }

    private protected override void MultiplyDerivativeCore(int parameter, ReadOnlySpan<double> x, Span<double> y) => pairs.Multiply(x, y, Block.Width, parameter);

    private protected override void GetDerivativeFormsCore(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms) => pairs.GetForms(u, v, 1, forms);

    private protected override void GetDiagonalCore(Span<double> diagonal) => evaluator.Evaluate(PointPairs.Diagonal(Points, 0, Size), diagonal);

    private protected override void GetEntriesCore(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries) =>
        evaluator.Evaluate(PointPairs.Indexed(Points, rows, Points, columns), entries);

    /// <summary>The product by <see cref="RadialRows{TReal}"/>, whose points are scaled when a product first asks for them.</summary>
    private sealed class RadialProduct<TReal>(ExactOperator owner)
        where TReal : unmanaged, INumber<TReal>
    {
        private readonly RadialRows<TReal>? rows = RadialRows<TReal>.For(owner.InitialKernel, owner.Points, owner.Compute.VectorWidth);
        private bool? isUsable;

        public void Reset() => isUsable = null;

        public bool TryMultiply(ReadOnlySpan<double> x, Span<double> y, int width)
        {
            isUsable ??= rows?.TrySet(owner.InitialKernel.ToNatural(owner.Parameters, stackalloc double[owner.ParameterCount])) ?? false;
            if (isUsable.Value)
            {
                SymmetricProduct.Multiply<TReal, RadialRows<TReal>>(rows!.Value, owner.Compute, x, y, width);
            }

            return isUsable.Value;
        }
    }
}
