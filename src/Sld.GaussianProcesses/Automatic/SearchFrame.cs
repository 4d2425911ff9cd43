using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>One term of a sum of kernels, and where its fit starts.</summary>
/// <param name="Form">Its shape.</param>
/// <param name="Length">The length scale along each input.</param>
/// <param name="Amplitude">Its standard deviation.</param>
internal sealed record TermStart(KernelForm Form, Func<int, double> Length, double Amplitude)
{
    public Kernel Build() => Form.Build(leaf => leaf.At(Length), Amplitude);
}

/// <summary>A kernel after a pilot fit.</summary>
/// <param name="Frame">Where it was fitted.</param>
/// <param name="Form">Its shape.</param>
/// <param name="Model">The learned values.</param>
/// <param name="Score">Half the Bayesian information criterion, in the table's units: the lower the better.</param>
internal sealed record Candidate(SearchFrame Frame, KernelForm Form, GaussianProcess Model, double Score)
{
    /// <summary>The log likelihood by which it beats another, after the penalties.</summary>
    public double GainOver(Candidate other) => other.Score - Score;

    public Candidate OrBetter(Candidate other) => other.Score < Score ? other : this;
}

/// <summary>All of a model but its kernel: the coordinates, the scale of the targets and the mean. Kernels are tried within it.</summary>
internal sealed record SearchFrame
{
    /// <summary>Over a narrower range of targets, a logarithm is all but a straight line.</summary>
    private const double LeastLogRatio = 1.5;

    private readonly Pilot pilot;

    public SearchFrame(Observations rows, AutomaticOptions options, CancellationToken cancellationToken)
    {
        (Rows, Options, CancellationToken) = (rows, options, cancellationToken);
        Data = Blank(Kernel.Constant(1)).Encode(rows);
        Columns = new(Data.Inputs, rows.Inputs.Dimensions, options.InputNames, options.InputMaps);
        Summary = options.Likelihood.Summarize(Data);
        Fixed = new(options.Fixed, Columns);
        pilot = Pilot.For(Data, Columns, Summary, options, cancellationToken);
    }

    /// <summary>The rows as the user gave them.</summary>
    public Observations Rows { get; }

    /// <summary>What the user gave, and what has been decided since.</summary>
    public AutomaticOptions Options { get; private init; }

    public CancellationToken CancellationToken { get; }

    /// <summary>The rows as a kernel sees them.</summary>
    public Observations Data { get; }

    public InputColumns Columns { get; }

    public DataSummary Summary { get; }

    public FixedValues Fixed { get; }

    /// <summary>The number of rows whose likelihood a score stands for.</summary>
    public int ScoredRows => pilot.Rows;

    public double Amplitude => Summary.Latent.Scale;

    /// <summary>Whether the targets are positive, and the user gave nothing whose unit logarithms would change.</summary>
    public bool MayTakeLogs => Options is { Transform: null, StatedMean: null, Likelihood.GaussianNoise: not null }
        && Options.Likelihood.StartFrom(Summary) != Options.Likelihood
        && Rows.NoiseVariances.IsEmpty
        && !Fixed.HaveUnits
        && Summary.Latent.Min > 0
        && Summary.Latent.Max >= LeastLogRatio * Summary.Latent.Min;

    public SearchFrame OnLogScale() => With(Options with { Transform = TargetTransform.Log });

    /// <summary>The same frame with a linear mean, or null if the user gave a mean.</summary>
    public SearchFrame? WithTrend() => Options.StatedMean is null ? this with { Options = Options with { Mean = MeanFunction.Linear() } } : null;

    public SearchFrame With(AutomaticOptions options) => new(Rows, options, CancellationToken);

    /// <summary>From the input's spread at a depth of 0 down to about the distance between neighbours at 1.</summary>
    public double Length(int input, double depth)
    {
        // A length that starts short against the distance of a few far rows cuts them off, and then has no gradient to grow by.
        Spread spread = Columns.Spreads[input];
        double width = Math.Max(spread.Scale, (spread.Max - spread.Min) / 6);
        return width * Math.Sqrt(Columns.Varying.Length) / Math.Pow(Data.Count, depth / Columns.Varying.Length);
    }

    /// <summary>Fits a sum of terms. The noise starts where an earlier candidate left it.</summary>
    public Candidate Fit(TermStart[] terms, Candidate? earlier = null)
    {
        Kernel kernel = terms.Select(static term => term.Build()).Aggregate(static (a, b) => a + b);
        return Fit(KernelForm.Sum(terms.Select(static term => term.Form)), Start(kernel, earlier?.Model.Likelihood));
    }

    /// <summary>Fits a candidate's own terms, from their learned values, together with one more.</summary>
    public Candidate Extend(Candidate earlier, TermStart term) =>
        Fit(KernelForm.Sum(earlier.Form, term.Form), earlier.Model with { Kernel = earlier.Model.Kernel + term.Build() });

    public Candidate Fit(KernelForm form, GaussianProcess start)
    {
        (GaussianProcess model, double score) = pilot.Fit(start, Bounds(form, start));
        return new(this, form, model, score);
    }

    /// <summary>The limits that a form sets to its kernels, and the values that the user fixed.</summary>
    public Dictionary<int, HyperparameterRange> Bounds(KernelForm form, GaussianProcess model)
    {
        const double LeastSmoothness = 1e-3;
        Dictionary<int, HyperparameterRange> bounds = Fixed.Bounds(model, Summary);

        // A kernel lists its lengths in the order of its form's leaves and their inputs.
        IEnumerable<NamedForm> owners = form.Leaves.SelectMany(static leaf => leaf.Inputs.Select(_ => leaf));
        IReadOnlyList<Hyperparameter> all = model.Kernel.Hyperparameters;
        IEnumerable<int> lengths = Enumerable.Range(0, all.Count).Where(index => all[index].Kind == HyperparameterKind.Length);
        foreach ((NamedForm leaf, int index) in owners.Zip(lengths))
        {
            if (leaf.Range is { } range)
            {
                bounds.TryAdd(index, range);
            }

            if (leaf.MostSmoothness is double most)
            {
                bounds.TryAdd(index + 1, new(LeastSmoothness, most));
            }
        }

        return bounds;
    }

    /// <summary>Fits the kernel of another frame's candidate, with its amplitudes and its noise brought to this frame's scale.</summary>
    public Candidate Adopt(Candidate other)
    {
        GaussianProcess start = Start(other.Model.Kernel, other.Model.Likelihood);
        double shift = Math.Log(Amplitude / other.Frame.Amplitude);
        double Moved(Hyperparameter own) => own.Unconstrained + (own.Kind is HyperparameterKind.Amplitude or HyperparameterKind.Noise ? shift : 0);
        return Fit(other.Form, start.WithParameters([.. start.Hyperparameters.Select(Moved)]));
    }

    public GaussianProcess Start(Kernel kernel, Likelihood? likelihood = null) =>
        Blank(kernel) with { Likelihood = likelihood ?? Options.Likelihood.StartFrom(Summary), Mean = Options.Mean.StartFrom(Summary) };

    private GaussianProcess Blank(Kernel kernel) => new(kernel)
    {
        Likelihood = Options.Likelihood,
        Transform = Options.Transform ?? TargetTransform.None,
        InputMaps = Options.InputMaps,
        Compute = Options.Compute,
    };
}
