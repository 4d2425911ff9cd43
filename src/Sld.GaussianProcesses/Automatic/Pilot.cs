namespace Sld.GaussianProcesses;

/// <summary>Fits a candidate kernel in about the same short time on a table of any size.</summary>
internal abstract class Pilot
{
    protected const int MaxIterations = 60;

    /// <summary>Far below the penalty of one hyperparameter.</summary>
    protected const double Tolerance = 0.2;

    /// <summary>The number of rows whose likelihood a score stands for.</summary>
    public abstract int Rows { get; }

    /// <summary>The Laplace approximation is not a sum over rows, so counts and classes cannot be sampled as Gaussian observations are.</summary>
    public static Pilot For(Observations data, InputColumns columns, DataSummary summary, AutomaticOptions options, CancellationToken cancellationToken) =>
        options is { Likelihood.GaussianNoise: not null, PilotsOnPatches: false } && data.Count > Patches.WholeRows
            ? new SamplePilot(data, summary, cancellationToken)
            : new PatchPilot(Patches.Of(data, columns), summary, options.Compute, cancellationToken);

    /// <summary>The learned model and its <see cref="Candidate.Score"/>, which is infinite if the likelihood cannot be evaluated at the start.</summary>
    public abstract (GaussianProcess Model, double Score) Fit(GaussianProcess start, IReadOnlyDictionary<int, HyperparameterRange> bounds);

    protected double Penalty(int parameters) => parameters * Math.Log(Rows) / 2;
}
