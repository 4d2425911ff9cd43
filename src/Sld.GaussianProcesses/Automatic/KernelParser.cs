using System.Globalization;

namespace Sld.GaussianProcesses;

/// <summary>
/// Recursive descent over: sum = product {"+" product}; product = atom {"*" atom};
/// atom = "(" sum ")" | name ["(" [argument {"," argument}] ")"]; argument = column | setting "=" number.
/// </summary>
internal sealed class KernelParser(string text, InputColumns columns)
{
    public const int MostCharacters = 10_000;
    public const int MostDepth = 16;
    public const int MostKernels = 32;

    private const string Quotes = "'\"`";

    private static readonly Dictionary<string, KernelFamily> Families = Enum.GetValues<KernelFamily>().ToDictionary(NameOf, StringComparer.OrdinalIgnoreCase);

    private int position;
    private int kernels;

    public static string NameOf(KernelFamily family) => family == KernelFamily.RationalQuadratic ? "rq" : family.ToString().ToLowerInvariant();

    /// <summary>Puts a column's name in quotes if it would not parse without.</summary>
    public static string Quote(string name)
    {
        char quote = Quotes.FirstOrDefault(mark => !name.Contains(mark), '`');
        return name.AsSpan().ContainsAny("(),=") || Quotes.Contains(name.TrimStart()[0]) ? $"{quote}{name}{quote}" : name;
    }

    public KernelForm Parse()
    {
        if (text.Length > MostCharacters)
        {
            throw new ArgumentException($"The kernel expression is longer than the limit of {MostCharacters} characters.");
        }

        KernelForm form = Sum(depth: 0);
        return Peek() is not null ? throw Error("'+' or '*' should follow")
            : form.Leaves.All(static leaf => leaf.Inputs.Length == 0) ? throw new ArgumentException("The kernel is constant. Add one that reads an input, such as matern32.")
            : form;
    }

    private KernelForm Sum(int depth) => Chain('+', () => Chain('*', () => Atom(depth)));

    private KernelForm Chain(char sign, Func<KernelForm> part)
    {
        List<KernelForm> parts = [part()];
        while (Take(sign))
        {
            parts.Add(part());
        }

        return sign == '+' ? KernelForm.Sum(parts) : KernelForm.Product(parts);
    }

    private KernelForm Atom(int depth)
    {
        if (Take('('))
        {
            KernelForm inner = depth < MostDepth ? Sum(depth + 1) : throw Error($"parentheses nest deeper than the limit of {MostDepth}");
            return Take(')') ? inner : throw Error("')' should follow");
        }

        int start = position;
        string name = Until("()+*,");
        if (!Families.TryGetValue(name, out KernelFamily family))
        {
            position = start;
            throw Error($"{(name.Length == 0 ? "a kernel should follow" : $"'{name}' is not a kernel")}. The kernels are {string.Join(", ", Families.Keys)}");
        }

        var form = ++kernels <= MostKernels ? new NamedForm(family, []) : throw Error($"there are more kernels than the limit of {MostKernels}");
        if (Take('(') && !Take(')'))
        {
            do
            {
                form = family == KernelFamily.Constant ? throw Error("constant takes no arguments") : WithArgument(form);
            }
            while (Take(','));
            form = Take(')') ? form : throw Error("',' or ')' should follow");
        }

        form = form.Inputs.Length > 0 || family == KernelFamily.Constant ? form : form with { Inputs = columns.Varying };
        return family == KernelFamily.Periodic && form.Inputs.Length > 1 ? throw Error("periodic takes one column, as in periodic(day)") : form;
    }

    private NamedForm WithArgument(NamedForm form)
    {
        string word = Peek() is { } quote && Quotes.Contains(quote) ? Quoted(quote) : Until("(),=");
        if (word.Length == 0)
        {
            throw Error("a column should follow");
        }

        if (!Take('='))
        {
            int input = columns.Find(word);
            return form.Inputs.Contains(input) ? throw Error($"'{word}' is named twice") : form with { Inputs = [.. form.Inputs, input] };
        }

        string setting = form.Family == KernelFamily.Periodic ? "period" : "scale";
        return !word.Equals(setting, StringComparison.OrdinalIgnoreCase) ? throw Error($"{NameOf(form.Family)} has no setting '{word}', only '{setting}'")
            : double.TryParse(Until("(),"), NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && value > 0 && double.IsFinite(value) ? form with { Start = value }
            : throw Error($"{setting} must be a positive number");
    }

    private string Quoted(char quote)
    {
        position++;
        string word = Until(quote.ToString());
        return Take(quote) ? word : throw Error("a quote is not closed");
    }

    private string Until(string stops)
    {
        int start = position, length = text.AsSpan(start).IndexOfAny(stops);
        position = length < 0 ? text.Length : start + length;
        return text[start..position].Trim();
    }

    private char? Peek()
    {
        position = text.Length - text.AsSpan(position).TrimStart().Length;
        return position < text.Length ? text[position] : null;
    }

    private bool Take(char sign)
    {
        bool found = Peek() == sign;
        position += found ? 1 : 0;
        return found;
    }

    private ArgumentException Error(string complaint) => new($"In the kernel expression at character {position + 1}: {complaint}.");
}
