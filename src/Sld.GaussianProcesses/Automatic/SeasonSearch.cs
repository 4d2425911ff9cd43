namespace Sld.GaussianProcesses;

/// <summary>Adds seasons to a kernel, one at a time, while they earn their place.</summary>
/// <param name="search">The search that found the kernel without them.</param>
/// <param name="prefers">Whether a challenger, given first, should replace the best candidate so far.</param>
internal sealed class SeasonSearch(KernelSearch search, Func<Candidate, Candidate, bool> prefers)
{
    /// <summary>Seasons are sought along each input of a table with at most this many, and along the dates of any.</summary>
    private const int MostSeasonalInputs = 3;

    private const int MostProposals = 3, MostSeasons = 2;

    /// <summary>A smooth field shows a few waves along any of its inputs by chance.</summary>
    private const double LeastCyclesInField = 5;

    /// <summary>By this length scale a pattern is all but a sine. Beyond it a fit only creeps along a ridge of ever larger amplitudes.</summary>
    private const double MostSmoothness = 2;

    /// <summary>A drifting pattern must be fine enough for each phase to follow its own past.</summary>
    private const double MostDriftingSmoothness = 0.5;

    /// <summary>The log likelihood by which a plausible season may miss its penalty, and still be judged by its forecasts.</summary>
    private const double MostShortfall = 4;

    /// <summary>A line of this amplitude, over the targets' standard deviation, is plain to the eye.</summary>
    private const double LargeShare = 0.3;

    private const double LastingCycles = 30;

    private static readonly string[] Coordinates = ["lon", "long", "lng", "longitude", "lat", "latitude", "easting", "northing"];

    private SearchFrame Frame => search.Frame;

    /// <summary>The known periods if there are any. Otherwise the strongest lines of the spectrum, and then the calendar's periods.</summary>
    public static Season[] Propose(SearchFrame frame)
    {
        InputColumns columns = frame.Columns;
        IReadOnlyList<int> dates = frame.Options.DateInputs;
        int[] plain = [.. columns.Varying.Except(columns.Mapped)];
        int[] inputs = Array.FindAll(plain, input => dates.Contains(input) || (plain.Length <= MostSeasonalInputs && !IsCoordinate(columns, input)));
        if (frame.Fixed.Periods.Any())
        {
            return [.. frame.Fixed.Periods.Select(known => new Season(known.Input ?? OnlyTime(plain, dates), known.Period, Share: 0.5))];
        }

        IEnumerable<Season> Along(int input)
        {
            Spread spread = columns.Spreads[input];
            List<Season> found = Seasons.Find(frame.Data, input, spread);
            return dates.Contains(input) ? Seasons.WithCalendar(found, frame.Data, input, spread)
                : found.Where(season => plain.Length == 1 || LeastCyclesInField * season.Period <= spread.Max - spread.Min);
        }

        return [.. inputs.SelectMany(input => Along(input).Index()).OrderBy(static ranked => ranked.Index).Select(static ranked => ranked.Item).Take(MostProposals)];
    }

    /// <summary>Whether a challenger has the better likelihood, which is all that there is to go by without a trial.</summary>
    public static bool ScoresBetter(Candidate challenger, Candidate best) => challenger.Score < best.Score;

    public Candidate Add(Candidate plain, Season[] proposals)
    {
        bool areKnown = Frame.Fixed.Periods.Any();
        if (areKnown)
        {
            return Shapes(proposals, plain).Aggregate(Preferred);
        }

        Candidate best = plain;
        Season[] kept = [];
        foreach (Season season in proposals.TakeWhile(_ => kept.Length < MostSeasons))
        {
            Candidate before = best;
            best = Challenge(before, Shapes([.. kept, season], before), season);
            kept = best == before ? kept : [.. kept, season];
        }

        return kept is [] && proposals is [Season strongest, ..] ? Challenge(plain, LastResorts(plain, proposals), strongest) : best;
    }

    private static bool IsCoordinate(InputColumns columns, int input) =>
        columns.Varying.Length > 1 && Coordinates.Contains(columns.List([input]).Trim(), StringComparer.OrdinalIgnoreCase);

    private static int OnlyTime(int[] inputs, IReadOnlyList<int> dates) => (inputs, dates) switch
    {
        ([int only], _) => only,
        (_, [int date]) => date,
        _ => throw new ArgumentException("A fixed period must name its input, as in period:day, because there are several."),
    };

    private static NamedForm Cycle(Season season, double smoothness) => new(KernelFamily.Periodic, [season.Input], season.Period)
    {
        Range = season.IsExact ? new(season.Period, season.Period) : null,
        MostSmoothness = smoothness,
    };

    /// <summary>
    /// However well it happens to forecast, a term that the likelihood cannot pay for is not added. A near miss is forgiven where
    /// the spectrum is evidence too: the season's line is a large part of the signal, over more cycles than chance would make.
    /// </summary>
    private Candidate Challenge(Candidate best, IEnumerable<Candidate> shapes, Season added)
    {
        Spread along = Frame.Columns.Spreads[added.Input];
        bool isPlain = added.Share >= LargeShare && LeastCyclesInField * added.Period <= along.Max - along.Min;
        double shortfall = isPlain ? MostShortfall : 0;
        return shapes.Where(shape => best.GainOver(shape) < shortfall).Aggregate(best, Preferred);
    }

    /// <summary>Other ways for seasons to earn their place, where none did so alone in the usual shapes.</summary>
    private IEnumerable<Candidate> LastResorts(Candidate plain, Season[] proposals)
    {
        // A faint season, or one in a short series, can pay for its own term but not for a second scale as well.
        yield return Frame.Extend(plain, Pattern(KernelFamily.Rbf, proposals[0]));

        // Where two cycles beat, as tides do, either alone leaves a short term as much to explain as before.
        if (proposals is [{ IsFaint: false } first, { IsFaint: false } second, ..])
        {
            yield return Shapes([first, second], plain).First();
        }
    }

    private Candidate Preferred(Candidate best, Candidate challenger) => prefers(challenger, best) ? challenger : best;

    /// <summary>The ways in which some seasons can enter a kernel, each fitted.</summary>
    private IEnumerable<Candidate> Shapes(Season[] seasons, Candidate earlier)
    {
        // With the seasons gone from it, the short term has less to explain, and the long one is left with the trend.
        double Short(int input) => seasons.Where(each => each.Input == input).Select(static each => each.Period / 2).Append(Frame.Length(input, 0.7)).Min();
        TermStart near = new(search.Term(KernelFamily.Matern32), Short, Frame.Amplitude * seasons.Min(static each => each.Share) / 2);
        TermStart far = new(search.Term(KernelFamily.Matern52), input => Frame.Length(input, 0) * 4, Frame.Amplitude);
        Candidate Fit(params TermStart[] terms) => Frame.Fit([near, far, .. terms], earlier);

        yield return Fit([.. seasons.Select(season => Pattern(KernelFamily.Rbf, season))]);
        if (seasons is [Season only] && Frame.Columns.Varying.Length == 1)
        {
            yield return Fit(Pattern(KernelFamily.Matern12, only));
        }

        if (seasons is [Season first, Season second] && first.Input == second.Input)
        {
            // In a product the shorter season takes another shape at each phase of the longer, as the day does at the weekend.
            Season shorter = first.Period < second.Period ? first : second;
            yield return Fit(Pattern(KernelFamily.Matern52, first, second));
            yield return Fit(Pattern(KernelFamily.Matern52, first, second), Pattern(KernelFamily.Matern12, shorter));
        }
    }

    /// <summary>A pattern that repeats. Under a smooth envelope it changes slowly, and under a rough one it drifts from cycle to cycle.</summary>
    private TermStart Pattern(KernelFamily family, params Season[] seasons)
    {
        // A likelihood would gladly spend a season's envelope on the next few steps. But a period that stays in step with the calendar
        // or the table shows that the pattern lasts, and a forecast needs it to.
        int input = seasons[0].Input;
        double span = Frame.Columns.Spreads[input].Max - Frame.Columns.Spreads[input].Min;
        double least = Math.Min(span / 2, LastingCycles * seasons.Min(static season => season.Period));
        var envelope = new NamedForm(family, [input]) { Range = seasons.All(static season => season.IsExact) ? new(least, 1e3 * span) : null };
        double smoothness = family == KernelFamily.Matern12 ? MostDriftingSmoothness : MostSmoothness;
        KernelForm form = KernelForm.Product([.. seasons.Select(season => Cycle(season, smoothness)), envelope]);
        return new(form, along => Frame.Length(along, 0) * 4, Frame.Amplitude * seasons.Max(static season => season.Share));
    }
}
