namespace Sld.Cli;

internal static class Wording
{
    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>An enum value as the command line spells it: NegativeBinomial is negative-binomial.</summary>
    public static string Name<T>(T value)
        where T : struct, Enum => System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    /// <summary>Keeps a file's text from sending commands to the terminal.</summary>
    public static string Printable(string text) => string.Concat(text.Select(static letter => char.IsControl(letter) ? ' ' : letter));
}
