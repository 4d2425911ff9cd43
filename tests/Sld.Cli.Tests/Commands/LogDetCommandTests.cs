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
    [InlineData(20_000, "auto", "cholesky")]
    [InlineData(20_000, "cholesky", "cholesky")]
    public void ATridiagonalMatrixGivesItsClosedForm(int size, string method, string used)
    {
        double exact = Enumerable.Range(1, size).Sum(k => Math.Log(3 - (2 * Math.Cos(k * Math.PI / (size + 1)))));
        string[] args = ["logdet", Tridiagonal(size), "--method", method, "--tolerance", "0.003", "--seed", "4", "--json"];
        JsonNode result = Outcome.Of(args).Json;
        Assert.Equal(used, (string?)result["method"]);
        Assert.True((bool)result["converged"]!);
        Assert.True((double)result["seconds"]! > 0);
        Close.Relative(exact, (double)result["logdet"]!, used == "cholesky" ? 1e-12 : 0.006);
        Assert.Equal((double)result["logdet"]!, (double)Outcome.Of([.. args, "--threads", "1"]).Json["logdet"]!);
    }

    [Fact]
    public void HeavyFillIsEstimated()
    {
        JsonNode result = Outcome.Of("logdet", Write(SparseCase.Laplacian(8000, SparseCase.RandomEdges(8000, 50_000, 1)).Shifted(1)), "--json").Json;
        Assert.Equal(("lanczos", true), ((string?)result["method"], (bool)result["converged"]!));
    }

    [Fact]
    public void WhatAnEstimateAssumedIsShown()
    {
        string[] args = ["logdet", Write(SparseCase.Grid(30, 30).Shifted(1).Scaled(static row => 1 + (row % 7))), "--method", "lanczos"];
        Assert.Equal("definiteness-assumed", (string?)Outcome.Of([.. args, "--json"]).Json["diagnostics"]![0]!["code"]);
        Assert.Contains("--method cholesky checks it", Outcome.Of(args).Succeeded().Error);
        Assert.Empty(Outcome.Of("logdet", args[1], "--json").Json["diagnostics"]!.AsArray());
    }

    [Fact]
    public void TheToleranceCanLeaveOutTheMatrixsScale()
    {
        string[] args = ["logdet", Write(SparseCase.Grid(60, 60).Shifted(0.01).Scaled(static _ => 1e50)), "--method", "lanczos", "--tolerance", "1e-3", "--json"];
        JsonNode plain = Outcome.Of(args).Json, scaled = Outcome.Of([.. args, "--tolerance-scale", "1e100"]).Json;
        double goal = 1e-3 * SparseCase.GridEigenvalues(60, 60).Sum(static value => Math.Log(value + 0.01));
        Assert.InRange(goal, (double)scaled["logdet"]! - (double)scaled["lower"]!, (double)plain["logdet"]! - (double)plain["lower"]!);
    }

    [Fact]
    public void ASingularMatrixNeedsItsNullSpace()
    {
        // By Kirchhoff's theorem, a path's pseudo-determinant is its number of vertices.
        string path = Write(SparseCase.Grid(50));
        Outcome.Of("logdet", path).Refused("pass --null-space");
        foreach (string given in (string[])["constant", folder.Write("null.csv", string.Concat(Enumerable.Repeat("3\n", 50)))])
        {
            Close.Relative(Math.Log(50), (double)Outcome.Of("logdet", path, "--null-space", given, "--json").Json["logdet"]!, 1e-12);
        }

        Outcome.Of("logdet", path, "--null-space", folder.Write("short.csv", "1\n1\n")).Refused("have 2 entries");
        Outcome.Of("logdet", Tridiagonal(50), "--null-space", "constant").Refused("not the matrix's");
    }

    [Fact]
    public void ANegativePivotIsNamedByItsRowInTheFile()
    {
        // Every order takes the hub last.
        SparseCase star = SparseCase.Laplacian(400, Enumerable.Range(0, 400).Select(leaf => (leaf, 6))).With((6, 6, -1));
        Outcome.Of("logdet", Write(star)).Refused("indefinite: the pivot of row 7 is negative");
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

    private string Write(SparseCase matrix) => folder.Write(
        "a.mtx",
        $"%%MatrixMarket matrix coordinate real symmetric\n{matrix.Size} {matrix.Size} {matrix.Entries.Length}\n"
        + string.Concat(matrix.Entries.Select(static e => FormattableString.Invariant($"{Math.Max(e.Row, e.Column) + 1} {Math.Min(e.Row, e.Column) + 1} {e.Value}\n"))));

    private string Tridiagonal(int size) => folder.Write("a.mtx", $"%%MatrixMarket matrix coordinate integer symmetric\n{size} {size} {(2 * size) - 1}\n1 1 3\n"
        + string.Concat(Enumerable.Range(2, size - 1).Select(static i => $"{i} {i} 3\n{i} {i - 1} -1\n")));
}
