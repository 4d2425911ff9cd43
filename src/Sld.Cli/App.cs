using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Sld.Cli;

internal enum ExitCode
{
    Success = 0,
    ComputationFailed = 1,
    BadInput = 2,

    /// <summary>What shells report for a process that Ctrl+C ended.</summary>
    Interrupted = 130,
}

/// <summary>One of the tool's commands.</summary>
internal abstract class ToolCommand(string name, string description, params string[] examples) : Command(name, description)
{
    public IReadOnlyList<string> Examples { get; } = examples;

    public abstract ExitCode Run(ParseResult arguments, Terminal terminal, CancellationToken cancellationToken);

    protected void Add(IEnumerable<Option> options)
    {
        foreach (Option option in options)
        {
            Options.Add(option);
        }
    }
}

/// <summary>Parses the command line, runs the command, and turns every failure into a message and an exit code.</summary>
internal static class App
{
    public static int Run(string[] args, Terminal terminal, CancellationToken cancellationToken = default)
    {
        try
        {
            ExitCode code = Dispatch(args, terminal, cancellationToken);
            terminal.Out.Flush();
            return (int)code;
        }
        catch (Exception error)
        {
            (ExitCode code, string message) = Explain(error);
            terminal.Fail(message);
            return (int)code;
        }
    }

    public static (ExitCode Code, string Message) Explain(Exception error) => error switch
    {
        OperationCanceledException => (ExitCode.Interrupted, "Interrupted."),
        ArgumentException { ParamName: { } name } => (ExitCode.BadInput, WithoutParameter(error.Message, name)),
        ArgumentException or InputException or NotSupportedException or IOException or UnauthorizedAccessException => (ExitCode.BadInput, error.Message),
        OutOfMemoryException => (ExitCode.ComputationFailed, "There is not enough memory."),
        ArithmeticException => (ExitCode.ComputationFailed, error.Message),
        _ => (ExitCode.ComputationFailed, $"Unexpected {error.GetType().Name}: {error.Message}"),
    };

    /// <summary>The framework appends the name of a C# parameter, which means nothing here.</summary>
    private static string WithoutParameter(string message, string name)
    {
        string suffix = new ArgumentException("", name).Message;
        return message.Replace(suffix, "", StringComparison.Ordinal).ReplaceLineEndings(" ");
    }

    private static ExitCode Dispatch(string[] args, Terminal terminal, CancellationToken cancellationToken)
    {
        var root = new Command("sld", "Log determinants of large matrices, and Gaussian process models of tables.")
        {
            new HelpOption { Recursive = true, Action = new HelpWithExamples() },
            new VersionOption(),
            new LogDetCommand(),
            new FitCommand(),
            new PredictCommand(),
            new ScoreCommand(),
            new InfoCommand(),
        };

        // A file or a column may well have a name that starts with @.
        ParseResult arguments = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        Command command = arguments.CommandResult.Command;
        if (arguments.Errors.Count > 0)
        {
            terminal.Fail($"{string.Join(' ', arguments.Errors.Select(static error => error.Message))} See 'sld {(command == root ? "" : $"{command.Name} ")}--help'.");
            return ExitCode.BadInput;
        }

        return arguments.Action is null && command is ToolCommand tool
            ? tool.Run(arguments, terminal, cancellationToken)
            : (ExitCode)arguments.Invoke(new InvocationConfiguration { Output = terminal.Out, Error = terminal.Error });
    }

    private sealed class HelpWithExamples : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            int code = new HelpAction().Invoke(parseResult);
            Command command = parseResult.CommandResult.Command;
            TextWriter output = parseResult.InvocationConfiguration.Output;
            output.WriteLine("Examples:");
            foreach (string example in (command as ToolCommand)?.Examples ?? command.Subcommands.OfType<ToolCommand>().Select(static tool => tool.Examples[0]))
            {
                output.WriteLine($"  {example}");
            }

            return code;
        }
    }
}
