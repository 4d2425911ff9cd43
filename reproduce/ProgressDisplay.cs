using Sld.Cli;
using Spectre.Console;

namespace Sld.Reproduce;

/// <summary>What is being done, and the share of it that is finished.</summary>
internal readonly record struct Activity(string Description, double Fraction);

internal static class ProgressDisplay
{
    /// <summary>Runs some work under a progress bar that vanishes afterwards or, off a terminal, with a line for each activity that ends.</summary>
    public static T WithProgress<T>(this Terminal terminal, Func<IProgress<Activity>, T> work) => !terminal.Live
        ? work(new Log(terminal.Error))
        : Terminal.Console(terminal.Error, styled: true).Progress().AutoClear(true)
            .Columns(new SpinnerColumn(), new ProgressBarColumn { Width = 20 }, new ElapsedTimeColumn(), new TaskDescriptionColumn { Alignment = Justify.Left })
            .Start(context => work(new Bar(context.AddTask("starting", maxValue: 1))));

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
