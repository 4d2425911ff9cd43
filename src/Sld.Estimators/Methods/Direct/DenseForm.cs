using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Gives any operator what an <see cref="IDenseOperator"/> has, by the fastest way that its abilities allow.</summary>
internal sealed class DenseForm(ILinearOperator matrix, ComputeOptions compute)
{
    private readonly int size = matrix.Size;
    private readonly AlignedBuffer blocks = new();
    private AlignedBuffer? scratch;
    private int[]? indices;

    /// <summary>Writes at least the lower triangle, and returns the number of products that it took.</summary>
    /// <exception cref="NumericalException">The matrix is not finite or not symmetric.</exception>
    public long GetMatrix(Span<double> entries, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (matrix.GetAbility<IDenseOperator>() is { } dense)
        {
            dense.GetMatrix(entries);
            return 0;
        }

        IEntryOperator? source = matrix.GetAbility<IEntryOperator>();
        if (source is not null)
        {
            indices ??= [.. Enumerable.Range(0, size), .. new int[compute.Workers * size]];
            compute.For(size, new EntryLoop { Source = source, Entries = entries, Indices = indices, CancellationToken = cancellationToken });
        }
        else
        {
            MultiplyIdentity(entries, cancellationToken);
        }

        return Symmetry.FindFault(entries, size) is { } fault ? throw fault : source is not null ? 0 : size;
    }

    /// <summary>Writes tr(S ∂A/∂θₚ) for a symmetric row-major S.</summary>
    public void GetDerivativeTraces(ReadOnlySpan<double> symmetric, Span<double> traces, CancellationToken cancellationToken)
    {
        if (matrix.GetAbility<IDenseOperator>() is { } dense)
        {
            dense.GetDerivativeTraces(symmetric, traces);
            return;
        }

        int length = size * Block.Width;
        Span<double> memory = blocks.Take((2L * length) + (traces.Length * Block.Width));
        Span<double> units = memory[..length], columns = memory.Slice(length, length), forms = memory[(2 * length)..];
        traces.Clear();
        for (int first = 0; first < size; first += Block.Width)
        {
            cancellationToken.ThrowIfCancellationRequested();
            columns.Clear();
            for (int lane = 0, lanes = SetUnitVectors(units, first); lane < lanes; lane++)
            {
                Block.SetLane(columns, lane, symmetric.Slice((first + lane) * size, size));
            }

            GradientArguments.Differentiable(matrix).GetDerivativeForms(columns, units, forms);
            for (int p = 0; p < traces.Length; p++)
            {
                traces[p] += TensorPrimitives.Sum(forms.Slice(p * Block.Width, Block.Width));
            }
        }
    }

    private void MultiplyIdentity(Span<double> entries, CancellationToken cancellationToken)
    {
        using PrecisionScope scope = PrecisionScope.Open(allowFloats: false);
        int length = size * Block.Width;
        Span<double> memory = blocks.Take(2L * length), units = memory[..length], columns = memory[length..];
        for (int first = 0; first < size; first += Block.Width)
        {
            cancellationToken.ThrowIfCancellationRequested();
            int lanes = SetUnitVectors(units, first);
            matrix.MultiplyAny(units, columns, Block.Width, ref scratch);
            for (int row = 0; row < size; row++)
            {
                columns.Slice(row * Block.Width, lanes).CopyTo(entries[((row * size) + first)..]);
            }
        }
    }

    /// <summary>Fills a block with the next columns of the identity, and returns how many there are.</summary>
    private int SetUnitVectors(Span<double> block, int first)
    {
        int lanes = Math.Min(Block.Width, size - first);
        block.Clear();
        for (int lane = 0; lane < lanes; lane++)
        {
            block[((first + lane) * Block.Width) + lane] = 1;
        }

        return lanes;
    }

    private ref struct EntryLoop : IParallelLoop
    {
        public IEntryOperator Source;
        public Span<double> Entries;

        /// <summary>Every column's index, then room for each worker to repeat its row's.</summary>
        public Span<int> Indices;
        public CancellationToken CancellationToken;

        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            CancellationToken.ThrowIfCancellationRequested();
            int size = Source.Size;
            Span<int> rows = Indices.Slice((worker + 1) * size, size);
            rows.Fill(task);
            Source.GetEntries(rows, Indices[..size], Entries.Slice(task * size, size));
        }
    }
}
