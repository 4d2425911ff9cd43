using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Decides, for a table that is no series, whether to take logarithms, to turn the axes of a map, and to add a linear trend.
/// These show at every scale, so one plain kernel on a sample of the rows can tell.
/// </summary>
internal static class FrameSearch
{
    public const int SampleRows = 2048;

    /// <summary>Logarithms must gain this much log likelihood per row, and this much in all, and may cost this factor in error.</summary>
    private const double LogGainPerRow = 0.05, LeastLogGain = 5, LogErrorAllowance = 1.1;

    private const double MostOutlierShare = 0.05;

    /// <summary>Turned axes change what the length scales mean, so beyond the penalty of an angle they must gain this much per row.</summary>
    private const double TurnGainPerRow = 0.01;

    /// <summary>Inputs whose spreads differ more than this are taken to have different units.</summary>
    private const double MostAspect = 10;

    /// <summary>
    /// On a small table, more slopes than this are seldom worth their price. On a large one it is the other way round: neighbours follow
    /// a trend along a few inputs by themselves, but are too few to find a slope along each of many.
    /// </summary>
    public const int MostTrendInputs = 6;

    /// <summary>Angles are tried this far to each side of the best so far.</summary>
    private static readonly double[] AngleSteps = [30, 12, 4];

    public static KernelSearch Choose(KernelSearch given, bool mayTurn)
    {
        SearchFrame whole = given.Frame;
        bool isSampled = whole.Rows.Count > SampleRows;
        mayTurn &= IsMap(whole);
        KernelSearch best = given;
        if (!isSampled || mayTurn || whole.MayTakeLogs)
        {
            best = WithLogIfBetter(isSampled ? Sample(given) ?? given : given);
            best = mayTurn ? TurnedIfBetter(best) : best;
        }

        if (isSampled)
        {
            best = best.Frame.Options == whole.Options ? given : given.In(whole.With(best.Frame.Options));
        }

        bool hasManyInputs = whole.Columns.Varying.Length > MostTrendInputs;
        bool mayGain = whole.Columns.Indicators is [] && isSampled == hasManyInputs;
        KernelSearch? sloped = mayGain && best.Frame.WithTrend() is { } frame ? best.In(frame) : null;
        if (!(sloped?.First.GainOver(best.First) > 0))
        {
            return best;
        }

        // On a log scale a line is an exponential, which one remote row can send far beyond every target.
        return best.Frame.Options.Transform != TargetTransform.Log || PredictsAboutAsWell(sloped, best) ? sloped : best;
    }

    /// <summary>The search on a sample of the rows, or null if some input varies so seldom that the sample misses it.</summary>
    private static KernelSearch? Sample(KernelSearch search)
    {
        SearchFrame whole = search.Frame;
        int[] rows = Strata.Sample(whole.Rows.Count, SampleRows, stream: 2);
        PointSet points = whole.Data.Inputs.Subset(rows);
        bool isTypical = whole.Columns.Varying.All(input => !Spread.Of(points.Column(input)).IsConstant);
        return isTypical ? search.In(new(whole.Rows.Subset(rows), whole.Options, whole.CancellationToken)) : null;
    }

    private static bool IsMap(SearchFrame frame)
    {
        if (frame.Options is not { InputMaps: [], DateInputs: [], Fixed.Count: 0, StatedMean: null } || frame.Columns.Varying is not [int first, int second])
        {
            return false;
        }

        double aspect = frame.Columns.Spreads[first].Scale / frame.Columns.Spreads[second].Scale;
        return aspect is > 1 / MostAspect and < MostAspect;
    }

    private static KernelSearch WithLogIfBetter(KernelSearch plain)
    {
        if (!plain.Frame.MayTakeLogs)
        {
            return plain;
        }

        KernelSearch logged = plain.In(plain.Frame.OnLogScale());
        double leastGain = Math.Max(LogGainPerRow * plain.Frame.ScoredRows, LeastLogGain);
        bool isBetter = logged.First.GainOver(plain.First) > leastGain && PredictsAboutAsWell(logged, plain);
        return isBetter && !OnlyTameOutliers(plain.Frame) ? logged : plain;
    }

    private static bool PredictsAboutAsWell(KernelSearch challenger, KernelSearch rival)
    {
        var trial = Trial.Interpolations(rival.Frame.Rows);
        return trial.Judge(challenger.First)?.Rmse <= LogErrorAllowance * trial.Judge(rival.First)?.Rmse;
    }

    /// <summary>
    /// Whether the few largest targets stand far from the rest even as logarithms. These then fit better only by shrinking bad rows,
    /// which a robust likelihood does properly.
    /// </summary>
    private static bool OnlyTameOutliers(SearchFrame frame)
    {
        double[] logs = [.. frame.Rows.Targets.ToArray().Select(static target => Math.Log(target)).Order()];
        int firstSuspect = logs.Length - (int)(MostOutlierShare * logs.Length);
        return Enumerable.Range(firstSuspect, logs.Length - firstSuspect).Any(row => logs[row] - logs[row - 1] > logs[row - 1] - logs[0]);
    }

    /// <summary>A quarter turn only swaps the two length scales, so the first step to each side covers every direction.</summary>
    private static KernelSearch TurnedIfBetter(KernelSearch plain)
    {
        SearchFrame frame = plain.Frame;
        double price = (Math.Log(frame.ScoredRows) / 2) + (TurnGainPerRow * frame.ScoredRows) + 1;
        (double Angle, KernelSearch Search) At(double angle) =>
            (angle, plain.In(frame.With(frame.Options with { InputMaps = [InputMap.Rotation(frame.Columns.Varying[0], frame.Columns.Varying[1], angle)] })));

        (double Angle, KernelSearch Search) best = (0, plain);
        foreach (double step in AngleSteps)
        {
            (double Angle, KernelSearch Search)[] tried = [best, At(best.Angle - step), At(best.Angle + step)];
            best = tried.MinBy(static turned => turned.Search.First.Score);

            // Where the direction hardly matters, no finer step will find one.
            if (step == AngleSteps[0] && tried.Max(static turned => turned.Search.First.Score) - best.Search.First.Score < price / 2)
            {
                return plain;
            }
        }

        return best.Search.First.GainOver(plain.First) > price ? best.Search : plain;
    }
}
