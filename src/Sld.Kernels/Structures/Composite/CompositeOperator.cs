using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>A sum of kernel matrices on the same points. Each term lists where its parameters are in θ, and terms may share some.</summary>
internal sealed class CompositeOperator : KernelOperator, ITwiceDifferentiableOperator, IExpandableOperator
{
    private readonly (KernelOperator Matrix, int[] Indices)[] terms;
    private readonly AlignedBuffer scratch = new();

    /// <summary>The terms must already be at the kernel's parameters.</summary>
    public CompositeOperator(Kernel kernel, PointSet points, ComputeOptions compute, (KernelOperator Matrix, int[] Indices)[] terms)
        : base(kernel, points, compute) => this.terms = terms;

    public override FftProvider? Fft => terms.Select(static term => term.Matrix.Fft).FirstOrDefault(static fft => fft is not null);

    public void GetSecondDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        forms.Clear();
        foreach ((KernelOperator matrix, int[] indices) in terms)
        {
            double[] own = new double[indices.Length * indices.Length * Block.Width];
            SecondDerivatives.GetForms(matrix, u, v, own);
            for (int p = 0; p < indices.Length; p++)
            {
                if (indices[p] != Composite.Fixed)
                {
                    AddForms(own.AsSpan(p * indices.Length * Block.Width), indices, forms[(indices[p] * ParameterCount * Block.Width)..]);
                }
            }
        }
    }

    public KernelExpansion Expand(double[] weights) => new Expansion(Array.ConvertAll(terms, term => KernelExpansion.Of(term.Matrix, weights)));

    internal override void GetSubmatrices(ReadOnlySpan<int> indices, Span<double> lower) =>
        SumAbilities.Add(terms, static (term, rows, _, part) => term.Matrix.GetSubmatrices(rows, part), indices, [], lower);

    internal override void AddInputGradient(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> gradient)
    {
        foreach ((KernelOperator matrix, _) in terms)
        {
            matrix.AddInputGradient(u, v, gradient);
        }
    }

    internal override IEnumerable<ResultDiagnostic> Diagnose(double noiseVariance) => terms.SelectMany(term => term.Matrix.Diagnose(noiseVariance));

    internal override CrossCovariance CrossCovarianceWith(PointSet targets)
    {
        InitialKernel.Check(targets);
        return new Cross(Compute, [.. terms.Select(term => term.Matrix.CrossCovarianceWith(targets))]);
    }

    private protected override void OnParametersChanged()
    {
        foreach ((KernelOperator matrix, int[] indices) in terms)
        {
            Span<double> own = scratch.Take(indices.Length);
            for (int p = 0; p < own.Length; p++)
            {
                own[p] = indices[p] == Composite.Fixed ? matrix.Parameters[p] : Parameters[indices[p]];
            }

            matrix.SetParameters(own);
        }
    }

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        terms[0].Matrix.Multiply(x, y, width);
        foreach ((KernelOperator matrix, _) in terms.AsSpan(1))
        {
            Span<double> part = scratch.Take(y.Length);
            matrix.Multiply(x, part, width);
            BlockLoops.AddScaled(Compute, 1, part, y);
        }
    }

    private protected override void MultiplyDerivativeCore(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        Span<double> part = scratch.Take(y.Length);
        y.Clear();
        foreach ((KernelOperator matrix, int[] indices) in terms)
        {
            if (indices.IndexOf(parameter) is >= 0 and int own)
            {
                matrix.MultiplyDerivative(own, x, part);
                BlockLoops.AddScaled(Compute, 1, part, y);
            }
        }
    }

    private protected override void GetDerivativeFormsCore(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        forms.Clear();
        foreach ((KernelOperator matrix, int[] indices) in terms)
        {
            Span<double> own = scratch.Take(indices.Length * Block.Width);
            matrix.GetDerivativeForms(u, v, own);
            AddForms(own, indices, forms);
        }
    }

    private protected override void GetDiagonalCore(Span<double> diagonal) =>
        SumAbilities.Add(terms, static (term, _, _, part) => term.Matrix.GetDiagonal(part), [], [], diagonal);

    private protected override void GetEntriesCore(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries) =>
        SumAbilities.Add(terms, static (term, i, j, part) => term.Matrix.GetEntries(i, j, part), rows, columns, entries);

    private static void AddForms(ReadOnlySpan<double> own, int[] indices, Span<double> forms)
    {
        for (int p = 0; p < indices.Length; p++)
        {
            if (indices[p] != Composite.Fixed)
            {
                Span<double> row = forms.Slice(indices[p] * Block.Width, Block.Width);
                TensorPrimitives.Add(row, own.Slice(p * Block.Width, Block.Width), row);
            }
        }
    }

    private sealed class Expansion(KernelExpansion[] terms) : KernelExpansion
    {
        public override void Evaluate(PointSet targets, Span<double> values, CancellationToken cancellationToken)
        {
            double[] part = new double[values.Length];
            values.Clear();
            foreach (KernelExpansion term in terms)
            {
                term.Evaluate(targets, part, cancellationToken);
                TensorPrimitives.Add(values, part, values);
            }
        }
    }

    private sealed class Cross(ComputeOptions compute, CrossCovariance[] terms) : CrossCovariance
    {
        private readonly AlignedBuffer scratch = new();

        public override CrossCovariance Unsnapped
        {
            get
            {
                CrossCovariance[] smooth = Array.ConvertAll(terms, static term => term.Unsnapped);
                return smooth.SequenceEqual(terms) ? this : new Cross(compute, smooth);
            }
        }

        public override void Multiply(ReadOnlySpan<double> x, Span<double> y, CancellationToken cancellationToken) =>
            Sum((term, x, part, _) => term.Multiply(x, part, cancellationToken), x, y, 1);

        public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => Sum(static (term, x, part, width) => term.Multiply(x, part, width), x, y, width);

        public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) =>
            Sum(static (term, x, part, width) => term.MultiplyTransposed(x, part, width), x, y, width);

        public override void GetVariances(Span<double> variances) => Sum(static (term, _, part, _) => term.GetVariances(part), [], variances, 1);

        public override void GetEntries(ReadOnlySpan<int> targets, ReadOnlySpan<int> rows, Span<double> entries) =>
            SumAbilities.Add(terms, static (term, i, j, part) => term.GetEntries(i, j, part), targets, rows, entries);

        public override void GetTargetEntries(ReadOnlySpan<int> left, ReadOnlySpan<int> right, Span<double> entries) =>
            SumAbilities.Add(terms, static (term, i, j, part) => term.GetTargetEntries(i, j, part), left, right, entries);

        private void Sum(Action<CrossCovariance, ReadOnlySpan<double>, Span<double>, int> apply, ReadOnlySpan<double> x, Span<double> y, int width)
        {
            Span<double> part = scratch.Take(y.Length);
            y.Clear();
            foreach (CrossCovariance term in terms)
            {
                apply(term, x, part, width);
                BlockLoops.AddScaled(compute, 1, part, y);
            }
        }
    }
}
