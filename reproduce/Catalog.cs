namespace Sld.Reproduce;

internal static class Catalog
{
    /// <summary>The experiments, in the order in which <c>all</c> runs them.</summary>
    public static IReadOnlyList<Experiment> Experiments { get; } =
    [
        new SoundExperiment(),
        new PrecipitationExperiment(),
        new HickoryExperiment(),
        new CrimeExperiment(),
        new CrossSectionsExperiment(),
        new SpectrumExperiment(),
        new DiagonalCorrectionExperiment(),
        new SurrogateExperiment(),
        new GasExperiment(),
        new RecoveryExperiment(),
    ];
}
