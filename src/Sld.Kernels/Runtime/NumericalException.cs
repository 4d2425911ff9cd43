namespace Sld.Kernels;

/// <summary>Why a computation could not produce a number.</summary>
public enum NumericalFailure
{
    /// <summary>A product or an entry was NaN or infinite.</summary>
    NotFinite,

    /// <summary>The matrix is indefinite, or singular to working precision.</summary>
    NotPositiveDefinite,

    /// <summary>The matrix is not symmetric.</summary>
    NotSymmetric,

    /// <summary>The spectrum lies outside the bounds that were given for it.</summary>
    SpectrumOutOfBounds,

    /// <summary>An iteration ran out of steps where no result could say so.</summary>
    NotConverged,
}

/// <summary>The matrix is not what the method needs. Every object that took part stays usable.</summary>
/// <param name="failure">The cause.</param>
/// <param name="message">What was seen, and where.</param>
public sealed class NumericalException(NumericalFailure failure, string message) : ArithmeticException(message)
{
    /// <summary>The cause.</summary>
    public NumericalFailure Failure { get; } = failure;
}
