using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>Σᵣ Dᵣ K Dᵣ: a kernel matrix times a feature kernel, entry by entry. Its θ is the inner one's, then the features'.</summary>
internal sealed class FeatureOperator : KernelOperator, ITwiceDifferentiableOperator, IExpandableOperator
{
    private const int None = FeatureKernel.None;

    private readonly KernelOperator inner;
    private readonly FeatureKernel features;
    private readonly FeatureTable table;
    private readonly double[] natural;
    private readonly AlignedBuffer weights = new(), left = new(), right = new(), part = new();

    public FeatureOperator(KernelOperator inner, FeatureKernel features)
        : base(inner.InitialKernel * features, inner.Points, inner.Compute)
    {
        this.inner = inner;
        this.features = features;
        table = new(features, Points, Compute);
        natural = features.NaturalValues();
        table.Update(natural);
    }

    public override FftProvider? Fft => inner.Fft;

    private int InnerCount => inner.ParameterCount;

    public void GetSecondDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        int stride = ParameterCount * Block.Width, innerStride = InnerCount * Block.Width;
        double[] own = new double[InnerCount * innerStride];
        forms.Clear();
        lock (Gate)
        {
            for (int r = 0; r < features.Rank; r++)
            {
                SecondDerivatives.GetForms(inner, Scale(r, None, u, left), Scale(r, None, v, right), own);
                for (int p = 0; p < InnerCount; p++)
                {
                    Add(own.AsSpan(p * innerStride, innerStride), forms[(p * stride)..]);
                }

                AddSecondFormsOfLeftFeature(r, u, v, forms[(InnerCount * stride)..]);
                AddSecondFormsOfLeftFeature(r, v, u, forms[(InnerCount * stride)..]);
            }
        }

        for (int p = InnerCount; p < ParameterCount; p++)
        {
            for (int q = 0; q < InnerCount; q++)
            {
                forms.Slice((p * stride) + (q * Block.Width), Block.Width).CopyTo(forms[((q * stride) + (p * Block.Width))..]);
            }
        }
    }

    internal override void GetSubmatrices(ReadOnlySpan<int> indices, Span<double> lower)
    {
        inner.GetSubmatrices(indices, lower);
        for (int a = 0; a < indices.Length / Block.Width; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                table.ScaleEntries(indices[(a * Block.Width)..], table, indices[(b * Block.Width)..], lower.Slice(Jet.Packed(a, b) * Block.Width, Block.Width));
            }
        }
    }

    internal override IEnumerable<ResultDiagnostic> Diagnose(double noiseVariance) => inner.Diagnose(noiseVariance);

    public KernelExpansion Expand(double[] weights)
    {
        var terms = new KernelExpansion[features.Rank];
        for (int r = 0; r < terms.Length; r++)
        {
            double[] scaled = new double[Size];
            TensorPrimitives.Multiply(weights, table[r], scaled);
            terms[r] = KernelExpansion.Of(inner, scaled);
        }

        return new Expansion(features, natural, terms);
    }

    internal override CrossCovariance CrossCovarianceWith(PointSet targets)
    {
        FeatureTable atTargets = new(features, targets, Compute);
        atTargets.Update(natural);
        return new Cross(inner.CrossCovarianceWith(targets), atTargets, table.Share());
    }

    private protected override void OnParametersChanged()
    {
        inner.SetParameters(Parameters[..InnerCount]);
        table.Update(features.ToNatural(Parameters[InnerCount..], natural));
    }

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width) =>
        table.Sandwich(table, (inner, width), static (state, x, y) => state.inner.Multiply(x, y, state.width), x, y);

    private protected override void MultiplyDerivativeCore(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        if (parameter < InnerCount)
        {
            table.Sandwich(table, (inner, parameter), static (state, x, y) => state.inner.MultiplyDerivative(state.parameter, x, y), x, y);
            return;
        }

        int p = parameter - InnerCount;
        y.Clear();
        for (int r = 0; r < features.Rank; r++)
        {
            if (features.Depends(r, p))
            {
                ReadOnlySpan<double> product = MultiplyScaled(r, None, x);
                BlockLoops.AddScaledRows(Compute, Feature(r, p), product, y);
                BlockLoops.AddScaledRows(Compute, table[r], MultiplyScaled(r, p, x), y);
            }
        }
    }

    private protected override void GetDerivativeFormsCore(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        forms.Clear();
        for (int r = 0; r < features.Rank; r++)
        {
            AddInnerForms(r, None, u, v, forms);
            AddFeatureForms(r, None, u, MultiplyScaled(r, None, v), forms);
            AddFeatureForms(r, None, v, MultiplyScaled(r, None, u), forms);
        }
    }

    private protected override void GetDiagonalCore(Span<double> diagonal)
    {
        inner.GetDiagonal(diagonal);
        table.ScaleDiagonal(diagonal);
    }

    private protected override void GetEntriesCore(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        inner.GetEntries(rows, columns, entries);
        table.ScaleEntries(rows, table, columns, entries);
    }

    private static void Add(ReadOnlySpan<double> source, Span<double> sum) => TensorPrimitives.Add(sum[..source.Length], source, sum);

    /// <summary>Adds the derivatives of u′ (∂_q D) K D v to the row of each feature parameter q. The other half has u and v exchanged.</summary>
    private void AddSecondFormsOfLeftFeature(int r, ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> rows)
    {
        for (int q = 0; q < natural.Length; q++)
        {
            if (features.Depends(r, q))
            {
                Span<double> row = rows[(q * ParameterCount * Block.Width)..];
                AddInnerForms(r, q, u, v, row);
                AddFeatureForms(r, q, u, MultiplyScaled(r, None, v), row);
                AddFeatureForms(r, None, v, MultiplyScaled(r, q, u), row);
            }
        }
    }

    /// <summary>Adds u′ (∂_q D) (∂ₚK) D v for each inner parameter p.</summary>
    private void AddInnerForms(int r, int q, ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        Span<double> own = part.Take(InnerCount * Block.Width);
        inner.GetDerivativeForms(Scale(r, q, u, left), Scale(r, None, v, right), own);
        Add(own, forms);
    }

    /// <summary>Adds u′ (∂ₚ∂_q D) w for each feature parameter p.</summary>
    private void AddFeatureForms(int r, int q, ReadOnlySpan<double> u, ReadOnlySpan<double> w, Span<double> forms)
    {
        Span<double> dots = stackalloc double[Block.Width];
        for (int p = 0; p < natural.Length; p++)
        {
            if (features.Depends(r, p))
            {
                BlockLoops.LaneDots(Compute, u, w, Feature(r, p, q), dots);
                Add(dots, forms[((InnerCount + p) * Block.Width)..]);
            }
        }
    }

    /// <summary>K (∂ₚD) x, in scratch memory.</summary>
    private Span<double> MultiplyScaled(int r, int p, ReadOnlySpan<double> x)
    {
        Span<double> product = right.Take(x.Length);
        inner.Multiply(Scale(r, p, x, left), product, Block.Width);
        return product;
    }

    private Span<double> Scale(int r, int p, ReadOnlySpan<double> x, AlignedBuffer buffer)
    {
        Span<double> scaled = buffer.Take(x.Length);
        BlockLoops.ScaleRows(Compute, Feature(r, p), x, scaled);
        return scaled;
    }

    private ReadOnlySpan<double> Feature(int r, int p, int q = None)
    {
        if (p == None)
        {
            return table[r];
        }

        Span<double> values = weights.Take(Size);
        features.GetFeature(r, natural, Points.Column(features.Input), values, p, q);
        return values;
    }

    /// <summary>Σᵣ φᵣ(x) fᵣ(x), where fᵣ expands the inner kernel with the weights Dᵣw.</summary>
    private sealed class Expansion(FeatureKernel features, double[] natural, KernelExpansion[] terms) : KernelExpansion
    {
        public override void Evaluate(PointSet targets, Span<double> values, CancellationToken cancellationToken)
        {
            double[] part = new double[values.Length], feature = new double[values.Length];
            values.Clear();
            for (int r = 0; r < terms.Length; r++)
            {
                terms[r].Evaluate(targets, part, cancellationToken);
                features.GetFeature(r, natural, targets.Column(features.Input), feature);
                TensorPrimitives.MultiplyAdd(feature, part, values, values);
            }
        }
    }

    private sealed class Cross(CrossCovariance inner, FeatureTable atTargets, FeatureTable atRows) : CrossCovariance
    {
        public override CrossCovariance Unsnapped => inner.Unsnapped is var smooth && smooth != inner ? new Cross(smooth, atTargets, atRows) : this;

        public override void GetTargetEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, Span<double> entries)
        {
            inner.GetTargetEntries(left, right, entries);
            atTargets.ScaleEntries(left, atTargets, right, entries);
        }

        public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) =>
            atTargets.Sandwich(atRows, (inner, width), static (state, x, y) => state.inner.Multiply(x, y, state.width), x, y);

        public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) =>
            atRows.Sandwich(atTargets, (inner, width), static (state, x, y) => state.inner.MultiplyTransposed(x, y, state.width), x, y);

        public override void GetEntries(ReadOnlySpan<int> targets, ReadOnlySpan<int> rows, Span<double> entries)
        {
            inner.GetEntries(targets, rows, entries);
            atTargets.ScaleEntries(targets, atRows, rows, entries);
        }

        public override void GetVariances(Span<double> variances)
        {
            inner.GetVariances(variances);
            atTargets.ScaleDiagonal(variances);
        }
    }
}
