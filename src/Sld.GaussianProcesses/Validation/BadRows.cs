using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Finds rows that a model should not be asked to explain.</summary>
internal static class BadRows
{
    /// <summary>An outlier's error is this many robust standard deviations of all the errors.</summary>
    private const double GrossError = 8;

    /// <summary>Outliers are at most this share of the rows, and have at least that of the squared error. Otherwise the noise just has heavy tails.</summary>
    private const double MostShareOfRows = 0.1, LeastShareOfError = 0.5;

    private const int FewestRows = 12;

    /// <summary>A column's least or greatest value, where it stands far from all the others and is repeated or looks like a code.</summary>
    public static IEnumerable<ResultDiagnostic> MissingValueCodes(Observations data, bool targetsAreMeasured)
    {
        IEnumerable<int?> inputs = Enumerable.Range(0, data.Inputs.Dimensions).Cast<int?>();
        foreach (int? input in targetsAreMeasured ? inputs.Prepend(null) : inputs)
        {
            double[] column = (input is int index ? data.Inputs.Column(index) : data.Targets).ToArray();
            foreach (double code in new[] { column.Min(), column.Max() }.Where(value => IsCode(column, value, mustLookLikeOne: input is not null)))
            {
                int[] rows = [.. Enumerable.Range(0, column.Length).Where(row => column[row] == code)];
                string where = input is null ? "The target" : "Input {input}";
                yield return new(
                    DiagnosticCodes.MissingValueCode,
                    FormattableString.Invariant($"{where} is {code} in {rows.Length} of {column.Length} rows, far from all other values. It looks like a code for a missing value."),
                    "Leave those rows out.",
                    [("value", code), ("count", rows.Length)])
                {
                    Input = input,
                    Rows = rows,
                };
            }
        }
    }

    /// <summary>The few rows, if there are such, whose errors dwarf all the others.</summary>
    /// <param name="sample">Typical rows, each with its target less its prediction from the others, over its standard deviation.</param>
    /// <param name="suspects">The same for rows that were picked for their extreme targets.</param>
    /// <param name="rows">The number of rows that the sample stands for.</param>
    public static ResultDiagnostic? Outliers((int Row, double Error)[] sample, (int Row, double Error)[] suspects, int rows)
    {
        Spread usual = Spread.Robust([.. sample.Select(static judged => judged.Error)]);
        bool IsGross((int Row, double Error) judged) => Math.Abs(judged.Error - usual.Mean) > GrossError * usual.Scale && Math.Abs(judged.Error) > 3;
        (int Row, double Error)[] gross = [.. sample.Concat(suspects).Where(IsGross).DistinctBy(static judged => judged.Row)];
        double ofGross = gross.Sum(static judged => judged.Error * judged.Error);
        double ofOthers = sample.Where(judged => !IsGross(judged)).Sum(static judged => judged.Error * judged.Error) * rows / sample.Length;
        if (sample.Length < FewestRows || !(ofGross > LeastShareOfError * (ofGross + ofOthers)) || gross.Length > MostShareOfRows * rows)
        {
            return null;
        }

        string finding = $"Gross outliers rule the fit: {gross.Length} of {rows} rows have most of its error.";
        return new(DiagnosticCodes.Outliers, finding, "Correct them, or fit with Likelihood.StudentT.", [("count", gross.Length)])
        {
            Rows = [.. gross.Select(static judged => judged.Row).Order()],
        };
    }

    private static bool IsCode(double[] column, double value, bool mustLookLikeOne)
    {
        double[] others = Array.FindAll(column, other => other != value);
        if (value == 0 || others.Length < FewestRows || !others.AsSpan().ContainsAnyExcept(others[0]))
        {
            return false;
        }

        Spread rest = Spread.Of(others);
        double gap = Math.Max(rest.Min - value, value - rest.Max) / (rest.Max - rest.Min);
        bool isRepeated = column.Length - others.Length > 1;
        return LooksLikeCode(value) ? gap > 0.5 || (value < 0 && rest.Min >= 0 && isRepeated) : isRepeated && gap > 3 && !mustLookLikeOne;
    }

    /// <summary>Such as −99.99, 9999 and the limits of 16 bits.</summary>
    private static bool LooksLikeCode(double value)
    {
        string digits = string.Concat(FormattableString.Invariant($"{Math.Abs(value):R}").Where(char.IsDigit));
        return (digits.Length > 1 && digits.All(static digit => digit == '9')) || value is short.MinValue or short.MaxValue or -short.MaxValue or ushort.MaxValue;
    }
}
