using System.Buffers;
using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>A sum of kernel matrices on the same points. Each term lists where its parameters are in θ, and terms may share some.</summary>
internal sealed class CompositeOperator : KernelOperator, ITwiceDifferentiableOperator, IGridSpectrum
{
    private readonly (KernelOperator Matrix, int[] Indices)[] terms;
    private readonly AlignedBuffer scratch = new();

    /// <summary>The terms must already be at the kernel's parameters.</summary>
    public CompositeOperator(Kernel kernel, PointSet points, ComputeOptions compute, (KernelOperator Matrix, int[] Indices)[] terms)
        : base(kernel, points, compute) => this.terms = terms;

    public override FftProvider? Fft => terms.Select(static term => term.Matrix.Fft).FirstOrDefault(static fft => fft is not null);

    public IEnumerable<KernelOperator> Terms => terms.Select(static term => term.Matrix);

    public void GetScaledEigenvalues(Span<double> eigenvalues) => throw NoSpectrum();

    public void GetEigenvalueGradient(ReadOnlySpan<double> weights, Span<double> gradient) => throw NoSpectrum();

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

    internal override void GetSubmatrices(ReadOnlySpan<int> indices, Span<double> lower)
    {
        double[] rented = ArrayPool<double>.Shared.Rent(lower.Length);
        Span<double> part = rented.AsSpan(0, lower.Length);
        lower.Clear();
        foreach ((KernelOperator matrix, _) in terms)
        {
            matrix.GetSubmatrices(indices, part);
            TensorPrimitives.Add(lower, part, lower);
        }

        ArrayPool<double>.Shared.Return(rented);
    }

    internal override void AddWarnings(ICollection<string> warnings)
    {
        foreach ((KernelOperator matrix, _) in terms)
        {
            matrix.AddWarnings(warnings);
        }
    }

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

    private protected override void GetDiagonalCore(Span<double> diagonal)
    {
        Span<double> part = scratch.Take(Size);
        diagonal.Clear();
        foreach ((KernelOperator matrix, _) in terms)
        {
            matrix.GetDiagonal(part);
            TensorPrimitives.Add(diagonal, part, diagonal);
        }
    }

    private protected override void GetEntriesCore(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries) =>
        SumEntries(terms, static (term, i, j, part) => term.Matrix.GetEntries(i, j, part), rows, columns, entries);

    private static void SumEntries<TTerm>(
        TTerm[] parts, Action<TTerm, ReadOnlySpan<int>, ReadOnlySpan<int>, Span<double>> read, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        Span<double> part = stackalloc double[Jet.Chunk];
        entries.Clear();
        for (int start = 0; start < entries.Length; start += Jet.Chunk)
        {
            Range chunk = start..Math.Min(start + Jet.Chunk, entries.Length);
            Span<double> sum = entries[chunk];
            foreach (TTerm term in parts)
            {
                read(term, rows[chunk], columns[chunk], part[..sum.Length]);
                TensorPrimitives.Add(sum, part[..sum.Length], sum);
            }
        }
    }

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

    private NotSupportedException NoSpectrum() => new(
        $"Scaled eigenvalues need a single Kronecker or Toeplitz matrix on one grid. {InitialKernel} is a sum of such matrices, or scales their rows by tasks or a "
        + "change-point, and its eigenvalues do not follow from theirs. Use Lanczos or Chebyshev, which need only products.");

    private sealed class Cross(ComputeOptions compute, CrossCovariance[] terms) : CrossCovariance
    {
        private readonly AlignedBuffer scratch = new();

        public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width) => Sum(static (term, x, part, width) => term.Multiply(x, part, width), x, y, width);

        public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width) =>
            Sum(static (term, x, part, width) => term.MultiplyTransposed(x, part, width), x, y, width);

        public override void GetVariances(Span<double> variances) => Sum(static (term, _, part, _) => term.GetVariances(part), [], variances, 1);

        public override void GetEntries(ReadOnlySpan<int> targets, ReadOnlySpan<int> rows, Span<double> entries) =>
            SumEntries(terms, static (term, i, j, part) => term.GetEntries(i, j, part), targets, rows, entries);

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
