using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Finds a kernel and its starting values by comparing pilot fits.</summary>
internal sealed class KernelSearch(Observations data, InputColumns columns, DataSummary summary, Pilot pilot, AutomaticOptions options)
{
    /// <summary>Seasons are sought along each input of a table with at most this many.</summary>
    private const int MostSeasonalInputs = 3;

    private const int MostSeasons = 2;

    /// <summary>When one scale is split in two, each starts this factor away from it.</summary>
    private const double Split = 3;

    private static readonly KernelFamily[] BySmoothness = [KernelFamily.Matern12, KernelFamily.Matern32, KernelFamily.Matern52, KernelFamily.Rbf];

    private double Amplitude => summary.Latent.Scale;

    /// <summary>
    /// Starts from one Matérn term and learns its smoothness. It then tries a second, longer scale and any seasons, and keeps
    /// what pays for its hyperparameters.
    /// </summary>
    /// <param name="groups">The inputs of each factor of a term.</param>
    public Candidate Choose(int[][] groups)
    {
        KernelForm Term(KernelFamily family) => family == KernelFamily.Rbf ? new NamedForm(family, columns.Varying) : KernelForm.Product(groups.Select(inputs => new NamedForm(family, inputs)));

        Candidate single = WithBestSmoothness(Fit([(Term(KernelFamily.Matern32), input => Length(input, 0.5), Amplitude)]), Term);
        Func<int, double> learned = LengthsOf(single.Model.Kernel);
        double size = single.Model.Kernel.Hyperparameters[^1].Value;
        KernelFamily family = single.Form.Leaves.First().Family;
        Candidate best = Better(single, Fit([(Term(family), input => learned(input) / Split, size / Split), (Term(KernelFamily.Matern52), input => learned(input) * Split, size)], single));

        List<Season> seasons = [];
        foreach (Season season in StrongestSeasons())
        {
            // With the season gone from it, the short term has less to explain, and the long one is left with the trend.
            Season[] tried = [.. seasons, season];
            double Short(int input) => tried.Where(each => each.Input == input).Select(static each => each.Period / 2).Append(Length(input, 0.7)).Min();
            Candidate seasonal = Fit(
                [
                    (Term(KernelFamily.Matern32), Short, Amplitude * tried.Min(static each => each.Share) / 2),
                    (Term(KernelFamily.Matern52), input => Length(input, 0) * 4, Amplitude),
                    .. tried.Select(SeasonalTerm),
                ],
                best);
            if (seasonal.Score < best.Score)
            {
                best = seasonal;
                seasons.Add(season);
            }
        }

        return best == single ? best : WithBestSmoothness(best, Term);
    }

    /// <summary>Finds starting values for a given form. Kernels that share an input start at different scales, in both orders.</summary>
    public Candidate Start(KernelForm form)
    {
        form = form.Replace(leaf => leaf is { Family: KernelFamily.Periodic, Start: null } ? leaf with { Start = PeriodFor(leaf, form) } : leaf);
        NamedForm[] free = [.. form.Leaves.Where(static leaf => leaf is { Start: null, Inputs.Length: > 0 })];
        bool periodic = form.Leaves.Any(static leaf => leaf.Family == KernelFamily.Periodic);
        GaussianProcess Start(bool reversed) => Model(form.Build(leaf => leaf.At(input => Length(input, Depth(leaf, input, reversed))), Amplitude));
        return Better(pilot.Fit(form, Start(reversed: false)), pilot.Fit(form, Start(reversed: true)));

        double Depth(NamedForm leaf, int input, bool reversed)
        {
            NamedForm[] rivals = Array.FindAll(free, other => other.Inputs.Contains(input));
            double place = Array.FindIndex(rivals, other => ReferenceEquals(other, leaf)) / Math.Max(rivals.Length - 1.0, 1);
            return rivals.Length == 1 ? (reversed ? 0 : 0.5) : (periodic ? 0.5 : 0.7) * (reversed ? place : 1 - place);
        }
    }

    /// <summary>
    /// An input's spread, or more if a few rows lie far out. A length that starts short against their distance cuts them off from all
    /// others, and then has no gradient to grow by.
    /// </summary>
    private static double Width(Spread spread) => Math.Max(spread.Scale, (spread.Max - spread.Min) / 6);

    private static Candidate Better(Candidate first, Candidate second) => second.Score < first.Score ? second : first;

    private static Func<int, double> LengthsOf(Kernel kernel) => input => kernel.Hyperparameters.First(length => length.Input == input).Value;

    /// <summary>Changes the family of the first term, a step at a time, while that helps.</summary>
    private Candidate WithBestSmoothness(Candidate from, Func<KernelFamily, KernelForm> term)
    {
        Candidate best = from;
        foreach (int direction in (int[])[-1, 1])
        {
            for (int rank = Array.IndexOf(BySmoothness, from.Form.Leaves.First().Family) + direction; rank >= 0 && rank < BySmoothness.Length; rank += direction)
            {
                KernelForm changed = term(BySmoothness[rank]);
                KernelForm form = best.Form is CombinedForm { IsSum: true } sum ? KernelForm.Sum([changed, .. sum.Parts[1..]]) : changed;
                Candidate next = pilot.Fit(form, best.Model with { Kernel = WithFirstTerm(best.Model.Kernel, changed) });
                if (next.Score >= best.Score)
                {
                    break;
                }

                best = next;
            }

            if (best != from)
            {
                break;
            }
        }

        return best;
    }

    private static Kernel WithFirstTerm(Kernel kernel, KernelForm term) => kernel is SumKernel sum
        ? WithFirstTerm(sum.Left, term) + sum.Right
        : term.Build(leaf => leaf.At(LengthsOf(kernel)), kernel.Hyperparameters[^1].Value);

    /// <summary>A pattern that repeats, and may change slowly.</summary>
    private (KernelForm, Func<int, double>, double) SeasonalTerm(Season season) => (
        KernelForm.Product(new NamedForm(KernelFamily.Periodic, [season.Input], season.Period), new NamedForm(KernelFamily.Rbf, [season.Input])),
        input => Length(input, 0) * 4,
        Amplitude * season.Share);

    private IEnumerable<Season> StrongestSeasons() => columns.Varying.Length > MostSeasonalInputs ? []
        : columns.Varying.SelectMany(input => Seasons.Find(data, input, columns.Spreads[input]).Take(MostSeasons).Index())
            .OrderBy(static ranked => ranked.Index).Select(static ranked => ranked.Item).Take(MostSeasons);

    /// <summary>The first periodic kernel on an input takes its strongest season, the second its next, and so on.</summary>
    private double PeriodFor(NamedForm leaf, KernelForm form)
    {
        int input = leaf.Inputs[0];
        int earlier = form.Leaves.TakeWhile(other => !ReferenceEquals(other, leaf)).Count(other => other is { Family: KernelFamily.Periodic, Start: null } && other.Inputs[0] == input);
        return Seasons.Find(data, input, columns.Spreads[input]).Skip(earlier).Select(static season => season.Period).FirstOrDefault(columns.Spreads[input].Scale / (earlier + 1));
    }

    /// <summary>From the input's spread at a depth of 0 down to about the distance between neighbours at 1.</summary>
    private double Length(int input, double depth) =>
        Width(columns.Spreads[input]) * Math.Sqrt(columns.Varying.Length) / Math.Pow(data.Count, depth / columns.Varying.Length);

    /// <summary>Fits a sum of terms. The noise starts where an earlier candidate left it.</summary>
    private Candidate Fit((KernelForm Form, Func<int, double> Length, double Amplitude)[] terms, Candidate? earlier = null) => pilot.Fit(
        KernelForm.Sum(terms.Select(static term => term.Form)),
        Model(terms.Select(static term => term.Form.Build(leaf => leaf.At(term.Length), term.Amplitude)).Aggregate(static (a, b) => a + b), earlier?.Model.Likelihood));

    private GaussianProcess Model(Kernel kernel, Likelihood? likelihood = null) =>
        new(kernel) { Likelihood = likelihood ?? options.Likelihood.StartFrom(summary), Mean = options.Mean.StartFrom(summary), Compute = options.Compute };
}
