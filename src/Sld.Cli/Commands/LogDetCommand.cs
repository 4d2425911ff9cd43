using System.CommandLine;
using System.Text.Json.Nodes;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.Cli;

internal sealed class LogDetCommand : ToolCommand
{
    /// <summary>Up to here a factorization takes about a second, and nobody would rather have an estimate.</summary>
    private const int AlwaysFactoredRows = 6000;

    /// <summary>An estimate takes some 10,000 products, each at a twenty-fifth of the factorization's speed: this many of its flops per entry.</summary>
    private const double FlopsPerEntry = 10_000 * 2 * 25;

    private readonly Argument<string> matrix = new("MATRIX") { Description = "A symmetric positive definite matrix: Matrix Market, .npy or CSV, gzipped or not." };
    private readonly Option<double?> tolerance = Flags.Positive("--tolerance", "T", "The half-width of the 95% interval to reach, as a share of the result. The default is 0.0005.");
    private readonly Option<Method?> method = Flags.Choice<Method>("--method", "The default, auto, takes Cholesky where that is cheaper, and Lanczos elsewhere.");
    private readonly Option<int?> seed = Flags.Seed();
    private readonly Option<int?> threads = Flags.Threads();
    private readonly Option<bool> json = Flags.Json();
    private readonly TableFlags table = new();

    public LogDetCommand()
        : base("logdet", "Compute the log determinant of a matrix.", "sld logdet stiffness.mtx", "sld logdet precision.mtx.gz --method lanczos --tolerance 1e-4 --json")
    {
        Arguments.Add(matrix);
        Add([tolerance, method, seed, threads, json, .. table.ForMatrices]);
    }

    private enum Method
    {
        Auto,
        Lanczos,
        Chebyshev,
        Cholesky,
    }

    public override ExitCode Run(ParseResult arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        string path = arguments.GetRequiredValue(matrix);
        (int size, Method used, LogDetResult result) = InputFile.Blame(path, () =>
        {
            StoredMatrix stored = MatrixReader.Read(InputFile.Read(path), table.Format(arguments), terminal.Note, arguments.GetValue(threads));
            ILinearOperator product = stored.ToOperator(Flags.Compute(arguments.GetValue(threads)));
            Method asked = arguments.GetValue(method) ?? Method.Auto;
            Method chosen = asked != Method.Auto ? asked : IsCheaperFactored(stored) ? Method.Cholesky : Method.Lanczos;
            LogDetResult first = Estimate(product, chosen);
            return asked == Method.Auto && !first.Converged && stored.Size <= Limits.DenseRows
                ? (stored.Size, Method.Cholesky, Estimate(product, Method.Cholesky))
                : (stored.Size, chosen, first);
        });

        Report(terminal, arguments.GetValue(json), size, used, result);
        if (!result.Converged)
        {
            terminal.Fail($"The estimate did not reach its tolerance ({Wording.Name(result.StopReason)}). Read its interval, or pass a larger --tolerance.");
        }

        return result.Converged ? ExitCode.Success : ExitCode.ComputationFailed;

        LogDetResult Estimate(ILinearOperator product, Method chosen)
        {
            LogDetMethod settings = Settings(chosen, product.Size, arguments.GetValue(tolerance), arguments.GetValue(seed) ?? 0);
            try
            {
                return terminal.WithStatus($"Running {chosen}", _ => LogDeterminant.Estimate(product, settings, cancellationToken: cancellationToken));
            }
            catch (NumericalException error) when (error.Failure == NumericalFailure.NotPositiveDefinite)
            {
                throw new InputException($"The matrix is indefinite or singular. {error.Message}");
            }
        }
    }

    private static bool IsCheaperFactored(StoredMatrix stored) =>
        stored.Size <= AlwaysFactoredRows || (stored.Size <= Limits.DenseRows && Math.Pow(stored.Size, 3) / 3 <= FlopsPerEntry * stored.EntryCount);

    private static LogDetMethod Settings(Method method, int size, double? tolerance, int seed) => method switch
    {
        Method.Cholesky when size > Limits.DenseRows => throw new InputException($"Cholesky takes at most {Limits.DenseRows:N0} rows, and the matrix has {size:N0}. Use --method lanczos."),
        Method.Cholesky => new CholeskyMethod(),
        Method.Chebyshev => new ChebyshevMethod { RelativeTolerance = tolerance, Seed = seed },
        _ => new LanczosMethod { RelativeTolerance = tolerance, Seed = seed },
    };

    private static void Report(Terminal terminal, bool asJson, int size, Method used, LogDetResult result)
    {
        if (asJson)
        {
            terminal.Write(new JsonObject
            {
                ["logdet"] = result.Value,
                ["standard_error"] = result.StandardError,
                ["lower"] = Terminal.Number(result.Lower),
                ["upper"] = Terminal.Number(result.Upper),
                ["method"] = Wording.Name(used),
                ["converged"] = result.Converged,
                ["n"] = size,
                ["probes"] = result.Probes,
                ["products"] = result.Products,
            });
            return;
        }

        string[][] errors = used == Method.Cholesky ? [] :
        [
            ["standard error", $"{result.StandardError:G3}"],
            ["95% interval", $"{result.Lower:G10} to {result.Upper:G10}"],
            ["work", $"{Wording.Count(result.Probes, "probe")}, {Wording.Count(result.Products, "product")}"],
        ];
        terminal.Write([["log determinant", $"{result.Value:G12}"], ["rows", $"{size:N0}"], ["method", Wording.Name(used)], .. errors]);
    }
}
