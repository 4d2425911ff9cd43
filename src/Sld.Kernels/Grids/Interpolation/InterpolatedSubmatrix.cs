using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>
/// One large tile of V (T₁ ⊗ T₂ ⊗ …) W′, where V and W interpolate some points within the grid. Along an axis, a row of V T W′ is a
/// weighted sum of a few rows of T W′, which points in nearby cells share. That is far cheaper than coupling each pair of stencils.
/// </summary>
internal unsafe ref struct InterpolatedSubmatrix<TStencil> : IParallelLoop
    where TStencil : struct, IStencil
{
    /// <summary>Rows of T W′ are made this many nodes at a time. A stencil reaches into two such bands at most.</summary>
    private const int Band = LaneSquare.Side;

    public NodeAxis[] Axes;
    public AxisMatrix[] Factors;
    public PointSet Left;
    public ReadOnlySpan<int> LeftRows;
    public PointSet Right;
    public ReadOnlySpan<int> RightRows;

    /// <summary>Whether only the lower triangle is wanted.</summary>
    public bool Lower;

    private Span<double> matrix;

    /// <summary>Writes the row-major matrix, on the calling thread.</summary>
    public void Write(Span<double> destination, ComputeOptions compute)
    {
        Guard.Length(destination, (long)LeftRows.Length * RightRows.Length);
        matrix = destination;
        for (int a = 0; a < LeftRows.Length; a++)
        {
            matrix.Slice(a * RightRows.Length, Lower ? a + 1 : RightRows.Length).Fill(1);
        }

        compute.For(1, this);
    }

    public readonly void Run<TVector>(int task, int worker)
        where TVector : unmanaged, ISimd<TVector>
    {
        int rows = LeftRows.Length, stride = (RightRows.Length + Band - 1) / Band * Band;
        int[] indices = ArrayPool<int>.Shared.Rent((2 * rows) + stride);
        double[] numbers = ArrayPool<double>.Shared.Rent(((2 * Band) + TStencil.Taps) * stride);
        fixed (int* corners = indices)
        fixed (double* weights = numbers)
        {
            for (int axis = 0; axis < Axes.Length; axis++)
            {
                MultiplyAxis<TVector>(axis, stride, corners, indices.AsSpan(stride, rows), indices.AsSpan(stride + rows, rows), weights, weights + (TStencil.Taps * stride));
            }
        }

        ArrayPool<int>.Shared.Return(indices);
        ArrayPool<double>.Shared.Return(numbers);
    }

    /// <summary>Writes the rows of T W′ for the nodes of a band. <paramref name="lags"/> is T's entry for its first node and node 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void MakeBand<TVector>(double* lags, int* corners, double* weights, int stride, double* band)
        where TVector : unmanaged, ISimd<TVector>
    {
        double* byPoint = stackalloc double[LaneSquare.Length];
        for (int first = 0; first < stride; first += Band)
        {
            for (int k = 0; k < Band; k++)
            {
                double* own = weights + ((first + k) * TStencil.Taps), window = lags - corners[first + k];
                for (int node = 0; node < Band; node += TVector.Count)
                {
                    TVector sum = TVector.Zero;
                    for (int tap = 0; tap < TStencil.Taps; tap++)
                    {
                        TVector.AddProduct(ref sum, TVector.Broadcast(own[tap]), TVector.Load(in *window, node - tap));
                    }

                    sum.Store(ref *byPoint, (k * Band) + node);
                }
            }

            LaneSquare.Transpose<TVector>(byPoint, Band, band + first, stride);
        }
    }

    /// <summary>Multiplies entries by a weighted sum of rows of T W′, in whole vectors from <paramref name="column"/> on. Returns where it stopped.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Combine<TVector>(double** nodeRows, double* weights, Span<double> row, int column)
        where TVector : unmanaged, ISimd<TVector>
    {
        // Four vectors share each weight and each row's address.
        ref double entries = ref MemoryMarshal.GetReference(row);
        for (; column + (4 * TVector.Count) <= row.Length; column += 4 * TVector.Count)
        {
            TVector a = default, b = default, c = default, d = default;
            for (int tap = 0; tap < TStencil.Taps; tap++)
            {
                var weight = TVector.Broadcast(weights[tap]);
                double* nodes = nodeRows[tap] + column;
                TVector.AddProduct(ref a, weight, TVector.Load(in *nodes, 0));
                TVector.AddProduct(ref b, weight, TVector.Load(in *nodes, TVector.Count));
                TVector.AddProduct(ref c, weight, TVector.Load(in *nodes, 2 * TVector.Count));
                TVector.AddProduct(ref d, weight, TVector.Load(in *nodes, 3 * TVector.Count));
            }

            ref double run = ref Unsafe.Add(ref entries, column);
            (a * TVector.Load(in run, 0)).Store(ref run, 0);
            (b * TVector.Load(in run, TVector.Count)).Store(ref run, TVector.Count);
            (c * TVector.Load(in run, 2 * TVector.Count)).Store(ref run, 2 * TVector.Count);
            (d * TVector.Load(in run, 3 * TVector.Count)).Store(ref run, 3 * TVector.Count);
        }

        for (; column + TVector.Count <= row.Length; column += TVector.Count)
        {
            TVector sum = TVector.Zero;
            for (int tap = 0; tap < TStencil.Taps; tap++)
            {
                TVector.AddProduct(ref sum, TVector.Broadcast(weights[tap]), TVector.Load(in *nodeRows[tap], column));
            }

            (sum * TVector.Load(in row[column], 0)).Store(ref row[column], 0);
        }

        return column;
    }

    private readonly int Locate(int axis, ReadOnlySpan<double> column, int row, double* weights)
    {
        (int corner, double fraction) = Axes[axis].LocateInside(column[row]);
        TStencil.Weights(Simd64.Broadcast(fraction), weights, 1);
        return corner;
    }

    private readonly void MultiplyAxis<TVector>(int axis, int stride, int* corners, Span<int> leftBands, Span<int> order, double* weights, double* bands)
        where TVector : unmanaged, ISimd<TVector>
    {
        ReadOnlySpan<double> left = Left.Column(Axes[axis].Input), right = Right.Column(Axes[axis].Input);
        double* own = stackalloc double[TStencil.Taps];
        double** nodeRows = stackalloc double*[TStencil.Taps];
        for (int b = 0; b < stride; b++)
        {
            corners[b] = Locate(axis, right, RightRows[Math.Min(b, RightRows.Length - 1)], weights + (b * TStencil.Taps));
        }

        for (int a = 0; a < order.Length; a++)
        {
            (leftBands[a], order[a]) = (Axes[axis].LocateInside(left[LeftRows[a]]).Corner / Band, a);
        }

        // In this order each band is made once, and only the last two are kept.
        leftBands.Sort(order);
        Span<int> held = [-1, -1];
        fixed (double* lagZero = &((ToeplitzMatrix)Factors[axis]).Mirrored[Factors[axis].Size - 1])
        {
            foreach (int a in order)
            {
                for (int tap = 0, node = Locate(axis, left, LeftRows[a], own); tap < TStencil.Taps; tap++, node++)
                {
                    int band = node / Band;
                    if (held[band % 2] != band)
                    {
                        held[band % 2] = band;
                        MakeBand<TVector>(lagZero + (band * Band), corners, weights, stride, bands + (band % 2 * Band * stride));
                    }

                    nodeRows[tap] = bands + (node % (2 * Band) * stride);
                }

                Span<double> row = matrix.Slice(a * RightRows.Length, Lower ? a + 1 : RightRows.Length);
                Combine<Simd64>(nodeRows, own, row, Combine<TVector>(nodeRows, own, row, 0));
            }
        }
    }
}
