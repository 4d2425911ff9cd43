using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Adds a weight w to the diagonal of each pinned row, which makes the matrix definite and leaves it as sparse as it was.</summary>
/// <remarks>
/// With an orthonormal null basis N whose pinned rows are Nₛ, det(A + W) = pdet(A) det(Nₛ)² Π w. Neither factor depends on θ, so the gradients agree.
/// For b orthogonal to N, the solution of (A + W)x = b vanishes on the pinned rows, and so solves A x = b too.
/// </remarks>
internal sealed class PseudoDeterminantWorkspace(LogDetMethod method, ILinearOperator matrix, NullBasis basis, ComputeOptions compute) : LogDetWorkspace
{
    /// <summary>The most that the product with a null vector may be, as a share of that with a random one.</summary>
    private const double NullTolerance = 1e-11;

    /// <summary>The weights are renewed once the matrix's scale has changed by this factor.</summary>
    private const double LargestDrift = 100;

    private readonly double[] nullVector = basis.Mixture();
    private readonly double[] randomVector = [.. Enumerable.Range(0, matrix.Size).Select(static row => (2 * SplitMix.Uniform(3, (ulong)row)) - 1)];
    private readonly double[] work = new double[matrix.Size];
    private readonly AlignedBuffer blocks = new();
    private LogDetWorkspace? pinned;
    private double pinnedScale;
    private double offset;

    internal override LogDetWorkspace Underlying => Pin().Underlying;

    public override LogDetResult Estimate(
        Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default)
    {
        GradientArguments.Check(matrix, gradient, gradientErrors);
        LogDetWorkspace workspace = Pin();
        if (!gradient.IsEmpty)
        {
            RequireFixedNullSpace(GradientArguments.Differentiable(matrix));
        }

        try
        {
            LogDetResult result = workspace.Estimate(gradient, gradientErrors, cancellationToken);
            return result with { Value = result.Value + offset, Lower = result.Lower + offset, Upper = result.Upper + offset };
        }
        catch (NumericalException error) when (error.Data[PivotCheck.SingularKey] is true && error.Data[PivotCheck.RowKey] is int row)
        {
            throw PivotCheck.Fault(row, isSingular: true, advice: "Its null space is larger than the one that was given, or it is indefinite.");
        }
    }

    public override SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default)
    {
        Guard.Product(b, x, matrix.Size, 1);
        Guard.Finite(b);
        LogDetWorkspace workspace = Pin();
        b.CopyTo(work);
        basis.Project(work);
        SolveResult result = workspace.Solve(work, x, options, cancellationToken);
        basis.Project(x);
        return result;
    }

    /// <summary>Checks the null space against the matrix as it is now, and returns the workspace of the pinned matrix.</summary>
    private LogDetWorkspace Pin()
    {
        double scale = LargestOfProduct(randomVector), residual = LargestOfProduct(nullVector);
        if (residual > NullTolerance * scale)
        {
            int row = TensorPrimitives.IndexOfMaxMagnitude<double>(work);
            throw new ArgumentException(FormattableString.Invariant(
                $"The null space is not the matrix's: a null vector's product is {residual / scale:G2} of a typical one in row {row + 1}, counted from 1."));
        }

        scale = scale > 0 ? scale : 1;
        if (pinned is null || scale > LargestDrift * pinnedScale || pinnedScale > LargestDrift * scale)
        {
            // A weight too large does no harm, where one too small would be lost in rounding.
            double[] weights = new double[matrix.Size];
            Array.ForEach(basis.Pins, row => weights[row] = scale);
            pinned = method.CreateWorkspace(new SumOperator(matrix, new DiagonalOperator(weights, compute)), compute);
            pinnedScale = scale;
            offset = -basis.LogPinned - (basis.Pins.Length * Math.Log(scale));
        }

        return pinned;
    }

    private double LargestOfProduct(double[] x)
    {
        matrix.Multiply(x, work);
        return work.Length == 0 ? 0 : VectorSpace.RequireFinite(Math.Abs(TensorPrimitives.MaxMagnitude<double>(work)));
    }

    /// <summary>Lane 0 holds a null vector, and lane 1 a random one to compare it with.</summary>
    private void RequireFixedNullSpace(IDifferentiableOperator differentiable)
    {
        int length = matrix.Size * Block.Width;
        Span<double> memory = blocks.Take(2L * length), x = memory[..length], y = memory[length..];
        x.Clear();
        Block.SetLane(x, 0, nullVector);
        Block.SetLane(x, 1, randomVector);
        for (int p = 0; p < differentiable.ParameterCount; p++)
        {
            differentiable.MultiplyDerivative(p, x, y);
            double residual = 0, scale = 0;
            for (int place = 0; place < length; place += Block.Width)
            {
                residual = Math.Max(residual, Math.Abs(y[place]));
                scale = Math.Max(scale, Math.Abs(y[place + 1]));
            }

            if (residual > Math.Sqrt(NullTolerance) * scale)
            {
                throw new ArgumentException($"The null space changes with parameter {p}, so a fixed one cannot give the derivative.");
            }
        }
    }
}
