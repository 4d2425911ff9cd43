using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// A stand-in for B on a <see cref="TwoWayTable"/>. Where the curvature W is close to a product V of one weight for each side's
/// node, B is close to C = I + V½ K V½. The sides' eigenvectors diagonalize C, and its eigenvalues are 1 + λᵢ μⱼ.
/// Products λᵢ μⱼ that are small all along a side are left out of C, which makes it cheaper. Its traces are exact whatever W is.
/// </summary>
internal sealed class TableSpectrum(TwoWayTable table, CurvatureOperator matrix)
{
    /// <summary>At the same θ, V is kept until the best fit's logarithm has moved this far in the root mean square.</summary>
    private const double LargestDrift = 0.1;

    /// <summary>An eigenvector is left out if it adds less than this to every eigenvalue. W's own misfit is seldom smaller.</summary>
    private const double Negligible = 0.1;

    private readonly TableSide first = table.First, second = table.Second;
    private readonly double[] firstLogs = new double[table.First.Size], secondLogs = new double[table.Second.Size];
    private readonly double[] decomposedAt = new double[matrix.ParameterCount];

    /// <summary>The eigenvalues h of C⁻¹ as a table, and those of C⁻¹ − I and C^−½ − I.</summary>
    private readonly double[] inverses = new double[matrix.Size], solving = new double[matrix.Size], whitening = new double[matrix.Size];
    private readonly AlignedBuffer cells = new(), spare = new(), shares = new();
    private int firstRank, secondRank;
    private bool isDecomposed;

    /// <summary>Whether the decomposition is of the kernel as it is now.</summary>
    public bool IsCurrent => isDecomposed && matrix.Signal.Parameters.SequenceEqual(decomposedAt);

    public double LogDeterminant { get; private set; }

    private ComputeOptions Compute => matrix.Compute;

    /// <summary>A row's V½.</summary>
    public double Root(int row) => first.Roots[first.Positions[row]] * second.Roots[second.Positions[row]];

    /// <summary>Fits log V to log W by least squares, and returns the mean of V/W + W/V − 2, which is about the mean square of what is left.</summary>
    public double Fit()
    {
        ReadOnlySpan<double> roots = matrix.Roots;
        Span<double> logs = cells.Take(roots.Length);
        TensorPrimitives.Log(roots, logs);
        Array.Fill(firstLogs, -TensorPrimitives.Sum(logs) / logs.Length);
        Array.Clear(secondLogs);
        for (int row = 0; row < logs.Length; row++)
        {
            firstLogs[first.Positions[row]] += logs[row] / second.Size;
            secondLogs[second.Positions[row]] += logs[row] / first.Size;
        }

        for (int row = 0; row < logs.Length; row++)
        {
            logs[row] = 2 * (logs[row] - firstLogs[first.Positions[row]] - secondLogs[second.Positions[row]]);
        }

        TensorPrimitives.Cosh(logs, logs);
        return (2 * TensorPrimitives.Sum(logs) / logs.Length) - 2;
    }

    /// <summary>Decomposes C for the current θ and the last <see cref="Fit"/>, unless the decomposition in hand will do.</summary>
    public void Update(CancellationToken cancellationToken)
    {
        if (IsCurrent && Drift(first, firstLogs) + Drift(second, secondLogs) <= LargestDrift)
        {
            return;
        }

        cancellationToken.ThrowIfCancellationRequested();
        isDecomposed = false;
        TensorPrimitives.Exp(firstLogs, first.Roots);
        TensorPrimitives.Exp(secondLogs, second.Roots);
        first.Decompose();
        second.Decompose();
        (double[] down, double[] across) = (Tapered(first, second), Tapered(second, first));
        (firstRank, secondRank) = (down.Count(static value => value > 0), across.Count(static value => value > 0));
        for (int i = 0; i < first.Size; i++)
        {
            TensorPrimitives.Multiply(across, down[i], inverses.AsSpan(i * second.Size, second.Size));
        }

        TensorPrimitives.Add(inverses, 1, inverses);
        TensorPrimitives.Log(inverses, solving);
        LogDeterminant = TensorPrimitives.Sum<double>(solving);
        TensorPrimitives.Reciprocal(inverses, inverses);
        TensorPrimitives.Subtract(inverses, 1, solving);
        TensorPrimitives.Sqrt(inverses, whitening);
        TensorPrimitives.Subtract(whitening, 1, whitening);
        matrix.GetParameters(decomposedAt);
        isDecomposed = true;
    }

    /// <summary>Computes y = C⁻¹x for a vector or a block, in place or not.</summary>
    public void Solve(ReadOnlySpan<double> x, Span<double> y, int width) => Filter(solving, x, y, width);

    /// <summary>Computes y = C^−½ x. The symmetric root moves smoothly with θ, though the eigenvectors do not.</summary>
    public void Whiten(ReadOnlySpan<double> x, Span<double> y, int width) => Filter(whitening, x, y, width);

    /// <summary>Writes tr(C⁻¹ V½ ∂K V½). For a parameter of the first side it is Σᵢ M[i, i] Σⱼ μⱼ hᵢⱼ.</summary>
    public void GetTraces(Span<double> traces)
    {
        Span<double> down = spare.Take(first.Size + second.Size)[..first.Size], across = spare.Take(first.Size + second.Size)[first.Size..];
        DenseAlgebra.Multiply(first.Size, 1, second.Size, inverses, second.Values, down, compute: Compute);
        DenseAlgebra.Multiply(1, second.Size, first.Size, first.Values, inverses, across, compute: Compute);
        first.GetTraces(down, traces);
        second.GetTraces(across, traces);
    }

    /// <summary>
    /// The Fisher information ½ tr(C⁻¹ ∂ₚC C⁻¹ ∂_q C) of the kernel's parameters, with nothing left out of C. For two of the first side it is
    /// ½ Σᵢₖ Mₚ[i, k] M_q[i, k] Σⱼ μⱼ² hᵢⱼ hₖⱼ, and for one of each side it is ½ Σᵢⱼ Mₚ[i, i] M_q[j, j] λᵢ μⱼ hᵢⱼ².
    /// </summary>
    public double[] GetInformation(CancellationToken cancellationToken)
    {
        double[] timesSecond = new double[inverses.Length], timesFirst = new double[inverses.Length];
        for (int cell = 0; cell < inverses.Length; cell++)
        {
            (double lambda, double mu) = (first.Values[cell / second.Size], second.Values[cell % second.Size]);
            timesFirst[cell] = lambda / (1 + (lambda * mu));
            timesSecond[cell] = mu / (1 + (lambda * mu));
        }

        double[] down = new double[first.Size * first.Size], across = new double[second.Size * second.Size];
        DenseAlgebra.Multiply(first.Size, first.Size, second.Size, timesSecond, timesSecond, down, transposeB: true, compute: Compute);
        DenseAlgebra.Multiply(second.Size, second.Size, first.Size, timesFirst, timesFirst, across, transposeA: true, compute: Compute);
        int count = matrix.ParameterCount;
        double[] information = new double[count * count], mixed = new double[inverses.Length], summed = new double[second.Size];
        double[][] firstDiagonals = AddSide(first, down), secondDiagonals = AddSide(second, across);
        TensorPrimitives.Multiply(timesFirst, timesSecond, mixed);
        foreach ((int p, double[] firstDiagonal) in first.Parameters.Zip(firstDiagonals))
        {
            DenseAlgebra.Multiply(1, second.Size, first.Size, firstDiagonal, mixed, summed, compute: Compute);
            foreach ((int q, double[] secondDiagonal) in second.Parameters.Zip(secondDiagonals))
            {
                information[(p * count) + q] = information[(q * count) + p] = TensorPrimitives.Dot<double>(summed, secondDiagonal) / 2;
            }
        }

        return information;

        double[][] AddSide(TableSide side, double[] weights)
        {
            (double[] gram, double[][] diagonals) = side.CompareDerivatives(weights, cancellationToken);
            for (int entry = 0; entry < gram.Length; entry++)
            {
                (int p, int q) = Math.DivRem(entry, side.Parameters.Length);
                information[(side.Parameters[p] * count) + side.Parameters[q]] = gram[entry];
            }

            return diagonals;
        }
    }

    /// <summary>A side's eigenvalues, which fade to zero between twice the negligible size and once, so that C moves continuously with θ.</summary>
    private static double[] Tapered(TableSide side, TableSide other) =>
        Array.ConvertAll(side.Values, value => value * Math.Clamp((value * other.Values[^1] / Negligible) - 1, 0, 1));

    private static double Drift(TableSide side, double[] logRoots)
    {
        double squares = 0;
        for (int node = 0; node < side.Size; node++)
        {
            squares += Math.Pow(2 * (logRoots[node] - Math.Log(side.Roots[node])), 2);
        }

        return Math.Sqrt(squares / side.Size);
    }

    /// <summary>
    /// Adds to x each kept eigenvector's share of it, times its gain. The cells run by first node, lane and second node,
    /// so that each side is one matrix product.
    /// </summary>
    private void Filter(double[] gains, ReadOnlySpan<double> x, Span<double> y, int width)
    {
        int rows = first.Size, columns = second.Size, lines = rows * width;
        Span<double> grid = cells.Take(x.Length), half = spare.Take(x.Length)[..(lines * secondRank)];
        Span<double> kept = shares.Take(x.Length)[..(firstRank * width * secondRank)];
        ReadOnlySpan<double> down = first.Vectors.AsSpan(^(firstRank * rows)), across = second.Vectors.AsSpan(^(secondRank * columns));
        for (int row = 0; row < matrix.Size; row++)
        {
            for (int lane = 0, cell = Cell(row, width); lane < width; lane++, cell += columns)
            {
                grid[cell] = x[(row * width) + lane];
            }
        }

        DenseAlgebra.Multiply(lines, secondRank, columns, grid, across, half, transposeB: true, compute: Compute);
        DenseAlgebra.Multiply(firstRank, width * secondRank, rows, down, half, kept, compute: Compute);
        for (int line = 0; line < firstRank * width; line++)
        {
            Span<double> run = kept.Slice(line * secondRank, secondRank);
            int i = rows - firstRank + (line / width);
            TensorPrimitives.Multiply(run, gains.AsSpan(((i + 1) * columns) - secondRank, secondRank), run);
        }

        DenseAlgebra.Multiply(rows, width * secondRank, firstRank, down, kept, half, transposeA: true, compute: Compute);
        DenseAlgebra.Multiply(lines, columns, secondRank, half, across, grid, beta: 1, compute: Compute);
        for (int row = 0; row < matrix.Size; row++)
        {
            for (int lane = 0, cell = Cell(row, width); lane < width; lane++, cell += columns)
            {
                y[(row * width) + lane] = grid[cell];
            }
        }
    }

    private int Cell(int row, int width) => (first.Positions[row] * width * second.Size) + second.Positions[row];
}
