using System.Text.Json.Nodes;

namespace Sld.Cli.Tests;

public sealed class ModellingFlagTests : IDisposable
{
    private static readonly double[] Noise = TestMatrices.RandomVector(60, 1);

    private readonly Folder folder = new();

    private string Model => folder["model.sld"];

    public void Dispose() => folder.Dispose();

    [Fact]
    public void ScoreAgreesWithPredict()
    {
        Fit("x,y", static row => $"{row},{Wave(row)}").Succeeded();
        string truth = folder.Write("truth.csv", "x,y\n2.5,0.3\n30.5,-0.7\n31.5,9\n");
        double[][] rows = Outcome.Of("predict", Model, truth).LastColumns(5);
        JsonNode score = Outcome.Of("score", Model, truth, "--json").Json;
        Close.Relative(Math.Sqrt(rows.Average(static row => Math.Pow(row[0] - row[1], 2))), (double)score["rmse"]!, 1e-9);
        Close.Relative(rows.Average(static row => (Math.Pow((row[0] - row[1]) / row[2], 2) / 2) + Math.Log(Math.Sqrt(Math.Tau) * row[2])), (double)score["nll"]!, 1e-9);
        Close.Relative(2.0 / 3, (double)score["coverage"]!, 1e-12);
        Outcome.Of("score", Model, folder.Write("bare.csv", "x\n1\n")).Refused("'y'");
    }

    [Fact]
    public void AGridTakesALevelLatentColumnsAndSamples()
    {
        Fit("x,y", static row => $"{row},{Wave(row)}").Succeeded();
        Outcome grid = Outcome.Of("predict", Model, "--grid", "3", "--level", "50", "--latent", "--samples", "2");
        Assert.StartsWith("x,mean,sd,lower,upper,latent_mean,latent_sd,latent_lower,latent_upper,sample_1,sample_2\n", grid.Succeeded().Out);
        double[][] rows = grid.LastColumns(11);
        Assert.Equal([0, 29.5, 59], rows.Select(static row => row[0]));
        Assert.All(rows, static row =>
        {
            Close.Relative(0.6744898 * row[2], row[4] - row[1], 1e-6);
            Close.Relative(0.6744898 * row[6], row[8] - row[5], 1e-6);
            Assert.True(row[6] < row[2]);
            Close.Absolute(row[5], row[9], 5 * row[6]);
        });
        Outcome.Of("predict", Model).Refused("either a TABLE or --grid");
    }

    [Fact]
    public void TextIsAnInputOnlyWhenItIsNamed()
    {
        static FormattableString Line(int row) => $"{row},{(row % 2 == 0 ? "sand" : "clay")},{Wave(row) + (row % 2 * 5)}";
        Assert.Contains("'soil' looks like categories", Fit("x,soil,y", Line).Succeeded().Error);
        Fit("x,soil,y", Line, "--inputs", "x,soil").Succeeded();
        double[][] rows = Outcome.Of("predict", Model, folder.Write("new.csv", "x,soil\n20,sand\n20,clay\n")).LastColumns(4);
        Close.Absolute(5, rows[1][0] - rows[0][0], 0.1);
    }

    [Fact]
    public void BadRowsAreNamedByTheirLines()
    {
        Outcome fitted = Fit("x,y", static row => $"{row},{(row == 0 ? "NA" : row is 4 or 9 ? -99.99 : Wave(row))}");
        Assert.Contains("See lines 6, 11. If so, pass --missing -99.99.", fitted.Succeeded().Error);
    }

    [Fact]
    public void TheSphereJoinsBothWaysOfCountingLongitude()
    {
        static FormattableString Line(int row) => $"{150 + row},{row % 7},{Wave(row)}";
        string both = folder.Write("new.csv", "lon,lat\n190.5,3\n-169.5,3\n");
        Assert.Contains("--sphere lon,lat", Fit("lon,lat,y", Line).Succeeded().Error);
        Assert.Contains("far outside the training data", Outcome.Of("predict", Model, both).Succeeded().Error);

        Fit("lon,lat,y", Line, "--sphere", "lon,lat").Succeeded();
        double[][] rows = Outcome.Of("predict", Model, both).LastColumns(4);
        Close.Vectors(rows[0], rows[1], 1e-8);
    }

    [Fact]
    public void BinomialIntervalsStayWithinTheTrials()
    {
        Fit("x,n,y", static row => $"{row},10,{Math.Clamp(Math.Round(6 + (5 * Wave(row))), 0, 10)}", "--likelihood", "binomial", "--trials", "n").Succeeded();
        double[] top = Outcome.Of("predict", Model, folder.Write("new.csv", "x,n\n12,10\n")).LastColumns(4)[0];
        Assert.InRange(top[0], 9, 10);
        Assert.Equal(10, top[3]);
    }

    private static double Wave(int row) => Math.Sin(row / 8.0) + (0.1 * Noise[row]);

    private Outcome Fit(string header, Func<int, FormattableString> line, params string[] flags)
    {
        IEnumerable<string> lines = Enumerable.Range(0, Noise.Length).Select(row => FormattableString.Invariant(line(row)));
        return Outcome.Of(["fit", folder.Write("table.csv", string.Join('\n', lines.Prepend(header))), "--target", "y", "--out", Model, .. flags]);
    }
}
