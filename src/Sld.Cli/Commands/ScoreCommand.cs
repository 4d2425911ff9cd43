using System.CommandLine;
using System.Text.Json.Nodes;
using Sld.GaussianProcesses;

namespace Sld.Cli;

internal sealed class ScoreCommand : ToolCommand
{
    private readonly Argument<string> model = Flags.Model();
    private readonly Argument<string> rows = new("TABLE") { Description = "A table with the model's input columns and its target, which the model should not have seen." };
    private readonly Option<string?> target = Flags.Text("--target", "COLUMN", "The column of true values, if its name differs from the model's.");
    private readonly Option<bool> json = Flags.Json();
    private readonly QueryFlags query = new();

    public ScoreCommand()
        : base("score", "Judge a model's predictions on a table whose targets are known.", "sld score rain.sld held-out.csv")
    {
        Arguments.Add(model);
        Arguments.Add(rows);
        Add([target, json, .. query.All]);
    }

    public override ExitCode Run(ParseResult arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        string path = arguments.GetRequiredValue(rows);
        GaussianProcessFit fit = ModelReport.Load(arguments.GetRequiredValue(model), query.Compute(arguments));
        string name = arguments.GetValue(target) ?? ModelSchema.Of(fit).Target ?? throw new InputException("The model does not name its target. Pass --target.");
        PredictionScore[] parts =
        [
            .. from part in query.Read(path, fit, arguments, new(terminal.Note) { Target = name }, cancellationToken)
               where part.Rows.Length > 0
               let known = new Observations(part.Points, part.Targets) { Exposures = part.Options.Exposures, NoiseVariances = part.Options.NoiseVariances }
               select fit.Score(known, query.Options(arguments, new()), cancellationToken),
        ];
        long count = parts is [] ? throw new InputException($"{path}: No row has both its inputs and a target.") : parts.Sum(static part => (long)part.Count);
        double Mean(Func<PredictionScore, double> score) => parts.Sum(part => part.Count * score(part)) / count;
        double rmse = Math.Sqrt(Mean(static part => part.Rmse * part.Rmse)), nll = Mean(static part => part.NegativeLogLikelihood);
        double crps = Mean(static part => part.Crps), coverage = Mean(static part => part.Coverage), level = query.Options(arguments, new()).Coverage;
        if (arguments.GetValue(json))
        {
            terminal.Write(new JsonObject { ["n"] = count, ["rmse"] = rmse, ["nll"] = Terminal.Number(nll), ["crps"] = crps, ["coverage"] = coverage, ["level"] = level });
        }
        else
        {
            terminal.Write(
            [
                ["rows", $"{count:N0}"],
                ["RMSE", $"{rmse:G4}"],
                ["-log likelihood per row", $"{nll:G4}"],
                ["CRPS", $"{crps:G4}"],
                [$"within the {100 * level:G6}% intervals", $"{100 * coverage:F1}%"],
            ]);
        }

        if (double.IsInfinity(nll))
        {
            terminal.Warn("The model calls some target impossible, as a log scale does one that is not positive.");
        }

        new ModelReport(fit).Warn(terminal, parts.SelectMany(static part => part.Diagnostics).DistinctBy(static diagnostic => diagnostic.Code));
        return ExitCode.Success;
    }
}
