using System.CommandLine;
using System.Globalization;

namespace Sld.Cli;

/// <summary>The options that settle what a file leaves open.</summary>
internal sealed class TableFlags
{
    private readonly Option<char?> separator = Flags.Parsed("--separator", "comma|semicolon|tab|space|pipe", "What stands between the cells.", "comma, semicolon, tab, space or pipe",
        static text => text switch { "comma" or "," => ',', "semicolon" or ";" => ';', "tab" or "\t" or "\\t" => '\t', "space" or " " => ' ', "pipe" or "|" => '|', _ => (char?)null });

    private readonly Option<DecimalMark?> mark = Flags.Choice<DecimalMark>("--decimal", "The decimal mark, for numbers such as 1,234.");
    private readonly Option<string?> encoding = Flags.Text("--encoding", "NAME", "The code page of text that is not Unicode, such as windows-1251.");
    private readonly Option<string?> sheet = Flags.Text("--sheet", "NAME", "The sheet of a workbook.");
    private readonly Option<string?> member = Flags.Text("--member", "NAME", "The file to read from an archive, or the array from an .npz file.");
    private readonly Option<int?> firstYear = Flags.Parsed("--first-year", "YEAR", "The earliest year that a two-digit year may stand for.", "a year such as 1950",
        static text => int.TryParse(text, CultureInfo.InvariantCulture, out int year) && year is >= 1000 and <= 9900 ? year : (int?)null);

    private readonly Option<DateOrder?> dates = Flags.Choice<DateOrder>("--dates", "The order of day, month and year, for dates such as 03/04/2020.");
    private readonly Option<bool> noHeader = new("--no-header") { Description = "The table has no header: its columns are named 1, 2, 3 and so on." };
    private readonly Option<string[]> missing = new("--missing") { HelpName = "TEXT", Description = "A further spelling of a missing value, such as -999. May be repeated." };

    public IEnumerable<Option> ForMatrices => [separator, mark, encoding, sheet, member];

    public IEnumerable<Option> ForTables => [.. ForMatrices, dates, firstYear, noHeader, missing];

    public TableFormat Format(ParseResult arguments) => new()
    {
        Separator = arguments.GetValue(separator),
        Decimal = arguments.GetValue(mark),
        Encoding = arguments.GetValue(encoding),
        Sheet = arguments.GetValue(sheet),
        Member = arguments.GetValue(member),
        FirstYear = arguments.GetValue(firstYear),
        Dates = arguments.GetValue(dates),
        HasHeader = !arguments.GetValue(noHeader),
        Missing = arguments.GetValue(missing) ?? [],
    };
}
