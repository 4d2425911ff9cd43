using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>One method on one case: a line of a table, and an object in results.json.</summary>
/// <param name="case">The case, or null where the experiment has only one.</param>
/// <param name="method">The method's name.</param>
/// <param name="origin">Where the data came from.</param>
/// <param name="count">The number of training rows.</param>
internal sealed class Row(string? @case, string method, DataOrigin origin, int count)
{
    private readonly OrderedDictionary<string, double> fields = [];

    public string? Case => @case;

    public string Method => method;

    public DataOrigin Origin => origin;

    public int Count => count;

    public string Label => @case is null ? method : $"{@case}, {method}";

    /// <summary>Learning and inference together.</summary>
    public double? Seconds { get; set; }

    /// <summary>Whether every fit behind the row converged, or null if the row comes from no fit.</summary>
    public bool? Converged { get; private set; }

    /// <summary>What a reader should know about this row, such as a fit that did not converge.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>Why the row has no figures, or null if it has them.</summary>
    public string? Reason { get; private set; }

    public bool Failed { get; private set; }

    public IReadOnlyDictionary<string, double> Fields => fields;

    /// <summary>A figure, by its name in results.json.</summary>
    public double this[string field]
    {
        get => fields[field];
        set => fields[field] = double.IsFinite(value) ? value : throw new NotFiniteNumberException($"'{field}' is {value}.");
    }

    /// <summary>Sets the paper's own figure, as <c>paper_</c> and the field's name. A stand-in is never shown beside one.</summary>
    public void SetPaper(string field, double value)
    {
        if (origin != DataOrigin.StandIn)
        {
            this[$"paper_{field}"] = value;
        }
    }

    /// <summary>Counts one more fit towards <see cref="Converged"/>.</summary>
    public void AddOutcome(bool converged) => Converged = converged && Converged != false;

    public void Skip(string reason) => Reason = reason;

    public void Fail(string reason)
    {
        (Reason, Failed, Seconds, Converged) = (reason, true, null, null);
        fields.Clear();
    }
}
