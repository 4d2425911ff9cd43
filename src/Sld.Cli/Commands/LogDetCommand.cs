using System.CommandLine;
using System.Diagnostics;
using System.Text.Json.Nodes;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.Cli;

internal sealed class LogDetCommand : ToolCommand
{
    /// <summary>Up to here a factorization takes about a second, and nobody would rather have an estimate.</summary>
    private const int AlwaysFactoredRows = 6000;

    private const string ConstantNullSpace = "constant";

    private readonly Argument<string> matrix = new("MATRIX") { Description = "A symmetric positive definite matrix: Matrix Market, .npy, .npz or CSV, compressed or not." };
    private readonly Option<double?> tolerance = Flags.Positive("--tolerance", "T", "The half-width of the 95% interval to reach, as a share of the result. The default is 0.0005.");
    private readonly Option<double?> toleranceScale = Flags.Positive(
        "--tolerance-scale", "S", "Makes the tolerance a share of log det(A/S), as for a matrix of low rank plus S times the identity.");

    private readonly Option<Method?> method = Flags.Choice<Method>("--method", "The default, auto, takes Cholesky where that is cheaper, and Lanczos elsewhere.");
    private readonly Option<string?> nullSpace = Flags.Text(
        "--null-space",
        $"{ConstantNullSpace}|FILE",
        "Gives the pseudo-determinant of a singular matrix: constant for a graph's Laplacian, or a table with one null vector in each column.");

    private readonly Option<int?> seed = Flags.Seed();
    private readonly Option<int?> threads = Flags.Threads();
    private readonly Option<bool> json = Flags.Json();
    private readonly TableFlags table = new();

    public LogDetCommand()
        : base("logdet", "Compute the log determinant of a matrix.", "sld logdet stiffness.mtx", "sld logdet precision.mtx.gz --method lanczos --tolerance 1e-4 --json")
    {
        Arguments.Add(matrix);
        Add([tolerance, toleranceScale, method, nullSpace, seed, threads, json, .. table.ForMatrices]);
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
        PseudoDeterminantMethod? intrinsic = ReadNullSpace(arguments, terminal);
        ILinearOperator product = InputFile.Blame(path, () =>
        {
            StoredMatrix stored = MatrixReader.Read(InputFile.Read(path), table.Format(arguments), terminal.Note, arguments.GetValue(threads));
            return stored.ToOperator(Flags.Compute(arguments.GetValue(threads)));
        });

        Method asked = arguments.GetValue(method) ?? Method.Auto;
        bool isSmallOrDense = product.Size <= AlwaysFactoredRows || product.GetAbility<ISparseOperator>() is null;
        LogDetMethod settings = Settings(asked == Method.Auto && isSmallOrDense ? Method.Cholesky : asked, arguments);
        settings = intrinsic is null ? settings : intrinsic with { Method = settings };

        long start = Stopwatch.GetTimestamp();
        LogDetResult result = InputFile.Blame(path, () => terminal.WithStatus("Computing", _ => Estimate(product, settings, intrinsic is not null, cancellationToken)));
        Method used = result.UsedCholesky ? Method.Cholesky : asked == Method.Auto ? Method.Lanczos : asked;
        Report(terminal, arguments.GetValue(json), new(product.Size, used, intrinsic is not null, Stopwatch.GetElapsedTime(start).TotalSeconds, result));
        if (!result.Converged)
        {
            terminal.Fail($"The estimate did not reach its tolerance ({Wording.Name(result.StopReason)}). Read its interval, or pass a larger --tolerance.");
        }

        return result.Converged ? ExitCode.Success : ExitCode.ComputationFailed;
    }

    private static LogDetResult Estimate(ILinearOperator product, LogDetMethod settings, bool hasNullSpace, CancellationToken cancellationToken)
    {
        try
        {
            return LogDeterminant.Estimate(product, settings, cancellationToken: cancellationToken);
        }
        catch (NumericalException error) when (error.Failure == NumericalFailure.NotPositiveDefinite)
        {
            string advice = hasNullSpace ? "Its null space may be larger than the one that was given." : "If it is singular by design, pass --null-space.";
            throw new InputException((error.Data["Row"], error.Data["Singular"]) switch
            {
                (int row, false) => $"The matrix is indefinite: the pivot of row {row + 1} is negative.",
                (int row, true) => $"The matrix is singular or indefinite: the pivot of row {row + 1} is zero to working precision. {advice}",
                _ => $"The matrix is indefinite or singular. {error.Message} {advice}",
            });
        }
        catch (InsufficientMemoryException error) when (settings is CholeskyMethod or PseudoDeterminantMethod { Method: CholeskyMethod })
        {
            throw new InputException($"{error.Message} Pass --method lanczos.");
        }
    }

    private static void Report(Terminal terminal, bool asJson, Finding finding)
    {
        (int size, Method used, bool isPseudo, double seconds, LogDetResult result) = finding;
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
                ["seconds"] = seconds,
                ["diagnostics"] = new JsonArray([.. result.Diagnostics.Select(static diagnostic => DiagnosticReport.Json(diagnostic, null))]),
            });
            return;
        }

        string[][] errors = used == Method.Cholesky ? [] :
        [
            ["standard error", $"{result.StandardError:G3}"],
            ["95% interval", $"{result.Lower:G10} to {result.Upper:G10}"],
            ["work", $"{Wording.Count(result.Probes, "probe")}, {Wording.Count(result.Products, "product")}"],
        ];
        string quantity = isPseudo ? "log pseudo-determinant" : "log determinant";
        terminal.Write([[quantity, $"{result.Value:G12}"], ["rows", $"{size:N0}"], ["method", Wording.Name(used)], .. errors]);
        foreach (ResultDiagnostic diagnostic in result.Diagnostics)
        {
            terminal.Warn(DiagnosticReport.Sentence(diagnostic, null));
        }
    }

    private LogDetMethod Settings(Method chosen, ParseResult arguments)
    {
        ProbeMethod probing = chosen == Method.Chebyshev ? new ChebyshevMethod() : new LanczosMethod();
        probing = probing with
        {
            RelativeTolerance = arguments.GetValue(tolerance),
            ToleranceScale = arguments.GetValue(toleranceScale) ?? 1,
            Seed = arguments.GetValue(seed) ?? 0,
        };
        return chosen switch
        {
            Method.Auto => new AutomaticMethod { Lanczos = (LanczosMethod)probing },
            Method.Cholesky => new CholeskyMethod(),
            _ => probing,
        };
    }

    private PseudoDeterminantMethod? ReadNullSpace(ParseResult arguments, Terminal terminal) => arguments.GetValue(nullSpace) switch
    {
        null => null,
        ConstantNullSpace => PseudoDeterminantMethod.Laplacian,
        string path => InputFile.Blame(path, () =>
        {
            Table vectors = TableReader.Read(InputFile.Read(path), table.Format(arguments) with { HasHeader = false }, [], terminal.Note);
            double[][] columns = [.. vectors.Columns.Select(new ColumnParser(vectors, terminal.Note).Numbers)];
            return columns.All(static column => column.All(double.IsFinite))
                ? new PseudoDeterminantMethod(columns)
                : throw new InputException("An entry of a null vector is missing or not finite.");
        }),
    };

    private sealed record Finding(int Size, Method Used, bool IsPseudo, double Seconds, LogDetResult Result);
}
