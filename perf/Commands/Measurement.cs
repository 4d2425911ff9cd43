using System.CommandLine;

namespace Sld.Perf;

/// <summary>
/// The baseline's work and its line of output, in seconds, with the same numbers of repeats. The precision is the one that the estimate ended in.
/// <c>Again</c> is the time of one more estimate, whose memory has been touched before, as at each step of a fit.
/// </summary>
internal sealed record Measurement(
    string Workload, string Data, int N, double Setup, double Multiply, double MultiplyOne, double LogdetAndGradient, double Again,
    double Logdet, double StandardError, double[] Gradient, double[] GradientErrors, double PeakMb, string Precision, double RoundingError)
{
    public static Command Command => Invocation.PerWorkload(
        "measure", "Does the SciPy baseline's work, and prints its line of JSON.", [], (workload, call) => Timing.Print(Take(workload, call.Compute)));

    public static Measurement Take(Workload workload, ComputeOptions compute)
    {
        LanczosMethod method = LanczosMethod.Plain(Perf.Workload.Probes, Perf.Workload.Steps);
        workload.WarmUp(method, compute);
        NoisyOperator matrix = null!;
        LogDetWorkspace workspace = null!;
        double setup = Timing.BestOf(workload.Repeats, () => workspace = method.CreateWorkspace(matrix = workload.Build(compute)));
        double multiply = Timing.BestOf(workload.Repeats + 1, Timing.Product(matrix, Block.Width));
        double multiplyOne = Timing.BestOf(workload.Repeats + 1, Timing.Product(matrix, 1));
        GC.Collect();

        double[] gradient = new double[matrix.ParameterCount], errors = new double[matrix.ParameterCount];
        LogDetResult result = default;
        double seconds = Timing.BestOf(workload.Repeats, () => result = workspace.Estimate(gradient, errors));
        double again = Timing.BestOf(1, () => workspace.Estimate(gradient, errors));
        return new(
            workload.Name, workload.Data, workload.Count, setup, multiply, multiplyOne, seconds, again, result.Value, result.StandardError,
            gradient, errors, Timing.PeakMegabytes, result.RoundingError > 0 ? "single" : "double", result.RoundingError);
    }
}
