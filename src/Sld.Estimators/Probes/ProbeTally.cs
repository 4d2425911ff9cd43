namespace Sld.Estimators;

/// <summary>What the probes of one estimate have found so far.</summary>
internal struct ProbeTally
{
    public ControlledMean Value;
    public ControlledMean Quadrature;
    public double Range;
    public double Rounding;
    public int Steps;
    public bool CutShort;

    public void Add(ProbeSamples samples, int lanes)
    {
        for (int lane = 0; lane < lanes; lane++)
        {
            Value.Add(samples.Value[lane], samples.Control[lane]);
            Quadrature.Add(samples.QuadratureError[lane], control: 0);
            Range = Math.Max(Range, samples.Range[lane]);
            Rounding = Math.Max(Rounding, samples.RoundingError[lane]);
            Steps = Math.Max(Steps, (int)samples.Steps[lane]);
            CutShort |= samples.CutShort[lane] > 0;
        }
    }

    /// <summary>
    /// The half-width for sampling. The quadrature error is sampled too, and after a step or two it holds nearly all the
    /// spread, since the control explains the rest.
    /// </summary>
    /// <param name="goal">The half-width at which sampling stops, or infinity if the number of probes is fixed.</param>
    public readonly double HalfWidth(double goal) => Value.HalfWidth(Range, goal) + (double.IsFinite(Quadrature.Mean) ? Quadrature.HalfWidth(Range) : 0);
}
