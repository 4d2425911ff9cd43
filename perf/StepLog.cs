using System.Diagnostics;
using Sld.GaussianProcesses;

namespace Sld.Perf;

/// <summary>Writes each step of a fit, with its time, to the standard error.</summary>
internal sealed class StepLog(Stopwatch clock) : IProgress<FitProgress>
{
    public void Report(FitProgress value) => Console.Error.WriteLine(
        $"{clock.Elapsed.TotalSeconds,6:F2} s  step {value.Iteration}  evaluation {value.Evaluations}  {value.NegativeLogLikelihood:F1}  {value.Model.Kernel}");
}
