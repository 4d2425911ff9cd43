using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// B = I + W½ K W½, where the diagonal W is the curvature of the likelihood. Unlike K + W⁻¹ it has no eigenvalue below 1 and
/// survives W = 0. Its θ is the kernel's, with W held fixed.
/// </summary>
internal sealed class CurvatureOperator(KernelOperator signal) : BlockOperator(signal.Size, signal.Compute),
    IDifferentiableOperator, IDiagonalOperator, ISubmatrixOperator, IGeometricOperator, IBoundedOperator, IDenseOperator, IFactorableOperator, IScaledSpectrum
{
    /// <summary>A row with less curvature says nothing in doubles, and its reciprocal must stay finite.</summary>
    private const double LeastCurvature = 1e-30;

    private readonly double[] roots = new double[signal.Size];
    private readonly AlignedBuffer left = new(), right = new();
    private readonly DenseForm dense = new(signal, signal.Compute);
    private VisibleLengths? lengths;

    public KernelOperator Signal => signal;

    /// <summary>The diagonal of W½.</summary>
    public ReadOnlySpan<double> Roots => roots;

    public int ParameterCount => signal.ParameterCount;

    public double LowerEigenvalueBound => 1;

    public bool EntriesAreExact => signal.HasExactEntries;

    public override T? GetAbility<T>()
        where T : class => typeof(T) == typeof(IScaledSpectrum) && signal.GetAbility<IGridSpectrum>() is null ? null : this as T;

    public void SetCurvature(int row, double curvature) => roots[row] = Math.Sqrt(Math.Max(curvature, LeastCurvature));

    /// <summary>K + W⁻¹: the covariance of the Gaussian observations that would give the same posterior.</summary>
    public NoisyOperator ToCovariance()
    {
        double noise = 1 / TensorPrimitives.Max<double>(roots);
        return signal.WithNoise(noise, Array.ConvertAll(roots, root => Math.Max((1 / (root * root)) - (noise * noise), 0)));
    }

    public void GetParameters(Span<double> parameters) => signal.GetParameters(parameters);

    public void SetParameters(ReadOnlySpan<double> parameters) => signal.SetParameters(parameters);

    public void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms) =>
        signal.GetDerivativeForms(Weighted(u, left), Weighted(v, right), forms);

    public void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        signal.MultiplyDerivative(parameter, Weighted(x, left), y);
        BlockLoops.ScaleRows(Compute, roots, y, y);
    }

    public void GetDiagonal(Span<double> diagonal)
    {
        signal.GetDiagonal(diagonal);
        for (int row = 0; row < Size; row++)
        {
            diagonal[row] = 1 + (roots[row] * roots[row] * diagonal[row]);
        }
    }

    public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        signal.GetEntries(rows, columns, entries);
        for (int k = 0; k < entries.Length; k++)
        {
            entries[k] = (roots[rows[k]] * roots[columns[k]] * entries[k]) + (rows[k] == columns[k] ? 1 : 0);
        }
    }

    public void GetSubmatrices(ReadOnlySpan<int> indices, Span<double> lower)
    {
        signal.GetSubmatrices(indices, lower);
        Span<double> scales = stackalloc double[indices.Length];
        for (int k = 0; k < indices.Length; k++)
        {
            scales[k] = roots[indices[k]];
        }

        for (int a = 0, at = 0; a < indices.Length; a += Block.Width)
        {
            for (int k = 0; k < a + Block.Width; k++, at++)
            {
                lower[at] = (scales[a + (k & (Block.Width - 1))] * scales[k] * lower[at]) + (k >= a ? 1 : 0);
            }
        }
    }

    public PointSet ScaledPoints() => (lengths ??= new(signal.Points)).Scale(signal, Size / TensorPrimitives.SumOfSquares(Roots));

    public void GetMatrix(Span<double> matrix)
    {
        dense.GetMatrix(matrix, CancellationToken.None);
        for (int row = 0; row < Size; row++)
        {
            Span<double> lower = matrix.Slice(row * Size, row + 1);
            WeighRow(row, lower, lower);
            lower[row] += 1;
        }
    }

    /// <summary>Given B⁻¹ in both triangles, as the Cholesky method leaves it.</summary>
    public void GetDerivativeTraces(ReadOnlySpan<double> symmetric, Span<double> traces)
    {
        Span<double> weighted = right.Take(symmetric.Length);
        for (int row = 0; row < Size; row++)
        {
            WeighRow(row, symmetric.Slice(row * Size, Size), weighted.Slice(row * Size, Size));
        }

        dense.GetDerivativeTraces(weighted, traces, CancellationToken.None);
    }

    public IExactFactorization? CreateFactorization(ComputeOptions compute) =>
        signal.Factorize(signal.WithNoise(1), compute) is null ? null : new CurvatureFactorization(this, compute);

    /// <remarks>
    /// With the eigenvalues of K and of W both in descending order, log det B ≤ Σ log(1 + λᵢ wᵢ) (Fiedler 1971, as used by
    /// Flaxman and others 2015). The bound is tight only where W is constant.
    /// </remarks>
    public double ApproximateLogDeterminant(Span<double> gradient, Span<double> inverseDiagonal, CancellationToken cancellationToken)
    {
        IGridSpectrum grid = signal.GetAbility<IGridSpectrum>()!;
        Span<double> terms = left.Take(Size), ascending = right.Take(Size);
        grid.GetScaledEigenvalues(terms);
        int[] rows = [.. Enumerable.Range(0, Size)];
        TensorPrimitives.Multiply(roots, roots, ascending);
        ascending.Sort(rows.AsSpan());
        double value = 0;
        for (int i = 0; i < Size; i++)
        {
            double curvature = ascending[^(i + 1)], product = terms[i] * curvature;
            value += SpecialFunctions.Log1P(product);
            terms[i] = curvature / (1 + product);
            if (!inverseDiagonal.IsEmpty)
            {
                inverseDiagonal[rows[^(i + 1)]] = 1 / (1 + product);
            }
        }

        if (!gradient.IsEmpty)
        {
            grid.GetEigenvalueGradient(terms, gradient);
        }

        return value;
    }

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        Span<double> product = right.Take(x.Length);
        signal.Multiply(Weighted(x, left), product, width);
        x.CopyTo(y);
        BlockLoops.AddScaledRows(Compute, roots, product, y);
    }

    private Span<double> Weighted(ReadOnlySpan<double> x, AlignedBuffer buffer)
    {
        Span<double> weighted = buffer.Take(x.Length);
        BlockLoops.ScaleRows(Compute, roots, x, weighted);
        return weighted;
    }

    private void WeighRow(int row, ReadOnlySpan<double> entries, Span<double> weighted)
    {
        TensorPrimitives.Multiply(entries, Roots[..entries.Length], weighted);
        TensorPrimitives.Multiply(weighted, roots[row], weighted);
    }
}
