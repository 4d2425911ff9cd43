namespace Sld.GaussianProcesses;

/// <summary>How much log likelihood Vecchia's approximation loses at one θ: its −log p less that of a better reference.</summary>
public sealed record ApproximationLoss
{
    internal ApproximationLoss()
    {
    }

    /// <summary>The loss over all the rows. It is positive on average, and can be negative for one set of targets.</summary>
    public double Value { get; internal init; }

    /// <summary>Its standard error, from sampling probes or rows.</summary>
    public double StandardError { get; internal init; }

    /// <summary>The lower end of a 95% interval, which also allows for iterations that stopped early.</summary>
    public double Lower { get; internal init; }

    /// <summary>The upper end of that interval.</summary>
    public double Upper { get; internal init; }

    /// <summary>
    /// Null if the reference is the exact likelihood. Otherwise it is the same approximation with this many neighbours, twice the
    /// model's, and the whole loss is likely to be larger.
    /// </summary>
    public int? ReferenceNeighbors { get; internal init; }

    /// <summary>The loss, its error and its reference, for people.</summary>
    public override string ToString() => FormattableString.Invariant(
        $"{Value:0.##} ± {StandardError:0.##} against {(ReferenceNeighbors is int count ? $"{count} neighbours" : "the exact likelihood")}");

    internal static ApproximationLoss Between(LikelihoodResult own, LikelihoodResult reference, int? referenceNeighbors)
    {
        double value = own.Value - reference.Value;
        return new()
        {
            Value = value,
            StandardError = double.Hypot(own.StandardError, reference.StandardError),
            Lower = value - double.Hypot(own.Value - own.Lower, reference.Upper - reference.Value),
            Upper = value + double.Hypot(own.Upper - own.Value, reference.Value - reference.Lower),
            ReferenceNeighbors = referenceNeighbors,
        };
    }
}
