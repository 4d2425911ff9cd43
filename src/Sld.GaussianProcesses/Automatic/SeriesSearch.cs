namespace Sld.GaussianProcesses;

/// <summary>Chooses the seasons, the scale and the trend of a series, by their forecasts as well as their likelihood.</summary>
internal sealed class SeriesSearch
{
    /// <summary>Rival models' forecast scores usually differ by about this share. A noisy difference is shrunk towards zero accordingly.</summary>
    private const double UsualDifference = 0.08;

    /// <summary>The likelihood per row counts like a share of the forecast score, but for no more than this.</summary>
    private const double MostForLikelihood = 0.06;

    /// <summary>A challenger needs this much log likelihood, or else this advantage and forecasts that are a standard error better, so that luck alone adds nothing.</summary>
    private const double ClearGain = 2, ClearAdvantage = 0.025;

    private readonly KernelSearch search;
    private readonly Season[] proposals;
    private readonly Trial near, far;

    public SeriesSearch(KernelSearch search, Series series)
    {
        this.search = search;
        proposals = SeasonSearch.Propose(search.Frame);

        // A doubtful long season would stretch the horizon beyond what the real ones can reach.
        IEnumerable<Season> likely = proposals.Where(static (season, rank) => !season.IsFaint && (rank == 0 || season.IsExact));
        near = Trial.Forecasts(search.Frame.Rows, series, series.Horizon(likely.Select(static season => season.Period)));
        far = Trial.Forecasts(search.Frame.Rows, series, series.LongestHorizon);
    }

    public Candidate Choose()
    {
        Candidate linear = WithSeasons(search.Choose());
        if (!search.Frame.MayTakeLogs)
        {
            return WithTrendIfBetter(linear);
        }

        // Peaks that vary in height can hide a cycle that the logarithms show.
        Candidate logged = search.Frame.OnLogScale().Adopt(linear);
        bool fitsBetter = logged.GainOver(linear) > ClearGain;
        logged = fitsBetter && !logged.Form.IsSeasonal ? WithSeasons(logged) : logged;
        if (Prefers(near, logged, linear))
        {
            return WithTrendIfBetter(logged);
        }

        // Steady growth may need the logarithms and the trend together, and forecast worse with either alone.
        Candidate best = WithTrendIfBetter(linear);
        Candidate growing = fitsBetter ? WithTrendIfBetter(logged) : logged;
        return growing == logged ? best : Preferred(far, best, growing);
    }

    private Candidate WithSeasons(Candidate plain)
    {
        KernelSearch own = search.In(plain.Frame);
        Candidate best = new SeasonSearch(own, (challenger, rival) => Prefers(near, challenger, rival)).Add(plain, proposals);
        return best == plain ? best : Preferred(near, best, own.WithBestSmoothness(best));
    }

    /// <summary>A trend shows only in long forecasts.</summary>
    private Candidate WithTrendIfBetter(Candidate level) =>
        level.Frame.WithTrend() is { } sloped ? Preferred(far, level, WithTrend(level, sloped)) : level;

    /// <summary>
    /// A long, smooth term carries the latest slope into a forecast, and leaves a line nothing to do. With a random walk in its place,
    /// the line carries the average slope. A single term starts afresh for the same reason.
    /// </summary>
    private Candidate WithTrend(Candidate level, SearchFrame sloped)
    {
        if (level.Form is not CombinedForm { IsSum: true, Parts: [var first, NamedForm smooth, .. var seasons] })
        {
            KernelSearch afresh = search.In(sloped);
            return afresh.WithBestSmoothness(level.Form.IsSeasonal ? sloped.Adopt(level) : afresh.First);
        }

        KernelForm form = KernelForm.Sum([first, smooth with { Family = KernelFamily.Matern12 }, .. seasons]);
        return sloped.Adopt(level with { Form = form, Model = level.Model with { Kernel = form.BuildLike(level.Model.Kernel) } });
    }

    private static Candidate Preferred(Trial trial, Candidate best, Candidate challenger) => Prefers(trial, challenger, best) ? challenger : best;

    private static bool Prefers(Trial trial, Candidate challenger, Candidate best)
    {
        if (trial.Judge(challenger) is not { } own || trial.Judge(best) is not { } rival)
        {
            return trial.Judge(challenger) is not null;
        }

        (double excess, double error) = own.ExcessOver(rival);
        double trust = 1 / (1 + Math.Pow(error / UsualDifference, 2));
        double gain = challenger.GainOver(best);
        double advantage = Math.Clamp(gain / best.Frame.ScoredRows, -MostForLikelihood, MostForLikelihood) - (trust * excess);
        return gain > ClearGain ? advantage > 0 : advantage > ClearAdvantage && -excess > error;
    }
}
