using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;
using static Sld.Reproduce.RainCase;

namespace Sld.Reproduce;

/// <summary>
/// Goes past the paper. The readings lie on stations × days, so a kernel of space times a kernel of time needs no interpolation.
/// The kernel is chosen by the Bayesian information criterion on a part of the training rows.
/// </summary>
internal static class StationKernels
{
    public const string Method = "stations-by-days";

    /// <summary>A step on all stations takes seconds.</summary>
    public const int MostSteps = 10;

    /// <summary>A product's cost grows with the square of the number of stations, so candidates are compared on one band of so many.</summary>
    private const int Bands = 8;

    /// <summary>Returns the best candidate, at the hyperparameters that it learned on the band.</summary>
    public static GaussianProcess Choose(Lab lab, Row row, Samples train, GaussianProcess start)
    {
        var band = WettestBand(train).ToObservations();
        var exact = start with { Structure = new KroneckerStructure(), Method = new LanczosMethod { Probes = Block.Width, Seed = lab.Seed }, Solve = PaperMethods.Solve };
        var fits = Candidates(start).Select(candidate => (candidate.Name, lab.Learn(row, exact with { Kernel = candidate.Kernel }, band, PaperMethods.Rough).Fit)).ToArray();
        var best = fits.MinBy(candidate => candidate.Fit.Report!.NegativeLogLikelihood + (candidate.Fit.Model.Hyperparameters.Count * Math.Log(band.Count) / 2));
        row.Notes.Add($"An exact kernel of space times Matérn 1/2 in time. The kernel of space is {best.Name}, by BIC on the {band.Count:N0} training rows of the wettest band of longitude, where −log p is: "
            + string.Join("; ", fits.Select(candidate => $"{candidate.Name} {candidate.Fit.Report!.NegativeLogLikelihood:N0} ± {candidate.Fit.Report.StandardError:N0}"))
            + ". The seconds include that choice.");
        return best.Fit.Model;
    }

    private static (string Name, Kernel Kernel)[] Candidates(GaussianProcess start)
    {
        double[] lengths = [.. start.Kernel.Hyperparameters.Take(Day).Select(hyperparameter => hyperparameter.Value)];
        Kernel InTime(Kernel space) => (space * Kernel.Matern12(start.Kernel.Hyperparameters[Day].Value).On(Day)).Scaled(start.Value(HyperparameterKind.Amplitude));
        return
        [
            ("RBF", InTime(Kernel.Rbf(lengths))),
            ("Matérn 3/2", InTime(Kernel.Matern32(lengths))),
            ("Matérn 1/2", InTime(Kernel.Matern12(lengths))),
            ("rational quadratic", InTime(Kernel.RationalQuadratic(alpha: 1, lengths))),
        ];
    }

    private static Samples WettestBand(Samples train)
    {
        double[] longitudes = train.Inputs[Longitude];
        double[] distinct = [.. longitudes.Distinct().Order()];
        return distinct.Chunk((distinct.Length + Bands - 1) / Bands)
            .Select(band => train.Where(row => longitudes[row] >= band[0] && longitudes[row] <= band[^1])).MaxBy(band => band.Targets.Sum())!;
    }
}
