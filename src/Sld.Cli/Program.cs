using System.Globalization;
using System.Text;
using Sld.Cli;

CultureInfo.CurrentCulture = CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);

// Console.Out flushes after every write, which is too slow for a million predictions.
TextWriter output = Console.IsOutputRedirected ? new StreamWriter(Console.OpenStandardOutput(), bufferSize: 1 << 16) : Console.Out;
Terminal terminal = Terminal.OfProcess() with { Out = output };
using var interruption = new Interruption(terminal);
return App.Run(args, terminal, interruption.Token);
