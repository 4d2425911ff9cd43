using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;
using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Cli.Tests;

public sealed class ModelCommandTests : IDisposable
{
    private static readonly double[] Noise = TestMatrices.RandomVector(60, 1);

    private readonly Folder folder = new();

    private string Model => folder["model.sld"];

    public void Dispose() => folder.Dispose();

    [Fact]
    public void FitCountsTheGapsAndPredictKeepsEveryRow()
    {
        Outcome fitted = Fit(Table("site,x,y", static row => $"s{row},{(row == 9 ? "" : row)},{(row is 3 or 4 ? "NA" : Wave(row))}"), "--json");
        Assert.Equal(57, (int)fitted.Json["n"]!);
        Assert.Contains("Left out 2 rows with no value in column 'y', first on line 5", fitted.Error);
        Assert.Contains("Left out 1 row with no value in column 'x'", fitted.Error);
        JsonNode noise = fitted.Json["hyperparameters"]!.AsArray().Single(static entry => (string?)entry!["name"] == "noise")!;
        Close.Absolute(0.1 / Math.Sqrt(3), (double)noise["value"]!, 4 * (double)noise["standard_error"]!);
        Assert.Equal(fitted.Out, Outcome.Of("info", Model, "--json").Succeeded().Out);

        Outcome predicted = Predict("note, X \n=cmd,3.5\nb,\nc,20\n");
        Assert.StartsWith("note,X,mean,sd,lower,upper\n'=cmd,3.5,", predicted.Out);
        Assert.Contains("\nb,,,,,\n", predicted.Out);
        double[] last = predicted.LastColumns(4)[2];
        Close.Absolute(Math.Sin(20 / 8.0), last[0], 0.08);
        Close.Vectors([last[0] - (1.959964 * last[1]), last[0] + (1.959964 * last[1])], last.AsSpan(2), 1e-6);
        Assert.Equal("x,mean,sd,lower,upper\n", Predict("x\n").Succeeded().Out);
    }

    [Fact]
    public void DiagnosticsNameColumnsAndFlags()
    {
        string table = Table("x,depth,y", static row => $"{row},{row % 7},{Wave(row)}");
        Outcome fitted = Fit(table, "--kernel", "rbf(x)", "--inputs", "x,depth", "--max-iterations", "1", "--json");
        JsonArray diagnostics = fitted.Json["diagnostics"]!.AsArray();

        JsonNode limit = diagnostics.Single(static entry => (string?)entry!["code"] == DiagnosticCodes.IterationLimit)!;
        Assert.Equal(1, (double)limit["values"]!["steps"]!);
        Assert.EndsWith("Raise --max-iterations.", (string?)limit["message"]);

        JsonNode ignored = diagnostics.Single(static entry => (string?)entry!["code"] == DiagnosticCodes.IgnoredInput)!;
        Assert.Equal("depth", (string?)ignored["input"]);
        Assert.Contains("ignores input 'depth'", fitted.Error);
    }

    [Fact]
    public void DatesAreLearnedInDaysAndTheirOrderIsRemembered()
    {
        Outcome fitted = Fit(Table("when,y", static row => $"{new DateTime(2020, 3, 1).AddDays(row):dd/MM/yyyy},{Wave(row)}"), "--kernel", "rbf(when)").Succeeded();
        Assert.Matches(@"length scale +when +[0-9.]+ +[0-9.]+ +days", fitted.Out);
        Assert.Equal(Predict("when\n2020-04-03").LastColumns(4), Predict("when\n03/04/2020").LastColumns(4));
        Predict("when\n18355").Refused("is not a date");
    }

    [Fact]
    public void ExposureScalesTheExpectedCount()
    {
        Fit(Table("x,area,y", static row => $"{row},{1 + (row % 3)},{Math.Round((1 + (row % 3)) * 20 * Math.Exp(Math.Sin(row / 8.0)))}"), "--likelihood", "poisson", "--exposure", "area").Succeeded();
        double[][] rows = Predict("x,area\n12,1\n12,10\n12,").LastColumns(4);
        Close.Relative(20 * Math.Exp(Math.Sin(1.5)), rows[0][0], 0.1);
        Close.Relative(10 * rows[0][0], rows[1][0], 1e-12);
        Assert.True(double.IsNaN(rows[2][0]));
        Assert.Contains("an exposure of 1", Predict("x\n12").Succeeded().Error);
    }

    [Theory]
    [InlineData("bernoulli")]
    [InlineData("negative-binomial")]
    public void OtherLikelihoodsFollowTheirData(string likelihood)
    {
        Assert.Equal(likelihood, (string?)Fit(Table("x,y", static row => $"{row},{(row / 30 == 1 ^ row % 10 == 0 ? 1 : 0)}"), "--likelihood", likelihood, "--json").Json["likelihood"]);
        double[][] rows = Predict("x\n15\n45").LastColumns(4);
        Assert.True(rows[0][0] < 0.35 && rows[1][0] > 0.65, $"{rows[0][0]}, {rows[1][0]}");
    }

    [Fact]
    public void KnownNoiseDiscountsARowAndWidensAPrediction()
    {
        Fit(Table("x,error,y", static row => $"{row},{(row == 20 ? 100 : 0.01)},{(row == 20 ? 50 : Wave(row))}"), "--noise", "error").Succeeded();
        double[][] rows = Predict("x,error\n20,\n20,3").LastColumns(4);
        Close.Absolute(Math.Sin(2.5), rows[0][0], 0.08);
        Close.Absolute(9, (rows[1][1] * rows[1][1]) - (rows[0][1] * rows[0][1]), 1e-9);
    }

    [Fact]
    public void SeveralFilesCountAsOne()
    {
        string first = Table("x,y", static row => $"{row},{Wave(row)}"), second = folder.Write("more.csv", "y;x\n0,5;70\n");
        Assert.Equal(61, (int)Outcome.Of("fit", first, second, "--target", "y", "--out", Model, "--json").Json["n"]!);
    }

    [Theory]
    [InlineData("x", "a.png", "PNG")]
    [InlineData("x,u", "a.svg", "<svg")]
    [InlineData("x,u,v", "a.png", "PNG")]
    public void APlotIsDrawnForAnyNumberOfInputs(string inputs, string name, string mark)
    {
        Fit(Table("x,u,v,y", static row => $"{row},{row % 7},{row % 5},{Wave(row)}"), "--inputs", inputs, "--kernel", "rbf", "--plot", folder[name]).Succeeded();
        Assert.Contains(mark, File.ReadAllText(folder[name])[..200]);
        Assert.True(new FileInfo(folder[name]).Length > 5000);
    }

    [Theory]
    [InlineData("--inputs z", "no column 'z'")]
    [InlineData("--inputs x,y", "named twice")]
    [InlineData("--inputs site", "Line 2, column 'site'")]
    [InlineData("--inputs flat", "Every row has the same flat")]
    [InlineData("--kernel rbf(", "kernel expression at character 5")]
    [InlineData("--likelihood poisson", "Line 2, column 'y'")]
    [InlineData("--likelihood bernoulli", "is not 0 or 1")]
    [InlineData("--exposure x", "--exposure needs")]
    [InlineData("--structure ski", "ski:NODES")]
    [InlineData("--structure ski:2000000000", "the limit is")]
    [InlineData("--plot a.gif", ".png or .svg")]
    [InlineData("--frobnicate", "--frobnicate")]
    public void AFailedFitLeavesTheOldModel(string flags, string reason)
    {
        folder.Write("model.sld", "old");
        Fit(Table("site,x,flat,y", static row => $"s{row},{row},1,{Wave(row)}"), flags.Split(' ')).Refused(reason);
        Assert.Equal("old", File.ReadAllText(Model));
    }

    [Fact]
    public void InterruptionsAndBadFilesLoseNothing()
    {
        string table = Table("x,y", static row => $"{row},{Wave(row)}"), output = folder.Write("out.csv", "old");
        Fit(table).Succeeded();
        byte[] model = File.ReadAllBytes(Model);
        Assert.Equal(130, Outcome.Of(["fit", table, "--target", "x", "--out", Model], new(canceled: true)).Code);
        Assert.Equal(130, Outcome.Of(["predict", Model, table, "--out", output], new(canceled: true)).Code);
        Outcome.Of("predict", Model, table, "--out", table).Refused("uses this file already");
        Outcome.Of("predict", table, table, "--out", output).Refused("not an Sld model");
        Outcome.Of("info", folder.Write("cut.sld", model[..^5])).Refused("cut.sld: The model file is damaged");
        Assert.Equal(model, File.ReadAllBytes(Model));
        Assert.Equal("old", File.ReadAllText(output));
    }

    [Fact]
    public async Task AModelSavedInGermanPredictsTheSameInAFreshProcess()
    {
        CultureInfo.CurrentCulture = CultureInfo.GetCultureInfo("de-DE");
        GaussianProcessFit fit = GaussianProcess.FitAutomatically(
            new(new([.. Noise.Select(static (_, row) => row * 0.25)]), [.. Noise.Select(static (_, row) => 1000.5 + Wave(row))]), new() { KernelExpression = "matern32(x0, scale=1.5)" });
        fit.WithInputNames("Höhe").Save(Model);
        Prediction expected = fit.Predict(new PointSet([3.125]));

        var start = new ProcessStartInfo("dotnet", [typeof(App).Assembly.Location, "predict", Model, folder.Write("at.csv", "Höhe\n3.125\n")]) { RedirectStandardOutput = true };
        start.Environment["LC_ALL"] = "fr_FR.UTF-8";
        using Process tool = Process.Start(start)!;
        string output = await tool.StandardOutput.ReadToEndAsync();
        await tool.WaitForExitAsync();
        Close.Vectors([expected.Mean[0], Math.Sqrt(expected.Variance[0])], new Outcome(tool.ExitCode, output, "").LastColumns(4)[0].AsSpan(0, 2), 1e-12);
    }

    private static double Wave(int row) => Math.Sin(row / 8.0) + (0.1 * Noise[row]);

    private string Table(string header, Func<int, FormattableString> line) =>
        folder.Write("table.csv", string.Join('\n', Enumerable.Range(0, Noise.Length).Select(row => FormattableString.Invariant(line(row))).Prepend(header)));

    private Outcome Fit(string table, params string[] flags) => Outcome.Of(["fit", table, "--target", "y", "--out", Model, .. flags]);

    private Outcome Predict(string table) => Outcome.Of("predict", Model, folder.Write("new.csv", table));
}
