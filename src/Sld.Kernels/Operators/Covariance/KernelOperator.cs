using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>The matrix of a kernel on a set of points, as a structure built it. Its θ is the kernel's.</summary>
public abstract class KernelOperator : BlockOperator, IDifferentiableOperator, IDiagonalOperator, IEntryOperator,
    ISubmatrixOperator, IGeometricOperator, IBoundedOperator
{
    private readonly double[] theta;

    private protected KernelOperator(Kernel kernel, PointSet points, ComputeOptions compute)
        : base(points.Count, compute)
    {
        InitialKernel = kernel;
        Points = points;
        theta = [.. kernel.Hyperparameters.Select(static hyperparameter => hyperparameter.Unconstrained)];
    }

    /// <summary>The kernel at the current parameters.</summary>
    public Kernel Kernel => InitialKernel.WithParameters(theta);

    /// <summary>The points, in the order of the rows.</summary>
    public PointSet Points { get; }

    /// <inheritdoc/>
    public int ParameterCount => theta.Length;

    /// <summary>The Fourier transform that products run on at the current parameters, or null if they use none.</summary>
    public virtual FftProvider? Fft => null;

    bool IEntryOperator.EntriesAreExact => HasExactEntries;

    double IBoundedOperator.LowerEigenvalueBound => 0;

    /// <summary>The kernel's form, to be evaluated at <see cref="Parameters"/>; reading it allocates nothing.</summary>
    internal Kernel InitialKernel { get; }

    internal ReadOnlySpan<double> Parameters => theta;

    /// <summary>Whether the entries are those of the products, and not only close to them.</summary>
    internal virtual bool HasExactEntries => true;

    /// <summary>Whether the caller chose to spend n² doubles on this matrix, so that a dense factor is affordable too.</summary>
    internal virtual bool IsStored => false;

    /// <summary>Adds observation noise, which makes the matrix positive definite. The result shares this operator.</summary>
    /// <param name="noise">The standard deviation σ, which becomes the last parameter.</param>
    /// <param name="knownVariances">Empty, or a further variance for each row.</param>
    public NoisyOperator WithNoise(double noise, ReadOnlySpan<double> knownVariances = default) => new(this, noise, knownVariances);

    /// <inheritdoc/>
    public void GetParameters(Span<double> parameters)
    {
        Guard.Length(parameters, ParameterCount);
        theta.CopyTo(parameters);
    }

    /// <inheritdoc/>
    public void SetParameters(ReadOnlySpan<double> parameters)
    {
        Guard.Length(parameters, ParameterCount);
        Guard.Finite(parameters);
        lock (Gate)
        {
            parameters.CopyTo(theta);
            OnParametersChanged();
        }
    }

    /// <inheritdoc/>
    public void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        Guard.Length(u, (long)Size * Block.Width);
        Guard.Length(v, (long)Size * Block.Width);
        Guard.Length(forms, ParameterCount * Block.Width);
        lock (Gate)
        {
            GetDerivativeFormsCore(u, v, forms);
        }
    }

    /// <inheritdoc/>
    public void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(parameter);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(parameter, ParameterCount);
        Guard.Product(x, y, Size, Block.Width);
        lock (Gate)
        {
            MultiplyDerivativeCore(parameter, x, y);
        }
    }

    /// <inheritdoc/>
    public void GetDiagonal(Span<double> diagonal)
    {
        Guard.Length(diagonal, Size);
        lock (Gate)
        {
            GetDiagonalCore(diagonal);
        }
    }

    /// <inheritdoc/>
    public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries)
    {
        Guard.Entries(rows, columns, entries, Size);
        GetEntriesCore(rows, columns, entries);
    }

    void ISubmatrixOperator.GetSubmatrices(ReadOnlySpan<int> indices, Span<double> lower) => GetSubmatrices(indices, lower);

    PointSet IGeometricOperator.ScaledPoints() => Scale(Points);

    /// <summary>Divides each input by its current length scale, which collapses the inputs that the kernel ignores.</summary>
    internal PointSet Scale(PointSet points)
    {
        double[] lengthScales = new double[points.Dimensions];
        InitialKernel.GetLengthScales(theta, lengthScales);
        double[][] columns = new double[points.Dimensions][];
        for (int input = 0; input < columns.Length; input++)
        {
            columns[input] = new double[points.Count];
            TensorPrimitives.Divide(points.Column(input), lengthScales[input], columns[input]);
        }

        return new(columns);
    }

    /// <inheritdoc cref="ISubmatrixOperator.GetSubmatrices"/>
    internal virtual void GetSubmatrices(ReadOnlySpan<int> indices, Span<double> lower) => Submatrices.FromEntries(this, indices, lower);

    /// <summary>Writes the lower triangle for some distinct rows, row-major, if that is faster than by entries. Several threads call this at once.</summary>
    internal virtual bool TryGetSubmatrix(ReadOnlySpan<int> rows, Span<double> matrix) => false;

    /// <summary>Computes y = K x + noise x. An operator that can add the noise in its own last pass overrides this.</summary>
    internal virtual void MultiplyShifted(ReadOnlySpan<double> x, Span<double> y, int width, double noise)
    {
        Multiply(x, y, width);
        BlockLoops.AddScaled(Compute, noise, x, y);
    }

    /// <summary>Writes u′(∂K/∂θₚ)u for one vector, if that is cheaper than a block's forms; otherwise it returns false.</summary>
    internal virtual bool TryGetQuadraticForms(ReadOnlySpan<double> u, Span<double> forms) => false;

    /// <summary>The matrix on a subspace far smaller than its rows that holds its range, if it knows one.</summary>
    internal virtual IReducedKernel? Reduce() => null;

    /// <summary>An exact factorization of this matrix plus some noise, if there is one far cheaper than a dense one.</summary>
    internal virtual IPosteriorFactorization? Factorize(NoisyOperator noisy, ComputeOptions compute) => null;

    /// <summary>Adds the gradient of Σ_lanes u′Kv by the points, with any grid held where it is, as training a network through K needs.</summary>
    /// <param name="u">A block.</param>
    /// <param name="v">Another block, or the same one.</param>
    /// <param name="gradient">The derivative by input <c>a</c> of point <c>i</c> is at <c>i * dimensions + a</c>.</param>
    internal virtual void AddInputGradient(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> gradient) => throw new NotSupportedException(
        "The gradient with respect to the inputs comes from interpolation weights, so it needs a SkiStructure, and a kernel without tasks or change-points.");

    /// <summary>What a user should know about the approximation at the current parameters.</summary>
    internal virtual IEnumerable<ResultDiagnostic> Diagnose(double noiseVariance) => [];

    /// <summary>Called once, when the constructors have finished.</summary>
    internal virtual void OnBuilt()
    {
    }

    /// <summary>The covariance with other points, which may lie anywhere.</summary>
    internal abstract CrossCovariance CrossCovarianceWith(PointSet targets);

    /// <summary>Recomputes what depends on <see cref="Parameters"/>. A constructor calls it last.</summary>
    private protected abstract void OnParametersChanged();

    private protected abstract void GetDerivativeFormsCore(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms);

    private protected abstract void MultiplyDerivativeCore(int parameter, ReadOnlySpan<double> x, Span<double> y);

    private protected abstract void GetDiagonalCore(Span<double> diagonal);

    /// <summary>Runs on several threads at once and outside the gate, so it may use no shared scratch memory.</summary>
    private protected abstract void GetEntriesCore(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries);
}
