using System.CommandLine;
using Sld.Kernels;

namespace Sld.Cli;

internal sealed class InfoCommand : ToolCommand
{
    private readonly Argument<string> model = Flags.Model();
    private readonly Option<bool> json = Flags.Json();

    public InfoCommand()
        : base("info", "Check a saved model, and describe it.", "sld info rain.sld", "sld info rain.sld --json")
    {
        Arguments.Add(model);
        Add([json]);
    }

    public override ExitCode Run(ParseResult arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        new ModelReport(ModelReport.Load(arguments.GetRequiredValue(model), ComputeOptions.Default)).Write(terminal, arguments.GetValue(json));
        return ExitCode.Success;
    }
}
