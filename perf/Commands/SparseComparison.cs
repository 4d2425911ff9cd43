using System.CommandLine;
using System.Globalization;
using System.Text.Json;

namespace Sld.Perf;

/// <summary>The sparse Cholesky factorization against CHOLMOD's, and the default method against the two that it chooses from.</summary>
internal static class SparseComparison
{
    private static readonly Argument<string[]> Files =
        new("files") { Description = "Real symmetric Matrix Market files in coordinate form.", Arity = ArgumentArity.OneOrMore };
    private static readonly Option<int> Repeats =
        new("--repeats") { Description = "The runs of each kind, of which the shortest counts.", DefaultValueFactory = _ => 2 };
    private static readonly Option<double> Patience =
        new("--patience") { Description = "The seconds after which a method is stopped.", DefaultValueFactory = _ => 10 };
    private static readonly Option<bool> Alone = new("--alone") { Description = "Leaves CHOLMOD out." };

    public static Command Factor => Invocation.Define("sparse", "Times a sparse factor beside CHOLMOD's.", [Files, Repeats, Alone, Python.Interpreter], call =>
    {
        int repeats = Guard.AtLeast(call.Get(Repeats), 1, Repeats.Name);
        foreach (string path in call.Get(Files))
        {
            JsonElement? peer = call.Get(Alone) ? null : Python.Run(call, "time_cholmod.py", path, $"{repeats}");
            var matrix = new SparseCombination([0], (static theta => Dual.Exp(theta[0]), Read(path, call.Compute)));
            SparseCholesky factor = null!;
            double seconds = Timing.BestOf(repeats, () => factor = new(matrix));
            double refactorSeconds = Timing.BestOf(repeats, () => factor.Refactor());
            long before = GC.GetTotalAllocatedBytes(precise: true);
            factor.Refactor();
            long refactorBytes = GC.GetTotalAllocatedBytes(precise: true) - before;

            // The derivative of log det (e^θ A) is the number of rows.
            double[] gradient = [0];
            double gradientSeconds = Enumerable.Range(0, repeats).Min(_ =>
            {
                factor.Refactor();
                return Timing.BestOf(1, () => factor.GetGradient(gradient));
            });
            double? cholmodSeconds = peer?.GetProperty("seconds").GetDouble(), cholmodLogdet = peer?.GetProperty("logdet").GetDouble();
            Timing.Print(new
            {
                Matrix = Path.GetFileNameWithoutExtension(path),
                factor.FactorEntries,
                factor.Flops,
                seconds,
                cholmodSeconds,
                Ratio = seconds / cholmodSeconds,
                refactorSeconds,
                refactorBytes,
                GradientInRefactors = Math.Round(gradientSeconds / refactorSeconds, 2),
                GradientError = (gradient[0] / matrix.Size) - 1,
                Logdet = factor.LogDeterminant,
                cholmodLogdet,
            });
        }
    });

    public static Command Choice => Invocation.Define("sparse-choice", "Times the default beside Lanczos and Cholesky.", [Files, Repeats, Patience], call =>
    {
        int repeats = Guard.AtLeast(call.Get(Repeats), 1, Repeats.Name);
        TimeSpan patience = TimeSpan.FromSeconds(Guard.Positive(call.Get(Patience), Patience.Name));
        foreach (string path in call.Get(Files))
        {
            SparseOperator matrix = Read(path, call.Compute);
            LogDetResult result = default;
            double? Time(LogDetMethod method)
            {
                try
                {
                    return Timing.BestOf(repeats, () =>
                    {
                        using var limit = new CancellationTokenSource(patience);
                        result = LogDeterminant.Estimate(matrix, method, cancellationToken: limit.Token);
                    });
                }
                catch (Exception error) when (error is OperationCanceledException or InsufficientMemoryException)
                {
                    return null;
                }
            }

            double? lanczosSeconds = Time(new LanczosMethod()), choleskySeconds = Time(new CholeskyMethod()), seconds = Time(new AutomaticMethod());
            Timing.Print(new
            {
                Matrix = Path.GetFileNameWithoutExtension(path),
                lanczosSeconds,
                choleskySeconds,
                seconds,
                Ratio = seconds / Enumerable.Min([lanczosSeconds, choleskySeconds]),
                Chosen = seconds is null ? null : result.UsedCholesky ? "cholesky" : "lanczos",
                Logdet = seconds is null ? (double?)null : result.Value,
            });
        }
    });

    private static SparseOperator Read(string path, ComputeOptions compute)
    {
        if (File.ReadLines(path).FirstOrDefault()?.TrimEnd().EndsWith("coordinate real symmetric", StringComparison.OrdinalIgnoreCase) != true)
        {
            throw new InvalidDataException($"{path} is not a real symmetric Matrix Market file in coordinate form.");
        }

        List<int> rows = [], columns = [];
        List<double> values = [];
        foreach (string line in File.ReadLines(path).Where(static line => line.Length > 0 && line[0] != '%'))
        {
            string[] fields = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            rows.Add(int.Parse(fields[0], CultureInfo.InvariantCulture) - 1);
            columns.Add(int.Parse(fields[1], CultureInfo.InvariantCulture) - 1);
            values.Add(double.Parse(fields[2], CultureInfo.InvariantCulture));
        }

        // The first line holds the sizes.
        return SparseOperator.FromTriplets(rows[0] + 1, [.. rows[1..]], [.. columns[1..]], [.. values[1..]], mirror: true, compute);
    }
}
