namespace Sld.Kernels;

/// <summary>Something to know before trusting a result. Programs act on <see cref="Code"/>; the sentences are for people, and may change.</summary>
public sealed class ResultDiagnostic
{
    /// <summary>Stands for the input's number or name in a finding.</summary>
    internal const string InputMark = "{input}";

    internal ResultDiagnostic(string code, string finding, string advice = "", params (string Name, double Value)[] values)
    {
        Code = code;
        Finding = finding;
        Advice = advice;
        Values = values.ToDictionary().AsReadOnly();
    }

    /// <summary>The kind of finding: one of <see cref="DiagnosticCodes"/>, or a newer one from a file that a later release saved.</summary>
    public string Code { get; }

    /// <summary>The input concerned, or null when there is no single one.</summary>
    public int? Input { get; internal init; }

    /// <summary>The training rows concerned, counted from 0, or none. Only the first thousand are listed.</summary>
    public IReadOnlyList<int> Rows { get; internal init => field = [.. value.Take(1000)]; } = [];

    /// <summary>The numbers behind the finding, by names that are as stable as the code.</summary>
    public IReadOnlyDictionary<string, double> Values { get; }

    /// <summary>What a C# program can change, or nothing.</summary>
    public string Advice { get; }

    internal string Finding { get; }

    /// <summary>What was found, without the advice.</summary>
    /// <param name="inputName">What to call <see cref="Input"/>; null for its number.</param>
    public string Describe(string? inputName = null) => Finding.Replace(InputMark, inputName ?? $"{Input}", StringComparison.Ordinal);

    /// <summary>What was found, and then the advice.</summary>
    public override string ToString() => $"{Describe()} {Advice}".TrimEnd();

    internal static string[] Render(IEnumerable<ResultDiagnostic> diagnostics) => [.. diagnostics.Select(static diagnostic => diagnostic.ToString())];
}
