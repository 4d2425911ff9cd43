using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Estimates the log determinant at design points in a box of θ, once, and interpolates between them with cubic radial basis
/// functions and a linear tail. It suits up to about half a dozen parameters, of an operator that depends on nothing but θ.
/// </summary>
public sealed record SurrogateMethod : LogDetMethod
{
    internal const int MostDesignPoints = 1000;
    private const int MostRefinements = 8;

    /// <summary>The method for the design points and for solves. Fixed probes keep its values smooth in θ.</summary>
    public LogDetMethod Method
    {
        get;
        init => field = value is SurrogateMethod
            ? throw new ArgumentException("A surrogate cannot be built from another surrogate.", nameof(Method)) : value ?? throw new ArgumentNullException(nameof(Method));
    } = new LanczosMethod { Probes = Block.Width };

    /// <summary>The size of the first design, up to 1000; null for 25 per parameter that varies.</summary>
    public int? DesignPoints
    {
        get;
        init => field = value is null or (>= 4 and <= MostDesignPoints)
            ? value : throw new ArgumentOutOfRangeException(nameof(DesignPoints), value, $"DesignPoints must be from 4 to {MostDesignPoints}.");
    }

    /// <summary>The least and greatest value of each entry of θ, which no refinement passes; equal ends hold one fixed. Null for a box of <see cref="Radius"/>.</summary>
    public IReadOnlyList<(double Lower, double Upper)>? Box
    {
        get;
        init => field = value is null ? null : value.All(static side => double.IsFinite(side.Upper - side.Lower) && side.Lower <= side.Upper)
            ? [.. value] : throw new ArgumentException("Each side of the box needs finite ends, the lower one first.", nameof(Box));
    }

    /// <summary>With no <see cref="Box"/>, how far the first design reaches from the starting θ. The default of 1.5 is a factor of 4.5 in a positive parameter.</summary>
    public double Radius { get; init => field = Guard.Positive(value, nameof(Radius)); } = 1.5;

    /// <summary>How many times, up to 8, a fit calls <see cref="LogDetSurrogate.Refine"/> at its optimum and goes on. The paper's method has none.</summary>
    public int Refinements
    {
        get;
        init => field = value is >= 0 and <= MostRefinements ? value : throw new ArgumentOutOfRangeException(nameof(Refinements), value, $"Refinements must be from 0 to {MostRefinements}.");
    } = 3;

    internal override MethodTraits Traits => new() { NeedsFixedNoise = true };

    /// <summary>Evaluates the design and interpolates it. The operator is left at the θ that it had.</summary>
    /// <param name="matrix">An operator that is symmetric and positive definite throughout the box.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="ArgumentException">The box or the number of points does not suit the operator's parameters.</exception>
    /// <exception cref="NumericalException">The log determinant cannot be estimated at a design point.</exception>
    public LogDetSurrogate Build(IDifferentiableOperator matrix, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        return new SurrogateWorkspace(this, matrix, matrix.OwnCompute()).Build(cancellationToken);
    }

    /// <inheritdoc/>
    protected override LogDetWorkspace CreateWorkspaceCore(ILinearOperator matrix, ComputeOptions compute) =>
        new SurrogateWorkspace(this, GradientArguments.Differentiable(matrix), compute);
}
