using ScottPlot;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Everything that one run of an experiment has to say.</summary>
internal sealed class Report(Experiment experiment, Settings settings)
{
    public const string QuickNotice = "Quick run (--quick): sizes are cut down, so these figures are not comparable with the paper's. ";

    private readonly List<ResultTable> results = [];
    private readonly List<TextTable> quotations = [];

    public Experiment Experiment => experiment;

    public Settings Settings => settings;

    public List<string> Paragraphs { get; } = [];

    public List<string> Warnings { get; } = [];

    public List<Figure> Figures { get; } = [];

    public IEnumerable<Row> Rows => results.SelectMany(table => table.Rows);

    /// <summary>Our tables, and then the paper's.</summary>
    public IEnumerable<TextTable> Tables => results.Where(table => table.Rows.Count > 0).Select(table => table.ToText()).Concat(quotations);

    public string Conditions =>
        (settings.Quick ? QuickNotice : "") + $"Seed {settings.Seed}; threads: {settings.Compute.Threads}; vectors: {settings.Compute.VectorWidth}."
        + (settings.Clock == Clock.Processor ? " Seconds are processor time." : "");

    /// <summary>Starts a table of our own rows.</summary>
    public ResultTable Table(string title, params Column[] columns)
    {
        results.Add(new(title, columns));
        return results[^1];
    }

    /// <summary>Shows a table of the paper's, whose figures are not ours and stay out of results.json.</summary>
    public void Quote(string title, string[] headings, params string[][] rows) => quotations.Add(new(title, headings, rows));

    /// <summary>Adds a paragraph, such as a setting that differs from the paper's or a finding that disagrees with it.</summary>
    public void Say(string paragraph) => Paragraphs.Add(paragraph);

    public void Warn(string warning) => Warnings.Add(warning);

    /// <summary>Adds a picture of some panels, so many to a row. With no panels there is no picture.</summary>
    public void Draw(string name, string caption, DataOrigin origin, int columns, params IReadOnlyList<Plot> panels)
    {
        if (panels.Count > 0)
        {
            Figures.Add(new(name, caption, origin, Math.Min(columns, panels.Count), panels));
        }
    }
}

internal static class OriginLabels
{
    /// <summary>The words that mark the data in tables and figures.</summary>
    public static string Label(this DataOrigin origin) => origin switch
    {
        DataOrigin.Real => "real",
        DataOrigin.StandIn => "synthetic stand-in",
        _ => "synthetic",
    };
}
