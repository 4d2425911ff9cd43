namespace Sld.Estimators;

/// <summary>The steps at which a function of the tridiagonal matrix is evaluated. They thin out, since each costs more than a step.</summary>
internal struct Checkpoints(int lastStep)
{
    private const int LeastStride = 6;

    private int before, latest;

    /// <summary>Whether there is an earlier checkpoint to compare with.</summary>
    public readonly bool CanCompare => before > 0;

    /// <summary>Whether this step is a checkpoint. The first and the last always are.</summary>
    public bool Pass(int step)
    {
        bool isDue = step == 1 || step == lastStep || step >= latest + Math.Max(LeastStride, latest / 4);
        (before, latest) = isDue ? (latest, step) : (before, latest);
        return isDue;
    }

    /// <summary>The error left by a change since the checkpoint before, if it falls no slower than 1 / steps.</summary>
    public readonly double ErrorAfter(double change) => change * Math.Max(1, before / (double)(latest - before));
}
