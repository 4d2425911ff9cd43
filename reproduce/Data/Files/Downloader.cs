namespace Sld.Reproduce.Data;

/// <summary>Fetches published files. A file gets its name only once it is whole and its hash is right.</summary>
internal sealed record Downloader
{
    /// <summary>Far above the largest file, the year of precipitation.</summary>
    public long MaximumBytes { get; init; } = 256 << 20;

    /// <summary>How long the server may stay silent.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(60);

    /// <exception cref="HttpRequestException">The transfer failed, or what arrived is not the published file.</exception>
    public async Task FetchAsync(DataFile file, string folder, CancellationToken cancellationToken)
    {
        string path = Path.Combine(folder, file.RelativePath);
        string partial = $"{path}.{Path.GetRandomFileName()}.part";
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        try
        {
            await CopyAsync(file.Source, partial, cancellationToken);
            if (!file.Matches(partial))
            {
                throw new HttpRequestException($"Its hash is not {file.Hash}.");
            }

            File.Move(partial, path, overwrite: true);
        }
        catch (Exception error) when (error is HttpRequestException or IOException or OperationCanceledException && !cancellationToken.IsCancellationRequested)
        {
            string cause = error is OperationCanceledException ? "The server stopped answering." : error.Message;
            throw new HttpRequestException($"Could not download {file.Source}. {cause}", error);
        }
        finally
        {
            File.Delete(partial);
        }
    }

    private async Task CopyAsync(Uri source, string path, CancellationToken cancellationToken)
    {
        using var silence = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        silence.CancelAfter(Patience);
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = !source.IsLoopback });
        using var response = await client.GetAsync(source, HttpCompletionOption.ResponseHeadersRead, silence.Token);
        await using var body = await response.EnsureSuccessStatusCode().Content.ReadAsStreamAsync(silence.Token);
        await using var output = File.Create(path);
        byte[] buffer = new byte[1 << 16];
        for (int count; (count = await body.ReadAsync(buffer, silence.Token)) > 0; silence.CancelAfter(Patience))
        {
            if (output.Position + count > MaximumBytes)
            {
                throw new HttpRequestException($"It is larger than {MaximumBytes} bytes.");
            }

            await output.WriteAsync(buffer.AsMemory(0, count), cancellationToken);
        }

        output.Flush(flushToDisk: true);
    }
}
