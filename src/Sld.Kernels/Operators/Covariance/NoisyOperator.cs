using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// The covariance of noisy observations, K + σ² I + diag(known variances), from <see cref="KernelOperator.WithNoise"/>.
/// Its θ is the kernel's, then log σ.
/// </summary>
public class NoisyOperator : BlockOperator, IDifferentiableOperator, IDiagonalOperator, IEntryOperator,
    ISubmatrixOperator, IGeometricOperator, IBoundedOperator, ITwiceDifferentiableOperator,
    IDenseOperator, IShiftedOperator, IFactorableOperator, IReducibleOperator, IScaledSpectrum
{
    private readonly double[] known;
    private readonly double leastKnown;
    private readonly AlignedBuffer lanes = new();
    private double logNoise;

    internal NoisyOperator(KernelOperator signal, double noise, ReadOnlySpan<double> knownVariances)
        : base(signal.Size, signal.Compute)
    {
        if (!knownVariances.IsEmpty)
        {
            Guard.Length(knownVariances, Size);
            Guard.NotNegative(knownVariances);
            leastKnown = TensorPrimitives.Min(knownVariances);
        }

        if (signal.Points.Shard is { } shard)
        {
            leastKnown = shard.Least(Size == 0 ? double.PositiveInfinity : leastKnown);
        }

        Signal = signal;
        known = knownVariances.ToArray();
        logNoise = Math.Log(Guard.Positive(noise));
        Variance = noise * noise;
    }

    /// <summary>The kernel matrix K, whose parameters this operator sets.</summary>
    public KernelOperator Signal { get; }

    /// <summary>The standard deviation σ.</summary>
    public double Noise => Math.Sqrt(Variance);

    /// <inheritdoc/>
    public int ParameterCount => Signal.ParameterCount + 1;

    bool IEntryOperator.EntriesAreExact => Signal.HasExactEntries;

    int IShiftedOperator.ShiftParameter => Signal.ParameterCount;

    double IBoundedOperator.LowerEigenvalueBound => Variance + leastKnown;

    /// <summary>Empty, or one variance per row.</summary>
    internal ReadOnlySpan<double> KnownVariances => known;

    /// <summary>σ².</summary>
    internal double Variance { get; private set; }

    /// <inheritdoc/>
    public override T? GetAbility<T>()
        where T : class
    {
        bool isAbsent = (typeof(T) == typeof(IDenseOperator) && Signal is not IDenseOperator)
            || (typeof(T) == typeof(IScaledSpectrum) && (Signal is not IGridSpectrum || known.Length > 0));
        return isAbsent ? null : this as T ?? Signal.Points.Shard as T;
    }

    /// <inheritdoc/>
    public void GetParameters(Span<double> parameters)
    {
        Guard.Length(parameters, ParameterCount);
        Signal.GetParameters(parameters[..^1]);
        parameters[^1] = logNoise;
    }

    /// <inheritdoc/>
    public void SetParameters(ReadOnlySpan<double> parameters)
    {
        Guard.Length(parameters, ParameterCount);
        Guard.Finite(parameters);
        Signal.SetParameters(parameters[..^1]);
        logNoise = parameters[^1];
        Variance = Math.Exp(2 * logNoise);
    }

    /// <inheritdoc/>
    public void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        Guard.Length(forms, ParameterCount * Block.Width);
        Signal.GetDerivativeForms(u, v, forms[..^Block.Width]);
        NoiseForms(u, v, 2, forms[^Block.Width..]);
        Signal.Points.Shard?.Ranks.Sum(forms);
    }

    /// <inheritdoc/>
    public void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        if (parameter != Signal.ParameterCount)
        {
            Signal.MultiplyDerivative(parameter, x, y);
            return;
        }

        Guard.Product(x, y, Size, Block.Width);
        TensorPrimitives.Multiply(x, 2 * Variance, y);
    }

    /// <inheritdoc/>
    public void GetDiagonal(Span<double> diagonal)
    {
        Signal.GetDiagonal(diagonal);
        for (int row = 0; row < Size; row++)
        {
            diagonal[row] += VarianceAt(row);
        }
    }

    /// <inheritdoc/>
    public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        Signal.GetEntries(rows, columns, entries);
        for (int k = 0; k < entries.Length; k++)
        {
            if (rows[k] == columns[k])
            {
                entries[k] += VarianceAt(rows[k]);
            }
        }
    }

    /// <remarks>The noise goes on the submatrix's own diagonal: a row that a lane lists twice counts as two observations.</remarks>
    void ISubmatrixOperator.GetSubmatrices(ReadOnlySpan<int> indices, Span<double> lower)
    {
        Signal.GetSubmatrices(indices, lower);
        for (int a = 0; a < indices.Length / Block.Width; a++)
        {
            Span<double> diagonal = lower.Slice(a * (a + 3) / 2 * Block.Width, Block.Width);
            for (int lane = 0; lane < Block.Width; lane++)
            {
                diagonal[lane] += VarianceAt(indices[(a * Block.Width) + lane]);
            }
        }
    }

    PointSet IGeometricOperator.ScaledPoints() => Signal.Scale(Signal.Points);

    void ITwiceDifferentiableOperator.GetSecondDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        int count = Signal.ParameterCount, rowLength = count * Block.Width;
        double[] signalForms = new double[count * rowLength];
        SecondDerivatives.GetForms(Signal, u, v, signalForms);
        forms.Clear();
        for (int p = 0; p < count; p++)
        {
            signalForms.AsSpan(p * rowLength, rowLength).CopyTo(forms[(p * ParameterCount * Block.Width)..]);
        }

        NoiseForms(u, v, 4, forms[^Block.Width..]);
        Signal.Points.Shard?.Ranks.Sum(forms);
    }

    void IDenseOperator.GetMatrix(Span<double> matrix)
    {
        ((IDenseOperator)Signal).GetMatrix(matrix);
        for (int row = 0; row < Size; row++)
        {
            matrix[row * (Size + 1)] += VarianceAt(row);
        }
    }

    void IDenseOperator.GetDerivativeTraces(ReadOnlySpan<double> symmetric, Span<double> traces)
    {
        ((IDenseOperator)Signal).GetDerivativeTraces(symmetric, traces[..^1]);
        traces[^1] = 0;
        for (int row = 0; row < Size; row++)
        {
            traces[^1] += 2 * Variance * symmetric[row * (Size + 1)];
        }
    }

    /// <remarks>log det(K + σ²I) ≈ Σ log(λᵢ + σ²) over the grid's scaled eigenvalues (Wilson and Nickisch 2015).</remarks>
    bool IScaledSpectrum.IsExact => ((IGridSpectrum)Signal).PointsAreGrid;

    double IScaledSpectrum.ApproximateLogDeterminant(Span<double> gradient, Span<double> inverseDiagonal, CancellationToken cancellationToken)
    {
        var grid = (IGridSpectrum)Signal;
        Span<double> terms = lanes.Take(Size);
        grid.GetScaledEigenvalues(terms);
        double value = 0, inverseTrace = 0;
        foreach (ref double term in terms)
        {
            value += Math.Log(term + Variance);
            term = 1 / (term + Variance);
            inverseTrace += term;
        }

        inverseDiagonal.Fill(inverseTrace / Size);
        if (!gradient.IsEmpty)
        {
            cancellationToken.ThrowIfCancellationRequested();
            grid.GetEigenvalueGradient(terms, gradient[..^1]);
            gradient[^1] = 2 * Variance * inverseTrace;
        }

        return value;
    }

    IExactFactorization? IFactorableOperator.CreateFactorization(ComputeOptions compute) => Signal.Factorize(this, compute);

    IReducedOperator? IReducibleOperator.Reduce() => known.Length == 0 && Signal.Reduce() is { } kernel ? new ReducedOperator(this, kernel) : null;

    /// <summary>What the structure has to say of its own error, which matters only as far as the noise does not hide it.</summary>
    internal IEnumerable<ResultDiagnostic> Diagnose() => Signal.Diagnose(Variance + (known.Length == 0 ? 0 : known.Average()));

    /// <summary>Writes u′(∂A/∂θₚ)u for one vector and every parameter.</summary>
    internal void GetQuadraticForms(ReadOnlySpan<double> u, Span<double> forms)
    {
        forms[^1] = 2 * Variance * TensorPrimitives.SumOfSquares(u);
        if (!Signal.TryGetQuadraticForms(u, forms[..^1]))
        {
            Span<double> memory = lanes.Take(((long)Size + Signal.ParameterCount) * Block.Width), block = memory[..(Size * Block.Width)];
            block.Clear();
            Block.SetLane(block, 0, u);
            Signal.GetDerivativeForms(block, block, memory[block.Length..]);
            Block.GetLane(memory[block.Length..], 0, forms[..^1]);
        }

        Signal.Points.Shard?.Ranks.Sum(forms);
    }

    /// <summary>All the noise variance of one observation.</summary>
    internal double VarianceAt(int row) => known.Length == 0 ? Variance : Variance + known[row];

    private protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        Signal.MultiplyShifted(x, y, width, Variance);
        if (known.Length > 0)
        {
            BlockLoops.AddScaledRows(Compute, known, x, y);
        }
    }

    /// <summary>Each derivative with respect to log σ doubles σ² u'v.</summary>
    internal void NoiseForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, double factor, Span<double> forms)
    {
        BlockLoops.LaneDots(Compute, u, v, [], forms);
        TensorPrimitives.Multiply(forms, factor * Variance, forms);
    }
}
