using Spectre.Console;

namespace Sld.Reproduce;

/// <summary>What is being done, and the share of it that is finished.</summary>
internal readonly record struct Activity(string Description, double Fraction);

/// <summary>The two output streams. Colour and the progress bar appear only on a stream that is a terminal.</summary>
internal sealed record Terminal(TextWriter Output, TextWriter Error, bool OutputIsTerminal = false, bool ErrorIsTerminal = false)
{
    /// <summary>Wide enough that no table wraps in a file or a pipe.</summary>
    private const int UnboundedWidth = 400;

    public static Terminal OfProcess() => new(Console.Out, Console.Error, !Console.IsOutputRedirected, !Console.IsErrorRedirected);

    public IAnsiConsole Results() => Open(Output, OutputIsTerminal);

    /// <summary>Runs some work under a progress bar that vanishes afterwards or, off a terminal, with a line for each activity that ends.</summary>
    public T WithProgress<T>(Func<IProgress<Activity>, T> work) => !ErrorIsTerminal
        ? work(new Log(Error))
        : Open(Error, isTerminal: true).Progress().AutoClear(true)
            .Columns(new SpinnerColumn(), new ProgressBarColumn { Width = 20 }, new ElapsedTimeColumn(), new TaskDescriptionColumn { Alignment = Justify.Left })
            .Start(context => work(new Bar(context.AddTask("starting", maxValue: 1))));

    private static IAnsiConsole Open(TextWriter writer, bool isTerminal)
    {
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(writer),
            Ansi = isTerminal ? AnsiSupport.Detect : AnsiSupport.No,
            ColorSystem = isTerminal ? ColorSystemSupport.Detect : ColorSystemSupport.NoColors,
            Interactive = isTerminal ? InteractionSupport.Yes : InteractionSupport.No,

            // The defaults would turn colour back on under a CI service.
            Enrichment = new() { UseDefaultEnrichers = false },
        });
        if (!isTerminal)
        {
            console.Profile.Width = UnboundedWidth;
        }

        return console;
    }

    private sealed class Log(TextWriter writer) : IProgress<Activity>
    {
        public void Report(Activity value)
        {
            if (value.Fraction == 1)
            {
                writer.WriteLine(value.Description);
            }
        }
    }

    private sealed class Bar(ProgressTask task) : IProgress<Activity>
    {
        /// <summary>A task that reaches its end stops its clock, and the next row needs it.</summary>
        private const double AlmostDone = 0.99;

        public void Report(Activity value)
        {
            task.Description = Markup.Escape(value.Description);
            task.Value = Math.Min(value.Fraction, AlmostDone);
        }
    }
}
