using System.Globalization;
using System.Text.RegularExpressions;

namespace Sld.Cli;

/// <summary>Reads one number as people and spreadsheets write it.</summary>
internal static partial class NumberText
{
    private const int Longest = 400;

    public static bool IsNumber(ReadOnlySpan<char> text) => Parse(text, DecimalMark.Point) is not null || Parse(text, DecimalMark.Comma) is not null;

    /// <summary>Returns null unless the text is a finite number with this decimal mark, and any other marks stand between thousands.</summary>
    public static double? Parse(ReadOnlySpan<char> text, DecimalMark mark)
    {
        text = text.Trim();
        if ((mark == DecimalMark.Point || !text.Contains('.')) && Plain(text) is { } plain)
        {
            return plain;
        }

        if (text.Length is 0 or > Longest || text.ContainsAnyInRange('f', 'z'))
        {
            return null;
        }

        Span<char> ascii = stackalloc char[text.Length];
        for (int i = 0; i < text.Length; i++)
        {
            ascii[i] = text[i] switch
            {
                '\u2212' or '\u2013' => '-',
                '\u00A0' or '\u202F' or '\u2009' or '\'' or '\u2019' => ' ',
                >= '\uFF01' and <= '\uFF5E' and var fullWidth => (char)(fullWidth - 0xFF01 + '!'),
                var letter => letter,
            };

            // From here on, a point is the decimal mark and a comma groups thousands.
            ascii[i] = (mark, ascii[i]) switch { (DecimalMark.Comma, '.') => ',', (DecimalMark.Comma, ',') => '.', (_, var letter) => letter };
        }

        // Accountants' negatives: (12.5) and 12.5-.
        return ascii switch
        {
            ['(', not ('-' or '+'), .., ')'] => -Grouped(ascii[1..^1]),
            [not ('-' or '+'), .., '-'] => -Grouped(ascii[..^1]),
            _ => Grouped(ascii),
        };
    }

    private static double? Grouped(ReadOnlySpan<char> text) =>
        Thousands().IsMatch(text) ? Plain(string.Concat(text.ToString().Split(',', ' '))) : Plain(text);

    private static double? Plain(ReadOnlySpan<char> text) =>
        Short(text) ?? (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value) ? value : null);

    /// <summary>Up to 15 digits and their power of ten are both exact in a double, so one division rounds correctly (Clinger 1990).</summary>
    private static double? Short(ReadOnlySpan<char> text)
    {
        const int ExactDigits = 15;
        bool negative = text is ['-', ..];
        text = negative ? text[1..] : text;
        if (text is [] or "." || text.Length > ExactDigits)
        {
            return null;
        }

        long digits = 0, scale = 0;
        foreach (char letter in text)
        {
            if (char.IsAsciiDigit(letter))
            {
                (digits, scale) = ((10 * digits) + letter - '0', 10 * scale);
            }
            else if (letter != '.' || scale++ > 0)
            {
                return null;
            }
        }

        double size = (double)digits / Math.Max(scale, 1);
        return negative ? -size : size;
    }

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}((,[0-9]{3})+|( [0-9]{3})+|(,[0-9]{2})+,[0-9]{3})(\.[0-9]*)?$")]
    private static partial Regex Thousands();
}
