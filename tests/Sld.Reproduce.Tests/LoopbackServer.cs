using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Sld.Reproduce.Tests;

/// <summary>Answers one HTTP request on a free loopback port.</summary>
internal sealed class LoopbackServer : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly TaskCompletionSource asked = new();
    private readonly TaskCompletionSource disposed = new();

    public LoopbackServer(string body, int status = 200, int missingBytes = 0, bool stall = false)
    {
        listener.Start();
        Address = new($"http://{listener.LocalEndpoint}/file");
        _ = AnswerAsync($"HTTP/1.1 {status} Status\r\nContent-Length: {body.Length + missingBytes}\r\nConnection: close\r\n\r\n{body}", stall);
    }

    public Uri Address { get; }

    public Task Asked => asked.Task;

    public void Dispose()
    {
        disposed.SetResult();
        listener.Dispose();
    }

    private async Task AnswerAsync(string response, bool stall)
    {
        using var client = await listener.AcceptTcpClientAsync();
        using var request = new StreamReader(client.GetStream());
        while (await request.ReadLineAsync() is { Length: > 0 })
        {
        }

        asked.SetResult();
        await client.GetStream().WriteAsync(Encoding.ASCII.GetBytes(response));
        await (stall ? disposed.Task : Task.CompletedTask);
    }
}
