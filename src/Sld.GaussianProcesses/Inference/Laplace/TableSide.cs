using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// One side of a <see cref="TwoWayTable"/>: a factor F of the kernel on its nodes, a weight w for each node, and the
/// eigendecomposition w½ F w½ = Q′ Λ Q. With U = Q w½, a derivative of F is M = U ∂F U′ in that basis.
/// </summary>
internal sealed class TableSide
{
    private readonly KernelOperator signal;
    private readonly KernelEvaluator evaluator;
    private readonly PointSet nodes;

    /// <summary>On evenly spaced nodes F is a Toeplitz matrix, so only its first row is evaluated.</summary>
    private readonly bool isToeplitz;

    /// <summary>For each evaluated row of F, its entries and then those of each derivative.</summary>
    private readonly double[] jets;
    private readonly double[] weightedVectors, square, product;
    private readonly AlignedBuffer triangles = new();

    public TableSide(KernelOperator signal, KernelFactor factor, ProductAxis axis)
    {
        this.signal = signal;
        evaluator = new(factor, signal.Compute);
        nodes = axis.Nodes(signal.Points);
        (Size, Positions, Parameters) = (axis.Size, axis.Positions, factor.ParameterIndices);
        isToeplitz = ProductAxis.Find(nodes, axis.Inputs).Regular?.Count == Size;
        jets = new double[(isToeplitz ? 1 : Size) * JetLength];
        (Vectors, weightedVectors, square, product) = (NewSquare(), NewSquare(), NewSquare(), NewSquare());
        (Values, Roots) = (new double[Size], new double[Size]);
    }

    public int Size { get; }

    /// <summary>The node of each row.</summary>
    public int[] Positions { get; }

    /// <summary>Where each of its parameters is in the whole θ.</summary>
    public int[] Parameters { get; }

    /// <summary>w½, which the caller sets before <see cref="Decompose"/>.</summary>
    public double[] Roots { get; }

    /// <summary>The diagonal of Λ, ascending.</summary>
    public double[] Values { get; }

    /// <summary>Q, with one eigenvector per row.</summary>
    public double[] Vectors { get; }

    private int JetLength => (1 + Parameters.Length) * Size;

    /// <summary>Decomposes the factor at the kernel matrix's current θ.</summary>
    public void Decompose()
    {
        evaluator.SetParameters(signal.Parameters);
        for (int row = 0; row < jets.Length / JetLength; row++)
        {
            Span<double> jet = jets.AsSpan(row * JetLength, JetLength);
            evaluator.Evaluate(PointPairs.Row(nodes, row, nodes, 0, Size), jet[..Size], jet[Size..], []);
        }

        WriteOut(part: 0);
        for (int row = 0; row < Size; row++)
        {
            TensorPrimitives.Multiply(Row(square, row), Roots, Row(square, row));
            TensorPrimitives.Multiply(Row(square, row), Roots[row], Row(square, row));
        }

        SymmetricEigen.Solve(square, Values, Vectors, signal.Compute);
        TensorPrimitives.Max(Values, 0, Values);
        for (int row = 0; row < Size; row++)
        {
            TensorPrimitives.Multiply(Row(Vectors, row), Roots, Row(weightedVectors, row));
        }
    }

    /// <summary>Writes Σᵢ weights[i] M[i, i] for each of its parameters, at their places in θ.</summary>
    /// <remarks>That sum is the inner product of ∂F with U′ diag(weights) U.</remarks>
    public void GetTraces(ReadOnlySpan<double> weights, Span<double> traces)
    {
        for (int row = 0; row < Size; row++)
        {
            TensorPrimitives.Multiply(Row(weightedVectors, row), weights[row], Row(square, row));
        }

        DenseAlgebra.Multiply(Size, Size, Size, weightedVectors, square, product, transposeA: true, compute: signal.Compute);
        for (int p = 0; p < Parameters.Length; p++)
        {
            WriteOut(1 + p);
            traces[Parameters[p]] = TensorPrimitives.Dot<double>(square, product);
        }
    }

    /// <summary>Returns ½ Σᵢⱼ weights[i, j] Mₚ[i, j] M_q[i, j] for each pair of its parameters, and the diagonal of each M.</summary>
    /// <param name="weights">A symmetric matrix with no negative entry.</param>
    /// <param name="cancellationToken">Checked before every parameter.</param>
    public (double[] Gram, double[][] Diagonals) CompareDerivatives(ReadOnlySpan<double> weights, CancellationToken cancellationToken)
    {
        int count = Parameters.Length, length = Jet.Triangle(Size);
        double[] roots = new double[weights.Length], gram = new double[count * count];
        TensorPrimitives.Sqrt(weights, roots);
        double[][] diagonals = new double[count][];
        Span<double> packed = triangles.Take((long)count * length);
        for (int p = 0; p < count; p++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            WriteOut(1 + p);
            DenseAlgebra.Multiply(Size, Size, Size, weightedVectors, square, product, compute: signal.Compute);
            DenseAlgebra.Multiply(Size, Size, Size, product, weightedVectors, square, transposeB: true, compute: signal.Compute);
            diagonals[p] = [.. Enumerable.Range(0, Size).Select(row => square[row * (Size + 1)])];

            // Half the sum over a symmetric matrix is the sum over its lower triangle, with the diagonal halved.
            for (int row = 0; row < Size; row++)
            {
                Span<double> lower = packed.Slice((p * length) + Jet.Triangle(row), row + 1);
                TensorPrimitives.Multiply(Row(square, row)[..lower.Length], Row(roots, row)[..lower.Length], lower);
                lower[row] *= Math.Sqrt(0.5);
            }
        }

        DenseAlgebra.Multiply(count, count, length, packed, packed, gram, transposeB: true, compute: signal.Compute);
        return (gram, diagonals);
    }

    private double[] NewSquare() => new double[Size * Size];

    private Span<double> Row(double[] matrix, int row) => matrix.AsSpan(row * Size, Size);

    /// <summary>Puts F, which is part 0, or a derivative into <see cref="square"/>.</summary>
    private void WriteOut(int part)
    {
        for (int row = 0; row < Size; row++)
        {
            ReadOnlySpan<double> entries = jets.AsSpan((isToeplitz ? 0 : row * JetLength) + (part * Size), Size);
            Span<double> target = Row(square, row);
            int diagonal = isToeplitz ? row : 0;
            entries[..^diagonal].CopyTo(target[diagonal..]);
            entries.Slice(1, diagonal).CopyTo(target);
            target[..diagonal].Reverse();
        }
    }
}
