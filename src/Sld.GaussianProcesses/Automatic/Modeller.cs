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

    private readonly Observations data;
    private readonly AutomaticOptions options;
    private readonly CancellationToken cancellationToken;
    private readonly InputColumns columns;
    private readonly DataSummary summary;
    private readonly Pilot pilot;
    private readonly List<string> choices = [];
    private bool errorsFromInformation;

    public Modeller(Observations observations, AutomaticOptions options, CancellationToken cancellationToken)
    {
        this.options = options;
        this.cancellationToken = cancellationToken;
        data = options.Likelihood.Accept(observations);
        columns = new(data.Inputs, options.InputNames);
        summary = options.Likelihood.Summarize(data);
        pilot = Pilot.For(data, columns, summary, options, cancellationToken);
    }

    public TrainedModel Run()
    {
        KernelForm? form = options.KernelExpression is null ? null : new KernelParser(options.KernelExpression, columns).Parse();
        Layout layout = options.Structure is null ? Layout.Choose(data.Inputs, columns, form, options.MemoryBudget) : Layout.Given(options.Structure, data.Inputs, columns);
        var search = new KernelSearch(data, columns, summary, pilot, options);
        Candidate chosen = form is null ? search.Choose(layout.Groups) : search.Start(layout.Interpolates ? form.Separable() : form);
        Candidate? gridded = layout.Structure is null ? BetterOnGrid(chosen, maySplit: form is null) : null;
        Describe(form, (gridded ?? chosen).Form);
        TrainedModel fit = layout.Structure is not null ? On(layout.Structure, chosen.Model, layout.Description)
            : gridded is not null ? OnGrid(gridded.Model)
            : On(new VecchiaStructure { Budget = options.Budget }, chosen.Model, description: null);
        if (errorsFromInformation)
        {
            choices.Add("The standard errors are rough: they come from the Fisher information.");
        }

        return fit with { InputNames = options.InputNames, Choices = choices };
    }

    private void Describe(KernelForm? given, KernelForm chosen)
    {
        choices.Add($"Kernel: {chosen.Spell(columns)}");
        if (given is not null && given.Leaves.Count() != chosen.Leaves.Count())
        {
            choices.Add("A grid needs a product of one-input kernels, so the radial ones were split. Vecchia's approximation would keep them.");
        }

        if (columns.Constant.Length > 0)
        {
            choices.Add($"Left out, being the same in every row: {columns.List(columns.Constant)}.");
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
        Kernel Split() => form.Build(static leaf => leaf.At(static _ => 1), 1).Rebuild(radial.Model.Kernel.NaturalValues(), static input => input);
        Candidate product = splits ? pilot.Fit(form, radial.Model with { Kernel = Split() }) : radial;
        return ((product.Score - radial.Score) / pilot.Rows) + GridLoss(product.Model) <= GridMargin ? product : null;
    }

    /// <summary>The log likelihood per row that interpolation would lose. What it misses acts as noise, on average half that in the middle of a cell.</summary>
    private double GridLoss(GaussianProcess model)
    {
        double excess = GridSize.For(model, data, columns, options.MemoryBudget).Loss - GridSize.HarmlessLoss;
        return Math.Log(1 + (model.Kernel.Inputs.Length * excess / 2)) / 2;
    }

    private TrainedModel OnGrid(GaussianProcess start)
    {
        var size = GridSize.For(start, data, columns, options.MemoryBudget);
        for (int refinement = 0; ; refinement++)
        {
            TrainedModel fit = Learn(start with { Structure = new SkiStructure(size.Nodes) { DiagonalCorrection = true } });
            var wanted = GridSize.For(fit.Posterior.Model, data, columns, options.MemoryBudget);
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
        MarginalLikelihood likelihood = ModelBinding.Bind(start with { Method = method }, data, summary);
        bool hasInformation = options.Likelihood.GaussianNoise is not null || likelihood.Information != InformationKind.None;
        errorsFromInformation = hasInformation && data.Count > MostHessianRows;
        var fitting = new FitOptions
        {
            MaxIterations = options.MaxIterations,

            // An exact gradient can follow a flat valley to a better optimum, where an estimated one would only wander.
            Tolerance = Math.Max(start.Structure.StoresMatrix ? new FitOptions().Tolerance : Minimizer.NegligibleGain, TolerancePerRow * data.Count),
            EstimateStandardErrors = true,
            ErrorsFromInformation = errorsFromInformation,
            IsAutomatic = true,
            Progress = options.Progress,
        };
        return new Trainer(likelihood, fitting, cancellationToken).Run();
    }
}
