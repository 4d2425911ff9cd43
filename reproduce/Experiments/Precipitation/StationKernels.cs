using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;
using static Sld.Reproduce.RainCase;

namespace Sld.Reproduce;

/// <summary>
/// Goes past the paper. The readings lie on stations × days, so a kernel of space times a kernel of time needs no interpolation.
/// The kernel of space is chosen by the marginal likelihood of one week's training rows.
/// </summary>
internal static class StationKernels
{
    public const string Method = "stations-by-days";

    private const int Week = 7;

    /// <summary>A difference of one in log likelihood decides nothing here, so a comparison need not converge further.</summary>
    private static readonly FitOptions Rough = new() { Tolerance = 1 };

    private static readonly (string Name, Func<double[], Kernel> Space)[] Candidates =
        [("RBF", Kernel.Rbf), ("Matérn 3/2", Kernel.Matern32), ("Matérn 1/2", Kernel.Matern12)];

    /// <summary>Returns the likeliest candidate, at the hyperparameters of that week.</summary>
    public static GaussianProcess Choose(Lab lab, Row row, Samples train, GaussianProcess start)
    {
        var week = WettestWeek(train).ToObservations();
        double[] values = [.. start.Kernel.Hyperparameters.Select(hyperparameter => hyperparameter.Value)];
        var fits = Candidates.Select(candidate => (candidate.Name, lab.Learn(row, start with
        {
            Kernel = (candidate.Space(values[..Day]) * Kernel.Matern12(values[Day]).On(Day)).Scaled(values[^1]),
            Structure = new KroneckerStructure(),
            Method = new LanczosMethod { Probes = Block.Width, Seed = lab.Seed },
        }, week, Rough).Fit)).ToArray();

        var best = fits.MinBy(candidate => candidate.Fit.Training!.NegativeLogLikelihood);
        row.Notes.Add($"The exact kernel, {best.Name} in space × Matérn 1/2 in time. It was chosen by −log p on the {week.Count:N0} training rows of the wettest week: "
            + string.Join("; ", fits.Select(candidate => $"{candidate.Name} {candidate.Fit.Training!.NegativeLogLikelihood:N0} ± {candidate.Fit.Training.StandardError:N0}"))
            + ". Its seconds include that choice.");
        return best.Fit.Model;
    }

    private static Samples WettestWeek(Samples train)
    {
        double[] days = train.Inputs[Day];
        return days.Distinct().Select(first => train.Where(row => days[row] >= first && days[row] < first + Week)).MaxBy(week => week.Targets.Sum())!;
    }
}
