namespace Sld.Kernels;

/// <summary>
/// The exact factorization of a sparse positive definite matrix A: its log determinant and gradient, solves, samples and entries of the inverse.
/// Every vector is in the matrix's own numbering. One thread uses an instance at a time.
/// </summary>
public sealed class SparseCholesky
{
    private readonly ILinearOperator matrix;
    private readonly ComputeOptions compute;
    private readonly SparseFactorization factorization;
    private readonly IDifferentiableOperator? differentiable;
    private readonly double[] factoredParameters;
    private readonly double[] currentParameters;

    /// <summary>Finds an order of the rows that keeps the factor sparse, and factors the matrix.</summary>
    /// <param name="matrix">An operator with the ability <see cref="ISparseOperator"/>. It is kept by reference.</param>
    /// <param name="maxMemory">The most bytes for the factor and the inverse's entries; null for three quarters of the machine's memory.</param>
    /// <param name="compute">The threads and vectors to use; null for the operator's own, or else the defaults.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="NumericalException">The matrix is indefinite, or singular to working precision. The message names a row.</exception>
    /// <exception cref="InsufficientMemoryException">The factor would not fit. It has not been allocated.</exception>
    public SparseCholesky(ILinearOperator matrix, long? maxMemory = null, ComputeOptions? compute = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxMemory ?? 1, nameof(maxMemory));
        matrix.Require<ISparseOperator>("A sparse factorization needs");
        this.matrix = matrix;
        this.compute = compute ?? matrix.OwnCompute();
        factorization = new(SparseForm.Of(matrix)!, maxMemory, this.compute);
        differentiable = matrix.GetAbility<IDifferentiableOperator>();
        factoredParameters = new double[differentiable?.ParameterCount ?? 0];
        currentParameters = new double[factoredParameters.Length];
        Refactor(cancellationToken);
    }

    /// <summary>The log determinant, as of the last factorization.</summary>
    public double LogDeterminant
    {
        get
        {
            RequireFactor();
            return field;
        }

        private set;
    }

    /// <summary>The number of entries in the triangular factor.</summary>
    internal long FactorEntries => factorization.Entries;

    /// <summary>The floating-point operations that one factorization needs.</summary>
    internal double Flops => factorization.Flops;

    /// <summary>Factors the operator as it is now. If only its values have changed, this reuses the order and all memory.</summary>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="NumericalException">The matrix is indefinite, or singular to working precision. A later call may succeed.</exception>
    public void Refactor(CancellationToken cancellationToken = default)
    {
        differentiable?.GetParameters(factoredParameters);
        LogDeterminant = factorization.Update(cancellationToken);
    }

    /// <summary>Solves A x = b.</summary>
    /// <param name="b">The right-hand side.</param>
    /// <param name="x">Receives the solution. It may be <paramref name="b"/>.</param>
    public void Solve(ReadOnlySpan<double> b, Span<double> x)
    {
        CheckVectors(b, x, nameof(b), nameof(x));
        factorization.Solve(b, x, 1);
        RequireFinite(x);
    }

    /// <summary>Turns independent standard normal numbers into a sample of the Gaussian whose precision matrix is A.</summary>
    /// <param name="noise">One standard normal number per row.</param>
    /// <param name="sample">Receives a vector with covariance A⁻¹. It may be <paramref name="noise"/>.</param>
    public void Sample(ReadOnlySpan<double> noise, Span<double> sample)
    {
        CheckVectors(noise, sample, nameof(noise), nameof(sample));
        factorization.Color(noise, sample);
        RequireFinite(sample);
    }

    /// <summary>Draws a sample of the Gaussian whose mean is zero and whose precision matrix is A.</summary>
    /// <param name="seed">Chooses the sample.</param>
    /// <param name="sample">Receives a vector with covariance A⁻¹.</param>
    public void Sample(int seed, Span<double> sample)
    {
        Guard.Length(sample, matrix.Size);
        for (int row = 0; row < sample.Length; row++)
        {
            // Box and Muller's transform.
            double radius = Math.Sqrt(-2 * Math.Log(SplitMix.Uniform((ulong)seed, 2 * (ulong)row)));
            sample[row] = radius * double.CosPi(2 * SplitMix.Uniform((ulong)seed, (2 * (ulong)row) + 1));
        }

        Sample(sample, sample);
    }

    /// <summary>Writes the diagonal of A⁻¹: the marginal variances, if A is a precision matrix.</summary>
    /// <param name="diagonal">Receives one entry per row.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public void GetInverseDiagonal(Span<double> diagonal, CancellationToken cancellationToken = default)
    {
        Guard.Length(diagonal, matrix.Size);
        RequireFactor();
        factorization.GetDerivativeTraces([], diagonal, cancellationToken);
        RequireFinite(diagonal);
    }

    /// <summary>The entries of A⁻¹ at the positions that A stores. To get one more, store a zero there.</summary>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <returns>A matrix that holds those entries, and zeros in place of the others.</returns>
    public SparseOperator GetSelectedInverse(CancellationToken cancellationToken = default)
    {
        RequireFactor();
        ReadOnlySpan<double> entries = factorization.GetInverse(cancellationToken);
        RequireFinite(entries);
        return SparseOperator.FromPattern(factorization.Rows, entries, compute);
    }

    /// <summary>Writes the gradient of the log determinant. The operator's θ must be the one that was last factored.</summary>
    /// <param name="gradient">Receives one derivative per parameter of an <see cref="IDifferentiableOperator"/>.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public void GetGradient(Span<double> gradient, CancellationToken cancellationToken = default)
    {
        Guard.Length(gradient, matrix.Require<IDifferentiableOperator>("Derivatives need").ParameterCount);
        RequireFactor();
        RequireFactoredParameters();
        factorization.GetDerivativeTraces(gradient, [], cancellationToken);
        RequireFinite(gradient);
    }

    private static void RequireFinite(ReadOnlySpan<double> result)
    {
        foreach (double value in result)
        {
            if (!double.IsFinite(value))
            {
                throw new NumericalException(NumericalFailure.NotFinite, "The result is not finite. Scale the matrix so that its entries are nearer to 1.");
            }
        }
    }

    private void CheckVectors(ReadOnlySpan<double> input, ReadOnlySpan<double> output, string inputName, string outputName)
    {
        Guard.Length(input, matrix.Size, inputName);
        Guard.Length(output, matrix.Size, outputName);
        Guard.Finite(input, inputName);
        RequireFactor();
    }

    private void RequireFactoredParameters()
    {
        differentiable!.GetParameters(currentParameters);
        if (!currentParameters.AsSpan().SequenceEqual(factoredParameters))
        {
            throw new InvalidOperationException("The operator's parameters have changed since it was factored. Call Refactor first.");
        }
    }

    private void RequireFactor()
    {
        if (!factorization.IsUsable)
        {
            throw new InvalidOperationException("The last factorization did not finish. Call Refactor first.");
        }
    }
}
