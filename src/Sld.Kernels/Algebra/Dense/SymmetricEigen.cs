using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>The eigenvalues and eigenvectors of a dense symmetric matrix, by Householder's reduction to a tridiagonal one.</summary>
internal static class SymmetricEigen
{
    /// <summary>Each task of the reduction keeps a whole vector of partial sums, so there are few.</summary>
    private const int MaxReductionTasks = 16;

    /// <summary>A row this far below the largest entry counts as reduced. Going on would only reach the denormals.</summary>
    private const double NegligibleRow = 1e-20;

    [ThreadStatic]
    private static AlignedBuffer? workspace;

    /// <summary>Decomposes a row-major matrix.</summary>
    /// <param name="matrix">Its lower triangle is read and overwritten.</param>
    /// <param name="values">Receives the eigenvalues in ascending order.</param>
    /// <param name="vectors">Empty, or receives one unit eigenvector per row.</param>
    /// <param name="compute">The threads and vectors to use.</param>
    public static void Solve(Span<double> matrix, Span<double> values, Span<double> vectors, ComputeOptions compute)
    {
        int size = values.Length;
        Guard.Length(matrix, (long)size * size);
        Guard.Length(vectors, vectors.IsEmpty ? 0 : matrix.Length);
        double scale = Normalize(matrix, size);
        Span<double> work = (workspace ??= new()).Take((3L + MaxReductionTasks) * size);
        work.Clear();
        Span<double> offDiagonal = work[..size];
        Reduce(matrix, values, offDiagonal, work[size..], compute);
        vectors.Clear();
        for (int at = 0; at < vectors.Length; at += size + 1)
        {
            vectors[at] = 1;
        }

        TridiagonalEigen.Solve(values, offDiagonal, vectors, compute);
        TensorPrimitives.Multiply(values, scale, values);
        if (!vectors.IsEmpty)
        {
            compute.For((size + ReflectLoop.Rows - 1) / ReflectLoop.Rows, new ReflectLoop { Reflectors = matrix, Vectors = vectors, Size = size });
        }
    }

    private static double Normalize(Span<double> matrix, int size)
    {
        double largest = 0;
        for (int row = 0; row < size; row++)
        {
            largest = Math.Max(largest, Math.Abs(TensorPrimitives.MaxMagnitude(matrix.Slice(row * size, row + 1))));
        }

        double scale = largest == 0 ? 1 : largest;
        for (int row = 0; row < size; row++)
        {
            TensorPrimitives.Divide(matrix.Slice(row * size, row + 1), scale, matrix.Slice(row * size, row + 1));
        }

        return scale;
    }

    /// <summary>
    /// From the last row up, the reflector I − v v' clears a row and takes its place. It changes the rows above by −v w' − w v';
    /// that update is put off and fused with the next reflector's product, so each step passes over the triangle once.
    /// </summary>
    private static void Reduce(Span<double> matrix, Span<double> diagonal, Span<double> offDiagonal, Span<double> zeros, ComputeOptions compute)
    {
        int size = diagonal.Length;
        Span<double> w = zeros[..size], partial = zeros[(2 * size)..];
        ReadOnlySpan<double> previous = zeros.Slice(size, size);
        for (int row = size - 1; row >= 0; row--)
        {
            Span<double> v = matrix.Slice(row * size, row);
            diagonal[row] = matrix[(row * size) + row] - (2 * previous[row] * w[row]);
            if (row == 0)
            {
                break;
            }

            TensorPrimitives.MultiplyAddEstimate(w[..row], -previous[row], v, v);
            TensorPrimitives.MultiplyAddEstimate(previous[..row], -w[row], v, v);
            offDiagonal[row - 1] = MakeReflector(v);

            int tasks = Math.Min(MaxReductionTasks, ParallelLoops.TaskCount(row, row / 2));
            compute.For(tasks, new ReduceLoop { Matrix = matrix, Previous = previous, W = w, V = v, Partial = partial, Size = size, Tasks = tasks });
            BlockLoops.SumRows(partial[..(tasks * row)], w[..row]);
            TensorPrimitives.MultiplyAddEstimate(v, -0.5 * TensorPrimitives.Dot(v, w[..row]), w[..row], w[..row]);
            previous = v;
        }
    }

    /// <summary>Replaces x by the v whose reflector maps x to a multiple of the last unit vector, and returns that multiple.</summary>
    private static double MakeReflector(Span<double> x)
    {
        double image = -Math.CopySign(TensorPrimitives.Norm(x), x[^1]);
        if (Math.Abs(image) < NegligibleRow)
        {
            x.Clear();
            return 0;
        }

        x[^1] -= image;
        TensorPrimitives.Multiply(x, 1 / Math.Sqrt(-image * x[^1]), x);
        return image;
    }

    private ref struct ReduceLoop : IParallelLoop
    {
        public Span<double> Matrix;
        public ReadOnlySpan<double> Previous;
        public ReadOnlySpan<double> W;
        public ReadOnlySpan<double> V;
        public Span<double> Partial;
        public int Size;
        public int Tasks;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            Span<double> product = Partial.Slice(task * V.Length, V.Length);
            product.Clear();

            // Square roots give the tasks equal areas of the triangle.
            int start = (int)(V.Length * Math.Sqrt((double)task / Tasks)), end = (int)(V.Length * Math.Sqrt((task + 1.0) / Tasks));
            for (int i = start; i < end; i++)
            {
                Span<double> row = Matrix.Slice(i * Size, i + 1);
                int whole = i - (i % TVector.Count);
                double sum = Sweep<TVector>(row, product, i, 0, whole) + Sweep<Simd64>(row, product, i, whole, i);
                row[i] -= 2 * Previous[i] * W[i];
                product[i] += sum + (row[i] * V[i]);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private readonly double Sweep<TVector>(Span<double> row, Span<double> product, int i, nint start, nint end)
            where TVector : unmanaged, ISimd<TVector>
        {
            ref double a = ref MemoryMarshal.GetReference(row), p = ref MemoryMarshal.GetReference(product);
            ref double previous = ref MemoryMarshal.GetReference(Previous), w = ref MemoryMarshal.GetReference(W), v = ref MemoryMarshal.GetReference(V);
            TVector previousHere = TVector.Broadcast(-Previous[i]), wHere = TVector.Broadcast(-W[i]), vHere = TVector.Broadcast(V[i]), sum = TVector.Zero;
            for (nint j = start; j < end; j += TVector.Count)
            {
                var entry = TVector.MultiplyAdd(previousHere, TVector.Load(in w, j), TVector.MultiplyAdd(wHere, TVector.Load(in previous, j), TVector.Load(in a, j)));
                entry.Store(ref a, j);
                sum = TVector.MultiplyAdd(entry, TVector.Load(in v, j), sum);
                TVector.MultiplyAdd(entry, vHere, TVector.Load(in p, j)).Store(ref p, j);
            }

            return TVector.Sum(sum);
        }
    }

    /// <summary>Turns eigenvectors of the tridiagonal matrix into those of the dense one, a cacheful of rows at a time.</summary>
    private ref struct ReflectLoop : IParallelLoop
    {
        public const int Rows = 16;

        public ReadOnlySpan<double> Reflectors;
        public Span<double> Vectors;
        public int Size;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            for (int length = 1; length < Size; length++)
            {
                ReadOnlySpan<double> v = Reflectors.Slice(length * Size, length);
                for (int row = task * Rows; row < Math.Min((task + 1) * Rows, Size); row++)
                {
                    Span<double> x = Vectors.Slice(row * Size, length);
                    TensorPrimitives.MultiplyAddEstimate(v, -TensorPrimitives.Dot(v, x), x, x);
                }
            }
        }
    }
}
