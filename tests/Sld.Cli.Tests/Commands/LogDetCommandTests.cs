using System.Text.Json.Nodes;

namespace Sld.Cli.Tests;

public sealed class LogDetCommandTests : IDisposable
{
    private readonly Folder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(300, "auto", "cholesky")]
    [InlineData(300, "lanczos", "lanczos")]
    [InlineData(300, "chebyshev", "chebyshev")]
    [InlineData(7000, "auto", "lanczos")]
    public void ATridiagonalMatrixGivesItsClosedForm(int size, string method, string used)
    {
        double exact = Enumerable.Range(1, size).Sum(k => Math.Log(3 - (2 * Math.Cos(k * Math.PI / (size + 1)))));
        string[] args = ["logdet", Tridiagonal(size), "--method", method, "--tolerance", "0.003", "--seed", "4", "--json"];
        JsonNode result = Outcome.Of(args).Json;
        Assert.Equal(used, (string?)result["method"]);
        Assert.True((bool)result["converged"]!);
        Close.Relative(exact, (double)result["logdet"]!, used == "cholesky" ? 1e-12 : 0.006);
        Assert.Equal((double)result["logdet"]!, (double)Outcome.Of([.. args, "--threads", "1"]).Json["logdet"]!);
    }

    [Fact]
    public void AToleranceOutOfReachIsAFailureThatStillReports()
    {
        // Scattered couplings defeat a sparse preconditioner, and there are more rows than probes.
        const int Size = 2100;
        string[] entries = [.. Enumerable.Range(1, Size).SelectMany(static i => new[] { $"{i} {i} 5", $"{i} {(i % Size) + 1} -1", $"{i} {((i + 44) % Size) + 1} -1" })];
        string path = folder.Write("a.mtx", $"%%MatrixMarket matrix coordinate integer symmetric\n{Size} {Size} {entries.Length}\n{string.Join('\n', entries)}");
        Outcome outcome = Outcome.Of("logdet", path, "--method", "lanczos", "--tolerance", "1e-12", "--json");
        Assert.Equal(1, outcome.Code);
        Assert.False((bool)JsonNode.Parse(outcome.Out)!["converged"]!);
    }

    [Theory]
    [InlineData("cholesky")]
    [InlineData("lanczos")]
    public void AnIndefiniteMatrixIsBadInput(string method) => Outcome.Of("logdet", folder.Write("a.csv", "1,2\n2,1"), "--method", method).Refused("indefinite");

    [Theory]
    [InlineData("nos4", -157.675060)]
    [InlineData("mesh3e1", 402.159383)]
    [InlineData("494_bus", 1628.406033)]
    [InlineData("nos3", 4791.703743)]
    [InlineData("bcsstk14", 30355.020618)]
    [InlineData("bcsstk16", 96826.292845)]
    [InlineData("flavours/LFAT5", 73.532776)]
    public void RealMatricesGiveTheirReferenceValues(string name, double expected) =>
        Close.Absolute(expected, (double)Outcome.Of("logdet", RealData.PathOrSkip($"matrices/{name}.mtx"), "--json").Json["logdet"]!, 2e-6);

    [Theory]
    [InlineData("full_symmetric", "indefinite")]
    [InlineData("complex", "is complex")]
    [InlineData("empty", "not square")]
    [InlineData("lp_afiro", "not square")]
    [InlineData("comments_full", "not symmetric")]
    [InlineData("cover_structure", "not symmetric")]
    [InlineData("full", "not symmetric")]
    [InlineData("matrix_int32", "not symmetric")]
    [InlineData("skew_fp64", "not symmetric")]
    [InlineData("west0067", "not symmetric")]
    [InlineData("west0067_noheader", "no Matrix Market header")]
    public void OtherRealMatricesAreRefusedForTheirTrueReasons(string name, string reason) =>
        Outcome.Of("logdet", RealData.PathOrSkip($"matrices/flavours/{name}.mtx")).Refused(reason);

    private string Tridiagonal(int size) => folder.Write("a.mtx", $"%%MatrixMarket matrix coordinate integer symmetric\n{size} {size} {(2 * size) - 1}\n1 1 3\n"
        + string.Concat(Enumerable.Range(2, size - 1).Select(static i => $"{i} {i} 3\n{i} {i - 1} -1\n")));
}
