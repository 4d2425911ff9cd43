using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// The matrix Q(θ) = Σ cₖ(θ) Aₖ, for fixed sparse matrices Aₖ and coefficients that are formulas in θ. Every method can differentiate it,
/// and a product with it costs no more than one with a single sparse matrix.
/// </summary>
public sealed class SparseCombination : BlockOperator,
    IDifferentiableOperator, IDiagonalOperator, IEntryOperator, IBoundedOperator, ISparseOperator, ISparseFormSource
{
    private readonly SparseRows[] matrices;
    private readonly Func<ReadOnlySpan<Dual>, Dual>[] formulas;
    private readonly SparseUnion union;
    private readonly double[] theta;
    private readonly Dual[] arguments;
    private readonly double[] coefficients;

    /// <summary>∂cₖ/∂θₚ, at k × ParameterCount + p.</summary>
    private readonly double[] jacobian;
    private readonly AlignedBuffer product = new();

    /// <summary>Combines matrices of one size.</summary>
    /// <param name="parameters">The first θ.</param>
    /// <param name="terms">
    /// At least one coefficient with its matrix, such as a <see cref="SparseOperator"/> or a <see cref="DiagonalOperator"/>, whose entries are
    /// read once. A matrix need only be symmetric. The first gives the combination its compute options.
    /// </param>
    /// <exception cref="NumericalException">A coefficient, its derivative or an entry is not finite at this θ.</exception>
    public SparseCombination(ReadOnlySpan<double> parameters, params (Func<ReadOnlySpan<Dual>, Dual> Coefficient, ILinearOperator Matrix)[] terms)
        : base(SumOperator.CommonSize(terms?.Select(static term => term.Matrix).ToArray()!), terms![0].Matrix.OwnCompute())
    {
        formulas = Array.ConvertAll(terms, static term => term.Coefficient ?? throw new ArgumentNullException(nameof(terms)));
        matrices = Array.ConvertAll(terms, static term => term.Matrix.Require<ISparseOperator>("Each term of a combination must be").ToSparse().Rows);
        union = new(matrices);
        Guard.Finite(parameters);
        theta = parameters.ToArray();
        arguments = new Dual[theta.Length];
        coefficients = new double[terms.Length];
        jacobian = new double[terms.Length * theta.Length];
        Evaluate(theta);
    }

    /// <inheritdoc/>
    public int ParameterCount => theta.Length;

    bool IEntryOperator.EntriesAreExact => true;

    double IBoundedOperator.LowerEigenvalueBound => union.Rows.GershgorinBound();

    /// <inheritdoc/>
    public void GetParameters(Span<double> parameters)
    {
        Guard.Length(parameters, ParameterCount);
        theta.CopyTo(parameters);
    }

    /// <inheritdoc/>
    /// <exception cref="NumericalException">A coefficient, its derivative or an entry is not finite at this θ. The operator keeps its old one.</exception>
    public void SetParameters(ReadOnlySpan<double> parameters)
    {
        Guard.Length(parameters, ParameterCount);
        Guard.Finite(parameters);
        try
        {
            Evaluate(parameters);
        }
        catch
        {
            Evaluate(theta);
            throw;
        }

        parameters.CopyTo(theta);
    }

    /// <inheritdoc/>
    public void GetDiagonal(Span<double> diagonal) => union.Rows.GetDiagonal(diagonal);

    /// <inheritdoc/>
    public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries) => union.Rows.GetEntries(rows, columns, entries);

    /// <inheritdoc/>
    public SparseOperator ToSparse() => SparseOperator.FromPattern(union.Rows, union.Rows.Values, Compute);

    /// <inheritdoc/>
    public void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        Guard.Length(u, (long)Size * Block.Width);
        Guard.Length(v, u.Length);
        Guard.Length(forms, ParameterCount * Block.Width);
        Span<double> termForms = stackalloc double[Block.Width];
        forms.Clear();
        lock (Gate)
        {
            Span<double> image = product.Take(v.Length);
            for (int term = 0; term < matrices.Length; term++)
            {
                if (!Slopes(term).ContainsAnyExcept(0))
                {
                    continue;
                }

                matrices[term].Multiply(Compute, v, image, Block.Width);
                BlockLoops.LaneDots(Compute, u, image, default, termForms);
                for (int p = 0; p < ParameterCount; p++)
                {
                    Span<double> row = forms.Slice(p * Block.Width, Block.Width);
                    TensorPrimitives.MultiplyAdd(termForms, Slopes(term)[p], row, row);
                }
            }
        }
    }

    /// <inheritdoc/>
    public void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(parameter);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(parameter, ParameterCount);
        Guard.Product(x, y, Size, Block.Width);
        y.Clear();
        lock (Gate)
        {
            Span<double> image = product.Take(x.Length);
            for (int term = 0; term < matrices.Length; term++)
            {
                if (Slopes(term)[parameter] != 0)
                {
                    matrices[term].Multiply(Compute, x, image, Block.Width);
                    BlockLoops.AddScaled(Compute, Slopes(term)[parameter], image, y);
                }
            }
        }
    }

    ISparseForm ISparseFormSource.CreateForm() => new Form(this);

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width) => union.Rows.Multiply(Compute, x, y, width);

    private Span<double> Slopes(int term) => jacobian.AsSpan(term * ParameterCount, ParameterCount);

    private void Evaluate(ReadOnlySpan<double> parameters)
    {
        for (int p = 0; p < ParameterCount; p++)
        {
            arguments[p] = parameters[p];
        }

        for (int term = 0; term < formulas.Length; term++)
        {
            coefficients[term] = formulas[term](arguments).Value;
            bool isFinite = double.IsFinite(coefficients[term]);
            for (int p = 0; p < ParameterCount; p++)
            {
                arguments[p] = new(parameters[p], 1);
                Slopes(term)[p] = formulas[term](arguments).Derivative;
                arguments[p] = parameters[p];
                isFinite &= double.IsFinite(Slopes(term)[p]);
            }

            if (!isFinite)
            {
                throw new NumericalException(
                    NumericalFailure.NotFinite, $"The coefficient of term {term}, or its derivative, is not finite at these parameters.");
            }
        }

        Array.Clear(union.Rows.Values);
        for (int term = 0; term < matrices.Length; term++)
        {
            union.Add(term, coefficients[term], matrices[term].Values);
        }

        union.Rows.RequireFinite();
    }

    /// <summary>The traces are tr(S ∂Q/∂θₚ) = Σₖ (∂cₖ/∂θₚ) tr(S Aₖ).</summary>
    private sealed class Form(SparseCombination owner) : ISparseForm
    {
        private readonly AlignedBuffer restricted = new();

        public SparseRows GetRows() => owner.union.Rows;

        public void GetDerivativeTraces(ReadOnlySpan<double> symmetric, Span<double> traces, CancellationToken cancellationToken)
        {
            traces.Clear();
            for (int term = 0; term < owner.matrices.Length && !traces.IsEmpty; term++)
            {
                double[] values = owner.matrices[term].Values;
                Span<double> part = restricted.Take(values.Length);
                owner.union.Restrict(term, symmetric, part);
                TensorPrimitives.MultiplyAdd(owner.Slopes(term), TensorPrimitives.Dot<double>(part, values), traces, traces);
            }
        }
    }
}
