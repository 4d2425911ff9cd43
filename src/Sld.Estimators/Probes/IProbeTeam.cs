namespace Sld.Estimators;

/// <summary>Processes that each hold the whole operator, run different probes and pool the results.</summary>
internal interface IProbeTeam
{
    /// <summary>This process's place, from 0.</summary>
    int Rank { get; }

    /// <summary>The number of processes.</summary>
    int Count { get; }

    /// <summary>Replaces each value by its sum over the processes.</summary>
    void Sum(Span<double> values);
}
