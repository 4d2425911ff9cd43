using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>One automatic fit: the layout of the inputs, then a kernel from pilot fits, then the fit itself.</summary>
internal sealed class Modeller
{
    /// <summary>A fit may stop this much log likelihood per row short of the optimum, which no prediction would show.</summary>
    private const double TolerancePerRow = 1e-5;

    /// <summary>The rows times the squared number of inducing points: a few seconds of factoring.</summary>
    private const double InducingWork = 2e11;

    /// <summary>The Hessian costs more than the fit, which is worth it only where both are quick.</summary>
    private const int MostHessianRows = 1000;

    private const int LeastInducing = 64;
    private const int MostInducing = 4096;

    /// <summary>A grid is refined, at most this often, when the learned kernel wants this factor more nodes along some input.</summary>
    private const int MostRefinements = 2;
    private const double WorthRefining = 1.5;

    private readonly Observations data;
    private readonly AutomaticOptions options;
    private readonly CancellationToken cancellationToken;
    private readonly InputColumns columns;
    private readonly Observations[] patches;
    private readonly List<string> choices = [];

    public Modeller(Observations observations, AutomaticOptions options, CancellationToken cancellationToken)
    {
        this.options = options;
        this.cancellationToken = cancellationToken;
        data = options.Likelihood.Accept(observations);
        columns = new(data.Inputs, options.InputNames);
        patches = Patches.Of(data, columns, options.Seed);
    }

    private bool HasRoughErrors => options.Likelihood.GaussianNoise is not null && data.Count > MostHessianRows;

    public TrainedModel Run()
    {
        KernelForm? form = options.KernelExpression is null ? null : new KernelParser(options.KernelExpression, columns).Parse();
        Layout layout = options.Structure is null ? Layout.Choose(data.Inputs, columns, form, options.MemoryBudget) : Layout.Given(options.Structure, data.Inputs, columns);
        GaussianProcess start = ChooseKernel(form, layout);
        TrainedModel fit = layout.Structure switch
        {
            null when layout.Interpolates => OnGrid(start),
            null => OnInducingPoints(start),
            { StoresMatrix: true } when options.Structure is null && data.Count > Patches.MostRows => FromPatches(start, layout.Structure, layout.Description),
            _ => FromAllRows(start, layout.Structure, layout.Description),
        };

        if (HasRoughErrors)
        {
            choices.Add("The standard errors are rough: they come from a sample of the Fisher information.");
        }

        return fit with { InputNames = options.InputNames, Choices = choices };
    }

    private GaussianProcess ChooseKernel(KernelForm? form, Layout layout)
    {
        var summary = options.Likelihood.Summarize(data);
        var search = new KernelSearch(data, columns, summary, new(patches, summary, options.Compute, cancellationToken), options);
        Candidate chosen = form is null ? search.Choose(layout.Groups) : search.Start(layout.Interpolates ? form.Separable() : form);
        choices.Add($"Kernel: {chosen.Form.Spell(columns)}");
        if (form is not null && form.Leaves.Count() != chosen.Form.Leaves.Count())
        {
            choices.Add("A grid needs a product of one-input kernels, so the radial ones were split. The matrix-free structure would keep them.");
        }

        if (columns.Constant.Length > 0)
        {
            choices.Add($"Left out, being the same in every row: {columns.List(columns.Constant)}.");
        }

        return chosen.Model;
    }

    private TrainedModel OnGrid(GaussianProcess start)
    {
        var size = GridSize.For(start, data, columns, options.MemoryBudget);
        if (size.Loss > 1 && KernelTerms.Expand(start.Kernel).Any(static term => term.Factors.Count == StencilBatch.MaxDimensions))
        {
            return OnInducingPoints(start);
        }

        for (int refinement = 0; ; refinement++)
        {
            TrainedModel fit = Learn(start with { Structure = new SkiStructure(size.Nodes) { DiagonalCorrection = true } }, data);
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

    private TrainedModel OnInducingPoints(GaussianProcess start)
    {
        double affordable = Math.Min(Math.Sqrt(InducingWork / data.Count), options.MemoryBudget / (2 * sizeof(double)) / data.Count);
        int count = Math.Min((int)Math.Clamp(affordable, LeastInducing, MostInducing), data.Count);
        return FromPatches(start, new FitcStructure(count), $"FITC on {count} inducing points");
    }

    private TrainedModel FromAllRows(GaussianProcess start, KernelStructure structure, string description)
    {
        choices.Add($"Structure: {description}.");
        return Learn(start with { Structure = structure }, data);
    }

    /// <summary>For a matrix that is worth factoring once, but not at every step.</summary>
    private TrainedModel FromPatches(GaussianProcess start, KernelStructure structure, string description)
    {
        TrainedModel part = Learn(start, Patches.Join(patches));
        choices.Add($"Structure: {description}.");
        choices.Add($"The hyperparameters and their errors come from the exact likelihood of {part.Posterior.Observations.Count} rows. Predictions use all {data.Count}.");
        MarginalLikelihood whole = ModelBinding.Bind(part.Posterior.Model with { Structure = structure }, data);
        LikelihoodResult result = whole.Evaluate(cancellationToken: cancellationToken);
        FitReport report = part.Report! with { NegativeLogLikelihood = result.Value, StandardError = result.StandardError };
        return TrainedModel.Condition(whole, report, part.Converged ? [] : part.Diagnostics, cancellationToken);
    }

    private TrainedModel Learn(GaussianProcess start, Observations rows)
    {
        var fitting = new FitOptions
        {
            MaxIterations = options.MaxIterations,

            // An exact gradient can follow a flat valley to a better optimum, where an estimated one would only wander.
            Tolerance = Math.Max(start.Structure.StoresMatrix ? new FitOptions().Tolerance : Minimizer.NegligibleGain, TolerancePerRow * rows.Count),
            EstimateStandardErrors = true,
            ErrorsFromInformation = HasRoughErrors,
            IsAutomatic = true,
            Progress = options.Progress,
        };
        LogDetMethod? method = options.Method ?? (start.Structure.PrefersFactorization ? null : new LanczosMethod { Seed = options.Seed });
        return new Trainer(ModelBinding.Bind(start with { Method = method }, rows), fitting, cancellationToken).Run();
    }
}
