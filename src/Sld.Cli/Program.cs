using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using Sld.Cli;

CultureInfo.CurrentCulture = CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);

// The first signal asks the work to stop, so that it can remove its drafts. A second one ends the process.
using var interruption = new CancellationTokenSource();
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);

// Console.Out flushes after every write, which is too slow for a million predictions.
TextWriter output = Console.IsOutputRedirected ? new StreamWriter(Console.OpenStandardOutput(), bufferSize: 1 << 16) : Console.Out;
return App.Run(args, new Terminal(output, Console.Error, !Console.IsOutputRedirected, !Console.IsErrorRedirected), interruption.Token);

void Interrupt(PosixSignalContext context)
{
    context.Cancel = !interruption.IsCancellationRequested;
    interruption.Cancel();
}
