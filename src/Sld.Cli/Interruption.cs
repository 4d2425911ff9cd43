using System.Runtime.InteropServices;

namespace Sld.Cli;

/// <summary>
/// Turns Ctrl+C and SIGTERM into a cancellation. Work that does not notice it soon, such as a read from a silent pipe, ends with the process.
/// That loses nothing, because the cancellation itself removes the drafts of outputs.
/// </summary>
internal sealed class Interruption : IDisposable
{
    private static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(700), LastWords = TimeSpan.FromMilliseconds(200);

    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] signals;
    private readonly Terminal terminal;

    public Interruption(Terminal terminal)
    {
        this.terminal = terminal;
        signals = [PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt), PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt)];
    }

    public CancellationToken Token => source.Token;

    public void Dispose() => Array.ForEach(signals, static signal => signal.Dispose());

    /// <summary>The thread pool may be busy with the very work that is to stop.</summary>
    private static Thread Start(ThreadStart work)
    {
        var thread = new Thread(work) { IsBackground = true };
        thread.Start();
        return thread;
    }

    private void Interrupt(PosixSignalContext context)
    {
        // A second signal ends the process at once.
        context.Cancel = !source.IsCancellationRequested;
        source.Cancel();
        Start(EndAfterGrace);
    }

    private void EndAfterGrace()
    {
        Thread.Sleep(Grace);

        // Standard error may be a pipe that nobody reads.
        Start(terminal.Abandon).Join(LastWords);
        Environment.Exit((int)ExitCode.Interrupted);
    }
}
