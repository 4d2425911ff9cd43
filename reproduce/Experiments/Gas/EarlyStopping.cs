namespace Sld.Reproduce;

/// <summary>Keeps a copy of some parameters as they were at the step with the least validation error.</summary>
/// <param name="parameters">The arrays that training changes in place.</param>
internal sealed class EarlyStopping(params double[][] parameters)
{
    private readonly double[][] best = Array.ConvertAll(parameters, array => array.ToArray());
    private double leastError = double.PositiveInfinity;

    /// <summary>The step that was kept. Of equally good ones it is the first.</summary>
    public int Step { get; private set; }

    public void Offer(int step, double validationError)
    {
        if (validationError < leastError)
        {
            (Step, leastError) = (step, validationError);
            Copy(parameters, best);
        }
    }

    /// <summary>Puts the parameters back as they were at <see cref="Step"/>.</summary>
    public void Restore() => Copy(best, parameters);

    private static void Copy(double[][] sources, double[][] targets)
    {
        foreach (var (source, target) in sources.Zip(targets))
        {
            source.CopyTo(target, 0);
        }
    }
}
