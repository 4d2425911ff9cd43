using Spectre.Console;

namespace Sld.Reproduce;

/// <summary>Prints a report's tables and notes.</summary>
internal static class ConsoleReport
{
    public static void Write(Report report, IAnsiConsole console)
    {
        var bold = new Style(decoration: Decoration.Bold);
        console.Write(new Text($"{report.Experiment.Title}\n", bold));
        console.WriteLine(report.Conditions);
        foreach (var source in report.Tables)
        {
            var table = new Table().RoundedBorder();
            foreach (var (index, heading) in source.Headings.Index())
            {
                table.AddColumn(new TableColumn(new Text(heading, bold)) { Alignment = index < source.WordColumns ? Justify.Left : Justify.Right });
            }

            foreach (string[] cells in source.Cells)
            {
                table.AddRow(cells.Select(cell => new Text(cell)));
            }

            console.WriteLine($"\n{source.Title}");
            console.Write(table);
            foreach (string footnote in source.Footnotes)
            {
                console.WriteLine($"- {footnote}");
            }
        }

        report.Paragraphs.ForEach(paragraph => console.WriteLine($"\n{paragraph}"));
        console.WriteLine();
    }
}
