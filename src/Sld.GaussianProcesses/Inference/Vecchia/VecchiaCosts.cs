using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>What a structure's budget affords. Times are seconds of one core, by a cost model.</summary>
internal sealed class VecchiaCosts(Kernel kernel, int rows, double budget)
{
    /// <summary>
    /// The parts of the budget that a fit may spend on learning with more neighbours, on the exact mean, and on the exact likelihood.
    /// The last includes the solve for the mean.
    /// </summary>
    public const double LearningShare = 0.25, MeanShare = 0.6, LossShare = 0.25;

    /// <summary>Twice the neighbours are worth their cost if they should gain this much log likelihood per row.</summary>
    public const double WorthDoubling = 0.005;

    /// <summary>A block's product costs this many of a vector's.</summary>
    public const double BlockProduct = 2;

    /// <summary>A solve or a log determinant takes about this many preconditioned products.</summary>
    public const int UsualSteps = 25;

    /// <summary>The part of the budget for one trial of a prediction's neighbours.</summary>
    private const double TrialShare = 0.02;

    /// <summary>A fit evaluates all the terms about this often, after samples have led it near the optimum.</summary>
    private const int Passes = 12;

    /// <summary>A global part of this rank takes 8 kB per row, twice over.</summary>
    private const int HighestRank = 1024;

    /// <summary>The two tall matrices of a preconditioner take at most 1 GB together.</summary>
    private const int MostBasisEntries = 64 << 20;

    /// <summary>The multiply-adds per cycle of a large matrix product.</summary>
    private const double DenseRate = 5;

    public bool AffordsLearning(int neighbors) => neighbors <= VecchiaStructure.MostNeighbors / 2 && VecchiaStructure.Fits(rows, neighbors)
        && Passes * rows * TermSeconds(neighbors, withGradient: true) <= LearningShare * budget;

    public double TermSeconds(int neighbors, bool withGradient)
    {
        double slots = Math.Min(neighbors + 1, rows), entry = ExactProducts.EntryCycles(kernel) + (slots / 8);
        double slopes = withGradient ? ExactProducts.EntryCycles(kernel) + (2 * (kernel.ParameterCount + 1)) : 0;
        return slots * slots / 2 * (entry + slopes) / ExactProducts.CyclesPerSecond;
    }

    /// <summary>The rows that a trial can afford to predict from this many neighbours.</summary>
    public int TrialRows(int neighbors)
    {
        double cycles = neighbors * neighbors / 2.0 * (ExactProducts.EntryCycles(kernel) + (neighbors / (3 * DenseRate)));
        return (int)Math.Min(TrialShare * budget * ExactProducts.CyclesPerSecond / cycles, rows);
    }

    /// <summary>The rank of a preconditioner that takes about as long to build as five exact products.</summary>
    public int PreconditionerRank(ExactProducts exact)
    {
        double affordable = Math.Sqrt(5 * exact.Seconds * ExactProducts.CyclesPerSecond * DenseRate / (1.5 * rows));
        return (int)Math.Max(Math.Min(affordable, Math.Min(HighestRank, MostBasisEntries / rows)), 1);
    }
}
