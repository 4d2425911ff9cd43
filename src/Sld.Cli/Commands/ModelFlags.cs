using System.CommandLine;
using System.Globalization;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Cli;

/// <summary>The options of <c>fit</c> that name columns and override the automatic choices.</summary>
internal sealed class ModelFlags
{
    private const string Structures = "exact, lattice, kronecker, matrix-free, ski:NODES such as ski:200x100, fitc:POINTS, vecchia or vecchia:NEIGHBOURS";

    private readonly Option<string> target = new("--target") { HelpName = "COLUMN", Description = "The column to predict.", Required = true };
    private readonly Option<string[]?> inputs = Flags.Columns("--inputs", "The columns to predict from. The default is every other column of numbers or dates.");
    private readonly Option<string?> kernel = Flags.Text("--kernel", "EXPRESSION", "Sums and products of rbf, matern12, matern32, matern52, rq, periodic and constant, each on all inputs or on those in its parentheses.");
    private readonly Option<LikelihoodName?> likelihood = Flags.Choice<LikelihoodName>("--likelihood", "The distribution of the target. The default is gaussian.");
    private readonly Option<string?> exposure = Flags.Text("--exposure", "COLUMN", "For counts: the area or time over which each row was counted.");
    private readonly Option<string?> trials = Flags.Text("--trials", "COLUMN", "For binomial: the number of trials, of which the target counts the successes.");
    private readonly Option<string?> noise = Flags.Text("--noise", "COLUMN", "For gaussian: each row's known standard deviation. A common noise is still learned on top.");
    private readonly Option<MeanName?> mean = Flags.Choice<MeanName>("--mean", "The prior mean. The default is constant, or linear where that earns its place.");
    private readonly Option<KernelStructure?> structure = Flags.Parsed("--structure", "NAME", $"How the kernel matrix is held: {Structures}.", Structures, ParseStructure);
    private readonly Option<double?> memory = Flags.Positive("--memory", "GB", "The memory that a chosen structure may take. The default is 2.");
    private readonly Option<double?> budget =
        Flags.Positive("--budget", "SECONDS", "The work, in seconds of one core, that may go into checking and correcting Vecchia's approximation. The default is 60.");
    private readonly Option<int?> iterations = Flags.Whole("--max-iterations", "The most steps of the optimizer. The default is 200.", 0);
    private readonly Option<int?> seed = Flags.Seed();
    private readonly Option<int?> threads = Flags.Threads();

    private enum MeanName
    {
        Constant,
        Linear,
        Zero,
    }

    public IEnumerable<Option> All => [target, inputs, kernel, likelihood, exposure, trials, noise, mean, structure, memory, budget, iterations, seed, threads];

    public ColumnRoles Roles(ParseResult arguments)
    {
        LikelihoodName name = arguments.GetValue(likelihood) ?? default;
        string? complaint = (name, arguments.GetValue(exposure), arguments.GetValue(trials), arguments.GetValue(noise)) switch
        {
            (not (LikelihoodName.Poisson or LikelihoodName.NegativeBinomial), not null, _, _) => "--exposure needs --likelihood poisson or negative-binomial.",
            (LikelihoodName.Binomial, _, null, _) => "--likelihood binomial needs --trials.",
            (not LikelihoodName.Binomial, _, not null, _) => "--trials needs --likelihood binomial.",
            (not LikelihoodName.Gaussian, _, _, not null) => "--noise needs --likelihood gaussian.",
            _ => null,
        };
        return complaint is null
            ? new(arguments.GetRequiredValue(target), arguments.GetValue(inputs) ?? [], arguments.GetValue(exposure) ?? arguments.GetValue(trials), arguments.GetValue(noise), name)
            : throw new InputException(complaint);
    }

    public AutomaticOptions Options(ParseResult arguments, ModelSchema schema)
    {
        var defaults = new AutomaticOptions();
        double seconds = arguments.GetValue(budget) ?? defaults.Budget;
        AutomaticOptions options = new()
        {
            InputNames = schema.InputNames,
            KernelExpression = arguments.GetValue(kernel),
            Likelihood = arguments.GetValue(likelihood) switch
            {
                LikelihoodName.Poisson => Likelihood.Poisson(),
                LikelihoodName.NegativeBinomial => Likelihood.NegativeBinomial(),
                LikelihoodName.Bernoulli => Likelihood.Bernoulli(),
                LikelihoodName.Binomial => Likelihood.Binomial(),
                LikelihoodName.StudentT => Likelihood.StudentT(),
                _ => defaults.Likelihood,
            },
            Structure = arguments.GetValue(structure) is VecchiaStructure vecchia ? vecchia with { Budget = seconds } : arguments.GetValue(structure),
            Budget = seconds,
            MemoryBudget = arguments.GetValue(memory) * 1e9 ?? defaults.MemoryBudget,
            MaxIterations = arguments.GetValue(iterations) ?? defaults.MaxIterations,
            Seed = arguments.GetValue(seed) ?? defaults.Seed,
            Compute = Flags.Compute(arguments.GetValue(threads)),
        };
        return arguments.GetValue(mean) is not { } given ? options : options with
        {
            Mean = given switch { MeanName.Linear => MeanFunction.Linear(), MeanName.Zero => MeanFunction.Zero, _ => MeanFunction.Constant() },
        };
    }

    private static KernelStructure? ParseStructure(string text)
    {
        string[] parts = text.ToLowerInvariant().Split(':', 2);
        int[] sizes = parts.Length == 1 ? [] : [.. parts[1].Split('x').Select(static size => int.TryParse(size, CultureInfo.InvariantCulture, out int count) ? count : 0)];
        return (parts[0], sizes) switch
        {
            _ when sizes.Any(static size => size < 1) => null,
            ("exact", []) => new ExactStructure(),
            ("lattice", []) => new LatticeStructure(),
            ("kronecker", []) => new KroneckerStructure(),
            ("matrix-free", []) => new MatrixFreeStructure(),
            ("ski", [_, ..]) => new SkiStructure(sizes) { DiagonalCorrection = true },
            ("vecchia", []) => new VecchiaStructure(),
            ("vecchia", [int count]) => new VecchiaStructure { Neighbors = count },
            ("fitc", [int count]) => new FitcStructure(count),
            _ => null,
        };
    }
}
