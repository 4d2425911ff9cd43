namespace Sld.Kernels;

/// <summary>
/// Says whether the products that this thread asks for may be rounded to floats, and notes whether any was. A method that measures its
/// rounding needs both precisions from one operator. The choice travels with the thread, so it passes through any wrapper, a user's too.
/// </summary>
internal readonly ref struct PrecisionScope
{
    [ThreadStatic]
    private static State current;

    private readonly State outer;

    private PrecisionScope(State inner) => (outer, current) = (current, inner);

    private enum State
    {
        /// <summary>No scope is open, which means doubles.</summary>
        None,
        Doubles,
        FloatsAllowed,
        FloatsUsed,
    }

    /// <summary>Whether a product has been rounded within the innermost scope.</summary>
    public static bool UsedFloats => current == State.FloatsUsed;

    public static PrecisionScope Open(bool allowFloats) => new(allowFloats ? State.FloatsAllowed : State.Doubles);

    /// <summary>For a public product: an operator's own options decide, unless the caller's scope already has.</summary>
    public static PrecisionScope OpenUnlessOpen() => new(current == State.None ? State.FloatsAllowed : current);

    /// <summary>Whether an operator with these options may use floats now. If it does, it must call <see cref="NoteFloats"/>.</summary>
    public static bool AllowsFloats(ComputeOptions compute) => compute.Precision == Precision.Single && current >= State.FloatsAllowed;

    public static void NoteFloats() => current = State.FloatsUsed;

    public void Dispose() => current = outer == State.FloatsAllowed && UsedFloats ? State.FloatsUsed : outer;
}
