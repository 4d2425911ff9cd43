using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Where the likelihood is flat, so that a gradient of zero says nothing: at a length far below the spacing of the rows or far above
/// their range, and at an amplitude far below the targets' spread.
/// </summary>
/// <param name="data">The scales of the inputs and targets.</param>
/// <param name="rows">The number of rows.</param>
internal sealed class Plateaus(DataSummary data, long rows)
{
    private const double LongLength = 30, FaintAmplitude = 0.01;

    /// <summary>A fresh start gives the noise this share of the targets' spread.</summary>
    private const double NoiseShare = 0.3;

    /// <summary>Whether a length is below the spacing of evenly spread rows. Clustered rows can still inform it.</summary>
    public bool IsShort(Hyperparameter hyperparameter) => hyperparameter.Kind == HyperparameterKind.Length && hyperparameter.Value < Spacing(hyperparameter) / 2;

    /// <summary>Whether a hyperparameter has all but switched off its input or its term.</summary>
    public bool IsSwitchedOff(Hyperparameter hyperparameter) => hyperparameter.Kind switch
    {
        HyperparameterKind.Length => Range(hyperparameter) > 0 && hyperparameter.Value > LongLength * Range(hyperparameter),
        HyperparameterKind.Amplitude => hyperparameter.Value < FaintAmplitude * data.Latent.Scale,
        _ => false,
    };

    /// <summary>A length between two spacings, at a rung of 0, and half the range, at a rung of 1.</summary>
    public double LengthAt(Hyperparameter length, double rung) => Math.Pow(2 * Spacing(length), 1 - rung) * Math.Pow(Range(length) / 2, rung);

    /// <summary>The value from which to start again. One that the data could inform stays.</summary>
    public Hyperparameter Fresh(Hyperparameter hyperparameter, double rung) => hyperparameter.Kind switch
    {
        HyperparameterKind.Length when IsShort(hyperparameter) || IsSwitchedOff(hyperparameter) => hyperparameter with { Value = LengthAt(hyperparameter, rung) },
        HyperparameterKind.Amplitude => hyperparameter with { Value = data.Latent.Scale },
        HyperparameterKind.Noise => hyperparameter with { Value = NoiseShare * data.Latent.Scale },
        _ => hyperparameter,
    };

    private double Spacing(Hyperparameter length) => Range(length) / Math.Pow(rows, 1.0 / data.Inputs.Count);

    private double Range(Hyperparameter length) =>
        length.Input is int input ? data.Inputs[input].Max - data.Inputs[input].Min : data.Inputs.Max(static spread => spread.Max - spread.Min);
}
