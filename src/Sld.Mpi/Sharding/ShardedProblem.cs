using System.Globalization;
using System.Numerics;
using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Mpi;

/// <summary>A model and the rows of all ranks. It sets up the ordinary marginal likelihood so that its sums and grids span the ranks.</summary>
internal sealed class ShardedProblem
{
    private readonly DataSummary summary;

    public ShardedProblem(Communicator ranks, GaussianProcess model, Observations? rows)
    {
        ArgumentNullException.ThrowIfNull(model);
        Ranks = ranks;
        LanczosMethod method = Accept(model);
        RequireTheSameOnAllRanks(model);
        Rows = RowTable.Of(ranks, rows is null ? null : model.Likelihood.Accept(rows));
        summary = Rows.Summarize();
        Model = model.StartFrom(summary);
        model.Kernel.Check(new(Rows.Inputs));

        // A rank's preconditioner knows only its own rows, so it does harm unless their neighbours are among them.
        if (ranks.Count > 1 && method.Preconditioner != Preconditioner.None && OutermostInput(model) is int input)
        {
            Rows = Rows.SplitAlong(input);
        }

        long[] counts = ranks.FromEach((long)Rows.Count);
        (FirstRow, TotalSize) = (counts[..ranks.Rank].Sum(), counts.Sum());
    }

    public Communicator Ranks { get; }

    /// <summary>The model, with the starting values that come from the data.</summary>
    public GaussianProcess Model { get; }

    public RowTable Rows { get; }

    public long FirstRow { get; }

    public long TotalSize { get; }

    /// <summary>Ranks that stopped at different steps would wait for each other for ever. Only who is told of progress may differ.</summary>
    public void RequireTheSameOnAllRanks(FitOptions options)
    {
        IEnumerable<string>? ranges = options.Bounds?
            .OrderBy(static entry => entry.Key)
            .Select(static entry => FormattableString.Invariant($"{entry.Key}:{entry.Value.Lower}:{entry.Value.Upper}"));
        string bounds = string.Join(' ', ranges ?? []);
        object?[] settings =
        [
            options.MaxIterations, options.Tolerance, options.RequiredTolerance, options.Optimizer, options.EstimateStandardErrors, options.ErrorsFromInformation, bounds,
        ];
        RequireTheSame(settings, "the same options for a fit", nameof(options));
    }

    /// <param name="model"><see cref="Model"/>, at any θ.</param>
    public MarginalLikelihood Bind(GaussianProcess model)
    {
        var extent = new PointSet([.. summary.Inputs.Select(static input => new[] { input.Min, input.Max })]);
        var points = new PointSet(Rows.Inputs) { Shard = Ranks.Count == 1 ? null : new(Ranks, FirstRow, TotalSize, extent) };
        return ModelBinding.Bind(model, Observations.OfRank(points, Rows.Targets, Rows.NoiseVariances), summary);
    }

    private static LanczosMethod Accept(GaussianProcess model)
    {
        const string Alternative = "Any model that fits on one node can share its probes instead.";
        return model switch
        {
            { Structure: not SkiStructure } => throw new NotSupportedException($"Rows are shared through a grid, so the model needs a SkiStructure. {Alternative}"),
            not { Transform: TargetTransform.None, InputMaps: [] } => throw new NotSupportedException($"Shared rows take no Transform or InputMaps. {Alternative}"),
            { Likelihood.GaussianNoise: null } => throw new NotSupportedException($"Shared rows need Gaussian noise. {Alternative}"),
            { EffectiveMethod: LanczosMethod { Team: null } method } => method,
            { EffectiveMethod: LanczosMethod } => throw new NotSupportedException("The ranks can share the rows or the probes, but not both."),
            _ => throw new NotSupportedException($"Shared rows need Lanczos, not {model.EffectiveMethod.GetType().Name}."),
        };
    }

    /// <summary>The input with the most nodes, or null if the kernel has no grid.</summary>
    private static int? OutermostInput(GaussianProcess model)
    {
        var structure = (SkiStructure)model.Structure;
        return KernelTerms.Expand(model.Kernel).SelectMany(static term => term.Factors).SelectMany(static factor => factor.Inputs)
            .OrderByDescending(input => structure.Axes.ElementAtOrDefault(input)?.Count ?? structure.Nodes.ElementAtOrDefault(structure.Nodes.Count == 1 ? 0 : input))
            .Select(static input => (int?)input).FirstOrDefault();
    }

    /// <summary>Ranks take the same steps only if they compute the same numbers. Any that did not would wait for each other for ever.</summary>
    private void RequireTheSameOnAllRanks(GaussianProcess model)
    {
        var grid = (SkiStructure)model.Structure;
        object[] settings =
        [
            model.Kernel, string.Join(' ', model.GetParameters()), string.Join(' ', grid.Nodes), string.Join(' ', grid.Axes), grid.Interpolation, grid.DiagonalCorrection,
            model.EffectiveMethod, model.ChoosesProbes, model.Solve, model.Compute.VectorWidth, model.Compute.Fft, ComputeOptions.Default.VectorWidth, Vector<double>.Count,
        ];
        RequireTheSame(settings, "the same model and the same kind of processor", nameof(model));
    }

    private void RequireTheSame(object?[] settings, string what, string argument)
    {
        string[] all = Ranks.Exchange(string.Join('\n', settings.Select(static setting => Convert.ToString(setting, CultureInfo.InvariantCulture))));
        if (Array.FindIndex(all, text => text != all[0]) is > 0 and int other)
        {
            (string first, string second) = all[0].Split('\n').Zip(all[other].Split('\n')).First(static pair => pair.First != pair.Second);
            throw new ArgumentException($"All ranks need {what}, but rank 0 has '{first}' where rank {other} has '{second}'.", argument);
        }
    }
}
