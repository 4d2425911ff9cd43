using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The entries of Z = A⁻¹ on the factor's pattern, by the recurrences of Takahashi, Fagan and Chin (1973).</summary>
/// <remarks>
/// With U = L′, the product U Z = U⁻ᵀ is lower triangular. For a supernode's columns 1 and its other rows 2, that gives Z₁₂ = −U₁₁⁻¹ U₁₂ Z₂₂
/// and U₁₁ Z₁₁ = U₁₁⁻ᵀ − U₁₂ Z₂₁. The rows 2 form a clique, so all of Z₂₂ lies in the panels of ancestors. It takes twice the factorization's flops.
/// </remarks>
internal sealed unsafe partial class SupernodalFactor
{
    private readonly AlignedBuffer inverseBuffer = new();
    private double* inverse;

    /// <summary>Writes the inverse's entries on the pattern of the matrix that was factored. The first call takes as much memory as the factor has.</summary>
    public void Invert(SparseRows matrix, Span<double> entries, CancellationToken cancellationToken)
    {
        Guard.Length(entries, matrix.Columns.Length);
        inverse = Reserve(inverseBuffer, nodes.StoredEntries);
        schedule.Run(new InversePass(this), cancellationToken);
        int tasks = ParallelLoops.TaskCount(matrix.Size, 16L * (1 + (entries.Length / Math.Max(matrix.Size, 1))));
        compute.For(tasks, new SelectLoop { Factor = this, Matrix = matrix, Entries = entries, Tasks = tasks });
    }

    /// <summary>Writes one slice of the columns of Z₁₂.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void InvertBorder<TVector>(in Supernode node, int slice, int worker)
        where TVector : unmanaged, ISimd<TVector>
    {
        ReadOnlySpan<int> rows = nodes.Rows(node)[node.Width..];
        (int start, int end) = PanelProduct.Slice(rows.Length, slice);
        MatrixView panel = node.Panel(panels), border = panel[.., node.Width..];
        MatrixView result = node.Panel(inverse)[.., (node.Width + start)..(node.Width + end)];
        double* square = Scratch(worker) + PanelProduct.ScratchLength;
        Clear(result);
        for (int slab = 0; slab < PanelProduct.Slices(rows.Length); slab++)
        {
            (int from, int to) = PanelProduct.Slice(rows.Length, slab);

            // Only the upper triangle of Z₂₂ is stored, so a block below the diagonal is its mirror image's transpose.
            MatrixView known = slab <= slice
                ? Gather<TVector>(rows[from..to], rows[start..end], square)
                : Gather<TVector>(rows[start..end], rows[from..to], square).Transposed;
            PanelProduct.Subtract<TVector>(border[.., from..to], known, result, Scratch(worker));
        }

        PanelAlgebra.Solve<TVector>(panel[.., ..node.Width], result, transposed: false, Scratch(worker));
    }

    /// <summary>Copies a block of Z from the ancestors' panels. Its columns either are its rows, or all come after them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    [SkipLocalsInit]
    private MatrixView Gather<TVector>(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, double* square)
        where TVector : unmanaged, ISimd<TVector>
    {
        bool isDiagonal = rows[0] == columns[0];
        int count = columns.Length, stride = (int)Block.WholeRows(count);
        int* sources = stackalloc int[PanelProduct.Side];
        for (int start = 0, end; start < rows.Length; start = end)
        {
            end = nodes.EndOfRun(rows, start);
            ref readonly Supernode owner = ref nodes[nodes.Owners[rows[start]]];
            ReadOnlySpan<int> ownerRows = nodes.Rows(owner);
            int first = isDiagonal ? start : 0;
            for (int k = first, next = 0; k < count; k++)
            {
                sources[k] = columns[k] < owner.End ? columns[k] - owner.First : Seek(ownerRows, next, columns[k]);
                next = sources[k] + 1;
            }

            bool isRun = sources[count - 1] - sources[first] == count - 1 - first;
            for (int row = start; row < end; row++)
            {
                double* from = owner.Panel(inverse).At(rows[row] - owner.First, 0), to = square + (row * stride);
                nint k = isDiagonal ? row : 0;
                for (; isRun && k + TVector.Count <= count; k += TVector.Count)
                {
                    TVector.Load(in *from, sources[k]).Store(ref *to, k);
                }

                for (; k < count; k++)
                {
                    to[k] = from[sources[k]];
                }
            }
        }

        if (isDiagonal)
        {
            MirrorUpper<TVector>(square, count, stride);
        }

        return new MatrixView(square, rows.Length, stride)[.., ..count];
    }

    /// <summary>Copies the upper triangle to the lower one. The memory is a square of side <paramref name="stride"/>, in whole lane squares.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void MirrorUpper<TVector>(double* square, int size, int stride)
        where TVector : unmanaged, ISimd<TVector>
    {
        for (int first = 0; first < size; first += LaneSquare.Side)
        {
            for (int column = 0; column < first; column += LaneSquare.Side)
            {
                LaneSquare.Transpose<TVector>(square + (column * stride) + first, stride, square + (first * stride) + column, stride);
            }

            for (int row = first + 1; row < Math.Min(size, first + LaneSquare.Side); row++)
            {
                for (int column = first; column < row; column++)
                {
                    square[(row * stride) + column] = square[(column * stride) + row];
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Clear(in MatrixView matrix)
    {
        for (int row = 0; row < matrix.Rows; row++)
        {
            new Span<double>(matrix.At(row, 0), matrix.Columns).Clear();
        }
    }

    private readonly struct InversePass(SupernodalFactor factor) : ISupernodePass
    {
        private const int Border = 0, Coupling = 1, Diagonal = 2;

        /// <summary>The columns in one slice of U₁₂ Z₂₁.</summary>
        private const int CouplingColumns = 2 * RegisterTile.Columns;

        public static bool Descends => true;

        public static int Stages => Diagonal + 1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Slices(int index, int stage) => stage switch
        {
            Border => PanelProduct.Slices(factor.nodes[index].Height - factor.nodes[index].Width),
            Coupling => (factor.nodes[index].Width + CouplingColumns - 1) / CouplingColumns,
            _ => 1,
        };

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TVector>(int index, int stage, int slice, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            ref readonly Supernode node = ref factor.nodes[index];
            MatrixView u = node.Panel(factor.panels), z = node.Panel(factor.inverse);
            if (stage == Border)
            {
                factor.InvertBorder<TVector>(node, slice, worker);
            }
            else if (stage == Coupling)
            {
                int start = slice * CouplingColumns, end = Math.Min(start + CouplingColumns, node.Width);
                MatrixView result = z[..end, start..end];
                Clear(result);
                PanelProduct.Subtract<TVector>(u[..end, node.Width..], z[start..end, node.Width..].Transposed, result, factor.Scratch(worker), -start);
            }
            else
            {
                PanelAlgebra.Invert<TVector>(u[.., ..node.Width], z[.., ..node.Width], factor.Scratch(worker));
            }
        }
    }

    /// <summary>Looks each entry of the matrix's pattern up in the panels of the inverse.</summary>
    private ref struct SelectLoop : IParallelLoop
    {
        public SupernodalFactor Factor;
        public SparseRows Matrix;
        public Span<double> Entries;
        public int Tasks;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            Supernodes nodes = Factor.nodes;
            (int start, int end) = ParallelLoops.Range(Matrix.Size, task, Tasks);
            for (int position = start; position < end; position++)
            {
                int original = nodes.Order[position];
                for (int entry = Matrix.Starts[original]; entry < Matrix.Starts[original + 1]; entry++)
                {
                    int other = nodes.Positions[Matrix.Columns[entry]], column = Math.Min(position, other), row = Math.Max(position, other);
                    ref readonly Supernode owner = ref nodes[nodes.Owners[column]];
                    int place = row < owner.End ? row - owner.First : Seek(nodes.Rows(owner), owner.Width, row);
                    Entries[entry] = owner.Panel(Factor.inverse)[column - owner.First, place];
                }
            }
        }
    }
}
