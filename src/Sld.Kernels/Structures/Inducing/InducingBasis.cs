namespace Sld.Kernels;

/// <summary>The inducing points, with Kᵤᵤ = L L′. It maps a point x to v = L⁻¹ k(u, x), so that Q(x, x′) = v′v. Matrices are row-major.</summary>
internal sealed class InducingBasis(KernelEvaluator evaluator, PointSet points, ComputeOptions compute)
{
    /// <summary>Keeps the condition number within what a Cholesky factorization resolves, for thousands of coinciding points too.</summary>
    private const double Jitter = 1e-8;

    private readonly PairwiseMatrix pairs = new(evaluator, points, points, compute);
    private readonly double[] factor = new double[points.Count * points.Count];

    public int Rank => points.Count;

    /// <summary>Refuses a factor that would not fit one array, or the machine.</summary>
    public static void CheckSize(int rows, int rank)
    {
        double entries = (double)Math.Max(rows, rank) * rank, most = Math.Min(Array.MaxLength - Block.Width, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / sizeof(double));
        if (entries > most)
        {
            throw new ArgumentException(FormattableString.Invariant(
                $"{rows} points on {rank} inducing points take {entries * sizeof(double) / 1e9:F1} GB, and the limit is {most * sizeof(double) / 1e9:F1} GB. Use fewer inducing points, or a grid."));
        }
    }

    /// <summary>The kernel between other points and the inducing ones.</summary>
    public PairwiseMatrix Against(PointSet others) => new(evaluator, others, points, compute);

    /// <summary>Factors Kᵤᵤ at the evaluator's parameters.</summary>
    public void Update()
    {
        Fill(factor, parameter: null);
        Cholesky.Factor(factor, Rank, compute);
    }

    /// <summary>Writes Kᵤᵤ with its jitter, or the derivative of that.</summary>
    public void Fill(Span<double> matrix, int? parameter)
    {
        pairs.Fill(matrix, parameter: parameter);
        RaiseDiagonal(matrix);
    }

    /// <summary>Replaces X by X L⁻ᵀ: rows of Kₓᵤ become rows of V.</summary>
    public void Whiten(Span<double> rows) => Cholesky.SolveRows(factor, Rank, rows, transposed: false, compute);

    /// <summary>Replaces X by L⁻¹ X.</summary>
    public void WhitenColumns(Span<double> columns) => Cholesky.SolveTriangular(factor, Rank, columns, columns.Length / Rank, transposed: false, compute);

    /// <summary>Replaces X by X L⁻¹: rows of V become rows of Kₓᵤ Kᵤᵤ⁻¹.</summary>
    public void Unwhiten(Span<double> rows) => Cholesky.SolveRows(factor, Rank, rows, transposed: true, compute);

    /// <summary>Writes tr(L⁻ᵀ C L⁻¹ ∂Kᵤᵤ/∂θₚ), given the lower triangle of a symmetric C, which is overwritten.</summary>
    public void GetTraces(Span<double> core, Span<double> traces)
    {
        Symmetry.MirrorLower(core, Rank);
        Unwhiten(core);
        Cholesky.SolveTriangular(factor, Rank, core, Rank, transposed: true, compute);
        RaiseDiagonal(core);
        pairs.GetTraces(core, traces, symmetric: true);
    }

    private void RaiseDiagonal(Span<double> matrix)
    {
        for (int i = 0; i < Rank; i++)
        {
            matrix[i * (Rank + 1)] *= 1 + Jitter;
        }
    }
}
