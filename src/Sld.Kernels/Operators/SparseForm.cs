namespace Sld.Kernels;

/// <summary>What a sparse factorization needs of an operator. One thread uses a form at a time.</summary>
internal interface ISparseForm
{
    /// <summary>The entries as they are now, each row sorted by column. They hold until the next call, or until the operator changes.</summary>
    SparseRows GetRows();

    /// <summary>Writes tr(S ∂A/∂θₚ) for each parameter, given a symmetric S on the pattern that was last returned.</summary>
    void GetDerivativeTraces(ReadOnlySpan<double> symmetric, Span<double> traces, CancellationToken cancellationToken);
}

/// <summary>A sparse operator that has a faster form than <see cref="SparseForm"/>.</summary>
internal interface ISparseFormSource
{
    ISparseForm CreateForm();
}

/// <summary>The form of any sparse operator, from its public abilities alone.</summary>
/// <remarks>
/// Columns that share no row can have one colour (Curtis, Powell and Reid 1974). Let v mark the columns of one colour, and let uᵢ be the entry
/// of S in row i and in the one such column that the row has. Then u′(∂A)v is those columns' share of tr(S ∂A).
/// </remarks>
internal sealed class SparseForm(ISparseOperator sparse, IDifferentiableOperator? differentiable) : ISparseForm
{
    private readonly AlignedBuffer blocks = new();
    private SparseRows? rows;
    private int[]? colors;
    private int colorCount;

    /// <summary>The best form of an operator, or null if it does not show its sparsity.</summary>
    public static ISparseForm? Of(ILinearOperator matrix) => matrix.GetAbility<ISparseOperator>() is not { } sparse ? null
        : (sparse as ISparseFormSource)?.CreateForm() ?? new SparseForm(sparse, matrix.GetAbility<IDifferentiableOperator>());

    public SparseRows GetRows()
    {
        SparseRows current = sparse.ToSparse().Rows;
        if (current.Size != sparse.Size)
        {
            throw new InvalidOperationException($"ToSparse returned a matrix of size {current.Size} for an operator of size {sparse.Size}.");
        }

        colors = current.HasPatternOf(rows) ? colors : null;
        return rows = current;
    }

    public void GetDerivativeTraces(ReadOnlySpan<double> symmetric, Span<double> traces, CancellationToken cancellationToken)
    {
        if (traces.IsEmpty)
        {
            return;
        }

        colors ??= Color(rows!, cancellationToken);
        int length = rows!.Size * Block.Width;
        Span<double> memory = blocks.Take((2L * length) + (traces.Length * (Block.Width + 2L)));
        Span<double> u = memory[..length], v = memory.Slice(length, length), forms = memory.Slice(2 * length, traces.Length * Block.Width);
        Span<double> missed = memory[^traces.Length..], scales = memory[^(2 * traces.Length)..^traces.Length];
        traces.Clear();
        missed.Clear();
        scales.Clear();

        // With Sᵢⱼ = xᵢyⱼ the trace is x′(∂A)y, which can also be had directly. The two differ if ∂A has entries off the pattern.
        for (int first = 0; first < colorCount; first += Block.Width)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Spread(symmetric, first, u, v);
            AddForms(u, v, forms, traces, []);
            Spread([], first, u, v);
            AddForms(u, v, forms, missed, scales);
        }

        u.Clear();
        v.Clear();
        for (int row = 0; row < rows.Size; row++)
        {
            (u[row * Block.Width], v[row * Block.Width]) = (-X(row), Y(row));
        }

        AddForms(u, v, forms, missed, scales);
        for (int p = 0; p < traces.Length; p++)
        {
            if (Math.Abs(missed[p]) > 1e-7 * scales[p])
            {
                throw new InvalidOperationException(
                    $"The derivative for parameter {p} has entries that ToSparse leaves out. "
                    + "It must store every entry that depends on θ, even one that is zero now.");
            }
        }
    }

    private static double X(int row) => SplitMix.Uniform(1, (ulong)row) - 0.5;

    private static double Y(int column) => SplitMix.Uniform(2, (ulong)column) - 0.5;

    /// <summary>Gives each column the first colour that no column in any of its rows has yet.</summary>
    private int[] Color(SparseRows matrix, CancellationToken cancellationToken)
    {
        SparseRows transposed = matrix.TransposePattern(out _);
        int[] found = new int[matrix.Size], barredFor = new int[matrix.Size];
        Array.Fill(barredFor, -1);
        colorCount = 0;
        for (int column = 0; column < matrix.Size; column++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            foreach (int row in transposed.Columns.AsSpan(transposed.Entries(column)))
            {
                for (int entry = matrix.Starts[row]; matrix.Columns[entry] < column; entry++)
                {
                    barredFor[found[matrix.Columns[entry]]] = column;
                }
            }

            found[column] = barredFor.AsSpan().IndexOfAnyExcept(column);
            colorCount = Math.Max(colorCount, found[column] + 1);
        }

        return found;
    }

    /// <summary>Fills u and v for eight colours, one per lane. An empty S stands for the test matrix xy′.</summary>
    private void Spread(ReadOnlySpan<double> symmetric, int firstColor, Span<double> u, Span<double> v)
    {
        u.Clear();
        v.Clear();
        for (int row = 0; row < rows!.Size; row++)
        {
            for (int entry = rows.Starts[row]; entry < rows.Starts[row + 1]; entry++)
            {
                int column = rows.Columns[entry], lane = colors![column] - firstColor;
                if (lane is >= 0 and < Block.Width)
                {
                    u[(row * Block.Width) + lane] = symmetric.IsEmpty ? X(row) * Y(column) : symmetric[entry];
                    v[(column * Block.Width) + lane] = 1;
                }
            }
        }
    }

    private void AddForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms, Span<double> sums, Span<double> magnitudes)
    {
        differentiable!.GetDerivativeForms(u, v, forms);
        for (int k = 0; k < forms.Length; k++)
        {
            sums[k / Block.Width] += forms[k];
            if (!magnitudes.IsEmpty)
            {
                magnitudes[k / Block.Width] += Math.Abs(forms[k]);
            }
        }
    }
}
