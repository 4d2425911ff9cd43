using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;

namespace Sld.Cli.Tests;

/// <summary>How a model did on rows that it had not seen.</summary>
/// <param name="Rmse">The root mean squared error.</param>
/// <param name="Smse">The mean squared error over the variance of the test targets.</param>
/// <param name="Coverage">The share of targets inside their 95% intervals.</param>
/// <param name="Report">All figures and choices, for the test's output.</param>
internal sealed record Score(double Rmse, double Smse, double Coverage, string Report);

/// <summary>Training and test rows, whose last column is the target.</summary>
internal sealed record Scenario(string Name, string[] Columns, double[][] Train, double[][] Test)
{
    /// <summary>Runs <c>fit</c> and <c>predict</c> on files, as a user would.</summary>
    public Score Run(params string[] flags)
    {
        using var folder = new Folder();
        string train = folder.Write("train.csv", Csv(Train)), test = folder.Write("test.csv", Csv(Test));
        var clock = Stopwatch.StartNew();
        JsonNode fit = Outcome.Of(["fit", train, "--target", Columns[^1], "--inputs", string.Join(',', Columns[..^1]), "--out", folder["model.sld"], "--json", .. flags]).Json;
        double fitSeconds = clock.Elapsed.TotalSeconds;
        Outcome predicted = Outcome.Of("predict", folder["model.sld"], test).Succeeded();
        double predictSeconds = clock.Elapsed.TotalSeconds - fitSeconds;

        double[][] rows = predicted.LastColumns(5);
        double level = rows.Average(static row => row[0]), mse = rows.Average(static row => Math.Pow(row[0] - row[1], 2));
        double smse = mse / rows.Average(row => Math.Pow(row[0] - level, 2)), coverage = rows.Average(static row => row[3] <= row[0] && row[0] <= row[4] ? 1.0 : 0);
        return new(Math.Sqrt(mse), smse, coverage, string.Create(CultureInfo.InvariantCulture, $"""
            {Name} {string.Join(' ', flags)}: {Train.Length} training and {Test.Length} test rows, fit {fitSeconds:F1} s, predict {predictSeconds:F1} s
              RMSE {Math.Sqrt(mse):G4}, SMSE {smse:G3}, coverage {coverage:P1}, converged {fit["converged"]} in {fit["iterations"]} steps
              {string.Join("\n  ", fit["choices"]!.AsArray())}
              {fit["kernel"]}
            {predicted.Error}
            """));
    }

    public string Csv(double[][] rows) =>
        string.Join('\n', rows.Select(static row => string.Join(',', row.Select(static value => value.ToString(CultureInfo.InvariantCulture)))).Prepend(string.Join(',', Columns)));
}
