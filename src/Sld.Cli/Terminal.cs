using System.Text.Json;
using System.Text.Json.Nodes;
using Spectre.Console;

namespace Sld.Cli;

/// <summary>Where a command writes: results to standard output, and everything else to standard error.</summary>
/// <param name="Out">Standard output.</param>
/// <param name="Error">Standard error.</param>
/// <param name="Styled">Whether a person is reading the results on a terminal.</param>
/// <param name="Live">Whether standard error is a terminal, on which progress can be drawn.</param>
internal sealed record Terminal(TextWriter Out, TextWriter Error, bool Styled = false, bool Live = false)
{
    /// <summary>Off a terminal, nothing is wrapped.</summary>
    private const int UnlimitedWidth = 10_000;

    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    /// <summary>JSON has no way to write infinity or NaN but null.</summary>
    public static double? Number(double value) => double.IsFinite(value) ? value : null;

    public static Terminal OfProcess() =>
        new(System.Console.Out, System.Console.Error, !System.Console.IsOutputRedirected, !System.Console.IsErrorRedirected);

    public void Note(string message) => Say($"note: {Wording.Printable(message)}");

    public void Warn(string message) => Say($"warning: {Wording.Printable(message)}");

    public void Fail(string message) => Say($"error: {Wording.Printable(message)}");

    /// <summary>The last words of a process that ends in the middle of its work, while a status line may be hiding the cursor.</summary>
    public void Abandon() => Say($"{(Live ? "\e[?25h\n" : "")}error: Interrupted.");

    public void Write(JsonObject json) => Out.WriteLine(json.ToJsonString(Indented));

    /// <summary>Writes aligned columns. The first row is a heading if <paramref name="headed"/>.</summary>
    public void Write(IReadOnlyList<string[]> rows, bool headed = false)
    {
        var grid = new Grid().AddColumns(rows[0].Length);
        foreach ((int index, string[] row) in rows.Index())
        {
            grid.AddRow([.. row.Select((cell, column) => new Text(Wording.Printable(cell), (headed ? index : column) == 0 ? new Style(decoration: Decoration.Bold) : Style.Plain))]);
        }

        using var text = new StringWriter();
        Console(Styled ? Out : text, Styled).Write(grid);
        foreach (ReadOnlySpan<char> line in text.ToString().AsSpan().TrimEnd().EnumerateLines())
        {
            Out.WriteLine(line.TrimEnd());
        }
    }

    /// <summary>Runs long work, which may report what it is doing. Off a terminal, those reports are dropped.</summary>
    public T WithStatus<T>(string status, Func<Action<string>, T> work) => Live
        ? Console(Error, styled: true).Status().Start(status, context => work(message => context.Status(Markup.Escape(Wording.Printable(message)))))
        : work(static _ => { });

    /// <summary>Draws on one of the streams, in colour only if <paramref name="styled"/>.</summary>
    public static IAnsiConsole Console(TextWriter writer, bool styled)
    {
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(writer),
            Ansi = styled ? AnsiSupport.Detect : AnsiSupport.No,
            ColorSystem = styled ? ColorSystemSupport.Detect : ColorSystemSupport.NoColors,
            Interactive = styled ? InteractionSupport.Yes : InteractionSupport.No,

            // Left on, these would turn colour back on under a CI service.
            Enrichment = new() { UseDefaultEnrichers = false },
        });
        if (!styled)
        {
            console.Profile.Width = UnlimitedWidth;
        }

        return console;
    }

    private void Say(string line)
    {
        try
        {
            Error.WriteLine(line);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A log that is full or closed must not cost the result, and there is nowhere else to report it.
        }
    }
}
