using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Finds a kernel without seasons, and its starting values, by comparing pilot fits.</summary>
/// <param name="frame">Where kernels are tried.</param>
/// <param name="groups">The inputs of each factor of a term.</param>
internal sealed class KernelSearch(SearchFrame frame, int[][] groups)
{
    /// <summary>When one scale is split in two, each starts this factor away from it.</summary>
    private const double Split = 3;

    /// <summary>A kernel whose score is worse by more than this per row, like errors that are 5% larger, is not worth a trial.</summary>
    private const double NearTie = 0.05;

    private static readonly KernelFamily[] BySmoothness = [KernelFamily.Matern12, KernelFamily.Matern32, KernelFamily.Matern52, KernelFamily.Rbf];

    /// <summary>The single Matérn 1/2 term, once it has been tried.</summary>
    private Candidate? rough;

    public SearchFrame Frame => frame;

    /// <summary>One Matérn 3/2 term, from which every search starts.</summary>
    public Candidate First => field ??= frame.Fit([new(Term(KernelFamily.Matern32), input => frame.Length(input, 0.5), frame.Amplitude)]);

    public KernelSearch In(SearchFrame other) => new(other, groups);

    /// <summary>A term on all the inputs.</summary>
    public KernelForm Term(KernelFamily family) => family == KernelFamily.Rbf
        ? new NamedForm(family, frame.Columns.Varying)
        : KernelForm.Product(groups.Select(inputs => new NamedForm(family, inputs)));

    /// <summary>Learns the smoothness of one term. It then tries a second, longer scale and a level for each category, and keeps what pays.</summary>
    public Candidate Choose()
    {
        Candidate single = RoughIfItPredictsBetter(WithBestSmoothness(First));
        Func<int, double> learned = LengthsOf(single.Model.Kernel);
        double size = single.Model.Kernel.Hyperparameters[^1].Value;
        KernelFamily family = single.Form.Leaves.First().Family;
        TermStart near = new(Term(family), input => learned(input) / Split, size / Split);
        TermStart far = new(Term(KernelFamily.Matern52), input => learned(input) * Split, size);
        Candidate best = single.OrBetter(frame.Fit([near, far], single));
        best = best == single ? best : WithBestSmoothness(best);

        int[] indicators = frame.Columns.Indicators, measured = [.. frame.Columns.Varying.Except(indicators)];
        if (indicators.Length == 0 || measured.Length == 0 || groups.Length > 1)
        {
            return best;
        }

        TermStart shared = new(new NamedForm(family, measured), learned, size);
        TermStart levels = new(new NamedForm(KernelFamily.Rbf, indicators), static _ => 1, frame.Amplitude);
        return best.OrBetter(frame.Fit([shared, levels], single));
    }

    /// <summary>Finds starting values for a given form. Kernels that share an input start at different scales, in both orders.</summary>
    public Candidate Start(KernelForm form)
    {
        form = form.Replace(leaf => leaf is { Family: KernelFamily.Periodic, Start: null } ? leaf with { Start = PeriodFor(leaf, form) } : leaf);
        NamedForm[] free = [.. form.Leaves.Where(static leaf => leaf is { Start: null, Inputs.Length: > 0 })];
        GaussianProcess Start(bool reversed) => frame.Start(form.Build(leaf => leaf.At(input => frame.Length(input, Depth(leaf, input, reversed))), frame.Amplitude));
        frame.Fixed.CheckAgainst(Start(reversed: false).Hyperparameters);
        return frame.Fit(form, Start(reversed: false)).OrBetter(frame.Fit(form, Start(reversed: true)));

        double Depth(NamedForm leaf, int input, bool reversed)
        {
            NamedForm[] rivals = Array.FindAll(free, other => other.Inputs.Contains(input));
            double place = Array.FindIndex(rivals, other => ReferenceEquals(other, leaf)) / Math.Max(rivals.Length - 1.0, 1);
            return rivals.Length == 1 ? (reversed ? 0 : 0.5) : (form.IsSeasonal ? 0.5 : 0.7) * (reversed ? place : 1 - place);
        }
    }

    /// <summary>Changes the family of the first term, a step at a time, while that helps.</summary>
    public Candidate WithBestSmoothness(Candidate from)
    {
        Candidate best = from;
        foreach (int direction in (int[])[-1, 1])
        {
            int rank = Array.IndexOf(BySmoothness, from.Form.Leaves.First().Family) + direction;
            for (; rank >= 0 && rank < BySmoothness.Length; rank += direction)
            {
                KernelForm changed = Term(BySmoothness[rank]);
                KernelForm form = best.Form is CombinedForm { IsSum: true } sum ? KernelForm.Sum([changed, .. sum.Parts[1..]]) : changed;
                Candidate next = from.Frame.Fit(form, best.Model with { Kernel = WithFirstTerm(best.Model.Kernel, changed) });
                rough = form is not CombinedForm { IsSum: true } && rank == 0 ? next : rough;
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

    private static Func<int, double> LengthsOf(Kernel kernel) => input => kernel.Hyperparameters.First(length => length.Input == input).Value;

    private static Kernel WithFirstTerm(Kernel kernel, KernelForm term) => kernel is SumKernel sum
        ? WithFirstTerm(sum.Left, term) + sum.Right
        : term.Build(leaf => leaf.At(LengthsOf(kernel)), kernel.Hyperparameters[^1].Value);

    /// <summary>
    /// Among many inputs a pilot's few neighbours say little of smoothness: any kernel fits a small patch. A kernel that is too smooth then
    /// does harm with the many neighbours of a prediction, which hidden rows show.
    /// </summary>
    private Candidate RoughIfItPredictsBetter(Candidate smooth)
    {
        bool isLarge = frame.Rows.Count > FrameSearch.SampleRows && frame.Columns.Varying.Length > FrameSearch.MostTrendInputs;
        if (!isLarge || frame.Options.Likelihood.GaussianNoise is null || rough is null || rough == smooth || smooth.GainOver(rough) > NearTie * frame.ScoredRows)
        {
            return smooth;
        }

        var trial = Trial.Interpolations(frame.Rows);
        return trial.Judge(rough)?.Rmse < trial.Judge(smooth)?.Rmse ? rough : smooth;
    }

    /// <summary>The first periodic kernel on an input takes its strongest season, the second its next, and so on.</summary>
    private double PeriodFor(NamedForm leaf, KernelForm form)
    {
        int input = leaf.Inputs[0];
        Spread spread = frame.Columns.Spreads[input];
        int earlier = form.Leaves.TakeWhile(other => !ReferenceEquals(other, leaf))
            .Count(other => other is { Family: KernelFamily.Periodic, Start: null } && other.Inputs[0] == input);
        return Seasons.Find(frame.Data, input, spread).Skip(earlier).Select(static season => season.Period).FirstOrDefault(spread.Scale / (earlier + 1));
    }
}
