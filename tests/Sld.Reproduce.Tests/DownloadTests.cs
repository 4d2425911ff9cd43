using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce.Tests;

public sealed class DownloadTests : IDisposable
{
    // From sha256sum and git hash-object.
    private const string Content = "hello\n";
    private const string Sha256 = "5891b5b522d5df086d0ff0b110fbd9d21bb4fc7163af34d08286a2e846f6be03";
    private const string BlobId = "ce013625030ba8dba906f756967f9e9ca394464a";

    private readonly TemporaryFolder cache = new();

    public void Dispose() => cache.Dispose();

    [Theory]
    [InlineData(Sha256, false)]
    [InlineData(BlobId, true)]
    public async Task KeepsAFileWhoseHashIsRight(string hash, bool blob)
    {
        using var server = new LoopbackServer(Content);
        await new Downloader().FetchAsync(new("set/file", server.Address, hash, blob ? HashKind.GitBlob : HashKind.Sha256), cache.Path, default);
        Assert.Equal(Content, File.ReadAllText(Assert.Single(cache.Files)));
    }

    [Theory]
    [InlineData("jello\n", 200, 0, "hash")]
    [InlineData(Content, 404, 0, "404")]
    [InlineData("hel", 200, 3, "ended")]
    [InlineData("far too long a file", 200, 0, "larger")]
    public async Task LeavesNothingOfABadTransfer(string body, int status, int missingBytes, string cause)
    {
        using var server = new LoopbackServer(body, status, missingBytes);
        var error = await Assert.ThrowsAsync<HttpRequestException>(() => new Downloader { MaximumBytes = 10 }.FetchAsync(FileOn(server), cache.Path, default));
        Assert.Contains(cause, error.Message);
        Assert.Empty(cache.Files);
    }

    [Fact]
    public async Task GivesUpOnASilentServer()
    {
        using var server = new LoopbackServer("hel", missingBytes: 3, stall: true);
        var impatient = new Downloader { Patience = TimeSpan.FromMilliseconds(200) };
        var error = await Assert.ThrowsAsync<HttpRequestException>(() => impatient.FetchAsync(FileOn(server), cache.Path, default));
        Assert.Contains("stopped answering", error.Message);
        Assert.Empty(cache.Files);
    }

    [Fact]
    public async Task LeavesNothingWhenCancelled()
    {
        using var server = new LoopbackServer("hel", missingBytes: 3, stall: true);
        using var cancellation = new CancellationTokenSource();
        var fetch = new Downloader().FetchAsync(FileOn(server), cache.Path, cancellation.Token);
        await server.Asked;
        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => fetch);
        Assert.Empty(cache.Files);
    }

    [Theory]
    [InlineData(false, null, "stand-in", false)]
    [InlineData(true, null, Content, true)]
    [InlineData(true, Content, Content, false)]
    [InlineData(true, "damaged", Content, true)]
    [InlineData(false, "damaged", "damaged", false)]
    public void UsesTheNetworkOnlyWhenAllowedAndNeeded(bool download, string? cached, string expected, bool asked)
    {
        using var server = new LoopbackServer(Content);
        if (cached is not null)
        {
            cache.Write("set/file", System.Text.Encoding.ASCII.GetBytes(cached));
        }

        var settings = new Settings(new(null, cache.Path), download, "", [], Quick: true, Seed: 1, ComputeOptions.Default);
        var lab = new Lab(new ToyExperiment(), settings, new Progress<Activity>(), default);
        Assert.Equal(expected, lab.Load(new Dataset<string>([FileOn(server)], paths => File.ReadAllText(paths[0]), _ => "stand-in")).Data);
        Assert.Equal(asked, server.Asked.IsCompleted);
        Assert.Equal(expected == Content ? 0 : 1, lab.Report.Warnings.Count);
    }

    [Fact]
    public void TheUsersFolderComesBeforeTheCache()
    {
        using var folder = new TemporaryFolder();
        var store = new DataStore(folder.Path, cache.Path);
        var file = HickoryData.Dataset.Files[0];
        Assert.Null(store.Find(file));
        Assert.Equal(cache.Write(file.RelativePath, []), store.Find(file));
        Assert.Equal(folder.Write(file.RelativePath, []), store.Find(file));
    }

    private static DataFile FileOn(LoopbackServer server) => new("set/file", server.Address, Sha256);
}
