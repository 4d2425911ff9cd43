using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Text.RegularExpressions;
using Sld.Kernels;

namespace Sld.Cli;

/// <summary>The kinds of option that several commands have.</summary>
internal static class Flags
{
    public static Argument<string> Model() => new("MODEL") { Description = "A model file, from sld fit or from the library." };

    public static Option<bool> Json() => new("--json") { Description = "Print the result as JSON." };

    public static Option<int?> Seed() => Whole("--seed", "The seed of the random choices. The same seed gives the same result.", 0);

    public static Option<int?> Threads() => Whole("--threads", "The most threads to use. The default is one per core.", 1);

    public static ComputeOptions Compute(int? threads) => threads is { } count ? new() { Threads = count } : ComputeOptions.Default;

    public static Option<string?> Text(string name, string placeholder, string description) => new(name) { HelpName = placeholder, Description = description };

    /// <summary>Names between commas. One that holds a comma goes in double quotes.</summary>
    public static Option<string[]?> Columns(string name, string description) => Parsed(name, "A,B,...", description, "names of columns between commas", static text =>
        Regex.Split(text, """,(?=[^"]*(?:"[^"]*"[^"]*)*$)""").Select(static part => part.Trim() is ['"', .. var inner, '"'] ? inner : part.Trim()).ToArray() is var names
        && !names.Contains("") ? names : null);

    public static Option<int?> Whole(string name, string description, int least) => Parsed(name, "N", description, $"a whole number from {least} up",
        text => int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value >= least ? value : (int?)null);

    public static Option<double?> Positive(string name, string placeholder, string description) => Parsed(name, placeholder, description, "a positive number",
        static text => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && value > 0 && double.IsFinite(value) ? value : (double?)null);

    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum
    {
        Dictionary<string, T?> values = Enum.GetValues<T>().ToDictionary(Wording.Name, static value => (T?)value, StringComparer.OrdinalIgnoreCase);
        return Parsed(name, string.Join('|', values.Keys), description, $"one of {string.Join(", ", values.Keys)}", text => values.GetValueOrDefault(text));
    }

    /// <summary>An option whose <paramref name="parse"/> returns null for a value that it does not take.</summary>
    public static Option<T?> Parsed<T>(string name, string placeholder, string description, string expected, Func<string, T?> parse)
    {
        return new(name) { HelpName = placeholder, Description = description, Arity = ArgumentArity.ExactlyOne, CustomParser = Convert };

        T? Convert(ArgumentResult result)
        {
            T? value = parse(result.Tokens[0].Value);
            if (value is null)
            {
                result.AddError($"{name} takes {expected}, not {InputException.Quote(result.Tokens[0].Value)}.");
            }

            return value;
        }
    }
}
