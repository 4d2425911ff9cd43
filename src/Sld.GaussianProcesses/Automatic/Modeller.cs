using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>One automatic fit: the layout of the inputs, then a kernel from pilot fits, then the fit itself.</summary>
internal sealed class Modeller
{
    /// <summary>A fit may stop this much log likelihood per row short of the optimum, which no prediction would show.</summary>
    private const double TolerancePerRow = 1e-5;

    /// <summary>The Hessian costs more than the fit, which is worth it only where both are quick.</summary>
    private const int MostHessianRows = 1000;

    /// <summary>A grid wins a near tie, of this much log likelihood per row, because it averages noise over more rows than neighbours can.</summary>
    private const double GridMargin = 0.005;

    /// <summary>No product kernel is tried for a grid that would itself lose more than this per row.</summary>
    private const double HopelessGrid = 0.05;

    /// <summary>A grid is refined, at most this often, when the learned kernel wants this factor more nodes along some input.</summary>
    private const int MostRefinements = 2;
    private const double WorthRefining = 1.5;

    /// <summary>A seasonal series has few hyperparameters and costly terms, so it learns from a sample of this many.</summary>
    private const int MostSeasonalTerms = 6000;

    private readonly AutomaticOptions options;
    private readonly CancellationToken cancellationToken;
    private readonly List<string> choices = [];
    private SearchFrame frame;
    private Dictionary<int, HyperparameterRange> bounds = [];
    private bool errorsFromInformation;

    public Modeller(Observations observations, AutomaticOptions options, CancellationToken cancellationToken)
    {
        this.options = options;
        this.cancellationToken = cancellationToken;
        Guard.Indices([.. options.DateInputs], observations.Inputs.Dimensions, nameof(options.DateInputs));
        frame = new(options.Likelihood.Accept(observations), options, cancellationToken);
    }

    private Observations Data => frame.Data;

    private InputColumns Columns => frame.Columns;

    public TrainedModel Run()
    {
        KernelForm? form = options.KernelExpression is null ? null : new KernelParser(options.KernelExpression, Columns).Parse();
        Layout layout = options.Structure is null
            ? Layout.Choose(Data.Inputs, Columns, form, options.MemoryBudget)
            : Layout.Given(options.Structure, Data.Inputs, Columns);

        // On a product such as stations × days, a sample of Vecchia's terms can end far from the exact optimum, and each step back is dear.
        bool isProduct = options.Structure is null && layout.Groups.Length > 1;
        frame = isProduct ? frame.With(options with { PilotsOnPatches = true }) : frame;
        var search = new KernelSearch(frame, layout.Groups);
        Candidate chosen = form is null ? Search(search, layout) : search.Start(layout.Interpolates ? form.Separable() : form);
        frame = chosen.Frame;
        frame.Fixed.CheckAgainst(chosen.Model.Hyperparameters);
        bool isLongSeasonal = form is null && IsLongSeasonalSeries(chosen, layout);
        Candidate? gridded = layout.Structure is null && !isLongSeasonal ? BetterOnGrid(chosen, maySplit: form is null) : null;
        bounds = frame.Bounds((gridded ?? chosen).Form, (gridded ?? chosen).Model);
        Describe(form, (gridded ?? chosen).Form);
        TrainedModel fit = isLongSeasonal ? On(ForSeasons(), chosen.Model, description: null)
            : layout.Structure is not null ? On(layout.Structure, chosen.Model, layout.Description)
            : gridded is not null ? OnGrid(gridded.Model)
            : On(new VecchiaStructure { Budget = options.Budget }, chosen.Model, description: null);
        DescribeFrame();
        if (errorsFromInformation)
        {
            choices.Add("The standard errors are rough: they come from the Fisher information.");
        }

        return Validator.Check(fit with { Rows = frame.Rows, InputNames = options.InputNames, Choices = choices }, cancellationToken);
    }

    private Candidate Search(KernelSearch search, Layout layout)
    {
        // A trial conditions on the data many times over, which only Gaussian noise makes cheap.
        if (options is { InputMaps: [], Likelihood.GaussianNoise: not null } && Series.Detect(frame.Rows.Inputs) is { } series)
        {
            return new SeriesSearch(search, series).Choose();
        }

        // Turned axes would break a lattice, a product or the user's grid.
        search = FrameSearch.Choose(search, mayTurn: options.Structure is null && layout.Structure?.StoresMatrix != false);
        Candidate plain = search.Choose();
        Candidate seasonal = new SeasonSearch(search, SeasonSearch.ScoresBetter).Add(plain, SeasonSearch.Propose(search.Frame));
        return seasonal == plain ? plain : search.WithBestSmoothness(seasonal);
    }

    /// <summary>A lasting season leaves the whole matrix so ill conditioned that solves on a lattice take minutes.</summary>
    private bool IsLongSeasonalSeries(Candidate chosen, Layout layout) => options is { Structure: null, Likelihood.GaussianNoise: not null }
        && layout.Structure?.StoresMatrix != true
        && Columns.Varying.Length == 1
        && chosen.Form.IsSeasonal;

    /// <summary>A forecast takes its neighbours from the same phase of many earlier cycles, and needs no solve.</summary>
    private VecchiaStructure ForSeasons() => new()
    {
        Neighbors = VecchiaStructure.UsualNeighbors,
        PredictionNeighbors = 256,
        SampledRows = Data.Count > MostSeasonalTerms ? MostSeasonalTerms : null,
        ExactMean = false,
        Budget = 0,
    };

    private void DescribeFrame()
    {
        if (frame.Options.Transform == TargetTransform.Log)
        {
            choices.Add("Scale: the logarithm of the target. The amplitudes, the noise and the mean describe that; predictions are in the target's own unit.");
        }

        choices.AddRange(frame.Options.InputMaps.Except(options.InputMaps).Select(map => $"Axes: {map.Describe(Columns.List)}."));
        if (frame.Options.StatedMean != options.StatedMean)
        {
            choices.Add("Mean: a linear trend.");
        }
    }

    private void Describe(KernelForm? given, KernelForm chosen)
    {
        choices.Add($"Kernel: {chosen.Spell(Columns)}");
        if (given is not null && given.Leaves.Count() != chosen.Leaves.Count())
        {
            choices.Add("A grid needs a product of one-input kernels, so the radial ones were split. Vecchia's approximation would keep them.");
        }

        if (Columns.Constant.Length > 0)
        {
            choices.Add($"Left out, being the same in every row: {Columns.List(Columns.Constant)}.");
        }
    }

    /// <summary>
    /// The kernel as a product of one-input kernels, if on a grid within the budget that scores as well as the kernel does with no
    /// grid; otherwise null.
    /// </summary>
    private Candidate? BetterOnGrid(Candidate radial, bool maySplit)
    {
        KernelForm form = radial.Form.Separable();
        bool splits = form.Leaves.Count() != radial.Form.Leaves.Count();
        if (!Layout.FitsGrid(form) || (splits && !maySplit) || GridLoss(radial.Model) > HopelessGrid)
        {
            return null;
        }

        // A product lists its length scales in the same order as the radial kernel does.
        Candidate product = splits ? frame.Fit(form, radial.Model with { Kernel = form.BuildLike(radial.Model.Kernel) }) : radial;
        return ((product.Score - radial.Score) / frame.ScoredRows) + GridLoss(product.Model) <= GridMargin ? product : null;
    }

    /// <summary>The log likelihood per row that interpolation would lose. What it misses acts as noise, on average half that in the middle of a cell.</summary>
    private double GridLoss(GaussianProcess model)
    {
        double excess = GridSize.For(model, Data, Columns, options.MemoryBudget).Loss - GridSize.HarmlessLoss;
        return Math.Log(1 + (model.Kernel.Inputs.Length * excess / 2)) / 2;
    }

    private TrainedModel OnGrid(GaussianProcess start)
    {
        var size = GridSize.For(start, Data, Columns, options.MemoryBudget);
        for (int refinement = 0; ; refinement++)
        {
            TrainedModel fit = Learn(start with { Structure = new SkiStructure(size.Nodes) { DiagonalCorrection = true } });
            var wanted = GridSize.For(fit.Posterior.Model, Data, Columns, options.MemoryBudget);
            if (refinement == MostRefinements || !wanted.Nodes.Zip(size.Nodes).Any(static nodes => nodes.First > WorthRefining * nodes.Second))
            {
                choices.Add($"Structure: interpolation (SKI) from a grid of {Layout.Sizes(start.Kernel.Inputs.Select(input => size.Nodes[input]))} nodes"
                    + $"{(size.Loss > GridSize.HarmlessLoss ? ", the finest within the budget" : "")}.");
                return fit;
            }

            (start, size) = (fit.Posterior.Model, wanted);
        }
    }

    /// <param name="structure">The structure.</param>
    /// <param name="start">The kernel and its starting values.</param>
    /// <param name="description">The structure, for people; null to let it describe itself, with the choices that the fit made.</param>
    private TrainedModel On(KernelStructure structure, GaussianProcess start, string? description)
    {
        TrainedModel fit = Learn(start with { Structure = structure });
        choices.Add($"Structure: {description ?? fit.Posterior.Model.Structure.Description}.");
        return fit;
    }

    private TrainedModel Learn(GaussianProcess start)
    {
        LogDetMethod? method = options.Method ?? (start.Structure.PrefersFactorization ? null : new LanczosMethod { Seed = options.Seed });
        MarginalLikelihood likelihood = ModelBinding.Bind(start with { Method = method }, Data, frame.Summary);
        bool hasInformation = options.Likelihood.GaussianNoise is not null || likelihood.Information != InformationKind.None;
        errorsFromInformation = hasInformation && Data.Count > MostHessianRows;
        var fitting = new FitOptions
        {
            MaxIterations = options.MaxIterations,

            // An exact gradient can follow a flat valley to a better optimum, where an estimated one would only wander.
            Tolerance = Math.Max(start.Structure.StoresMatrix ? new FitOptions().Tolerance : Minimizer.NegligibleGain, TolerancePerRow * Data.Count),
            Bounds = bounds,
            EstimateStandardErrors = true,
            ErrorsFromInformation = errorsFromInformation,
            IsAutomatic = true,
            Progress = options.Progress,
        };
        return new Trainer(likelihood, fitting, cancellationToken).Run();
    }
}
