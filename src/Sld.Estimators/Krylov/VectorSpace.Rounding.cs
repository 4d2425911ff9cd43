using Sld.Kernels;

namespace Sld.Estimators;

// Products are in doubles, whatever the operator's options, unless a method that measures its rounding asks for floats.
internal sealed partial class VectorSpace
{
    public static ResultDiagnostic FallBackDiagnostic { get; } = new(
        DiagnosticCodes.FellBackToDoubles,
        "The matrix is too ill conditioned for single precision at this tolerance, so its products were made in doubles.",
        "Precision.Double saves the time of the attempt.");

    /// <summary>Whether floats are asked for, and still worth trying.</summary>
    public bool CanRound => !HasFallenBack && Shard is null && (compute.Precision == Precision.Single || matrix.OwnCompute().Precision == Precision.Single);

    /// <summary>Whether the next product may be in floats.</summary>
    public bool MayRound { get; private set; }

    /// <summary>Whether any product was in floats since the last <see cref="AllowRounding"/>.</summary>
    public bool WasRounded { get; private set; }

    /// <summary>Whether floats have failed. They are not tried again, since a fit would pay for the attempt at every step.</summary>
    public bool HasFallenBack { get; private set; }

    /// <summary>Lets the operator use floats, if it <see cref="CanRound"/>, until the result is disposed.</summary>
    public Rounding AllowRounding()
    {
        (MayRound, WasRounded) = (CanRound, false);
        return new(this);
    }

    public void FallBack() => HasFallenBack = true;

    public readonly ref struct Rounding(VectorSpace space)
    {
        public void Dispose() => space.MayRound = false;
    }
}
