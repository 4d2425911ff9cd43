// Learns a synthetic sine wave with a kernel that is defined here, and checks what it predicts.
using Sld.GaussianProcesses;
using Sld.Kernels;

var random = new Random(1);
double[] times = [.. Enumerable.Range(0, 5000).Select(_ => 100 * random.NextDouble())];
double[] values = [.. times.Select(time => Math.Sin(time) + (0.2 * (random.NextDouble() - 0.5)))];

var model = new GaussianProcess(Kernel.Radial(new InverseQuadratic(), [1.0]).Scaled(1)) { Structure = new SkiStructure(600) };
GaussianProcessFit fit = model.Fit(new Observations(new PointSet(times), values));
double predicted = fit.PredictMean(new PointSet([50.0]))[0];

Console.WriteLine($"{fit.Model.Kernel} predicts {predicted:F3} for sin 50 = {Math.Sin(50):F3}.");
return fit.Converged && Math.Abs(predicted - Math.Sin(50)) < 0.05 ? 0 : 1;

[KernelProfile]
internal sealed partial class InverseQuadratic
{
    public static double Formula(double r) => 1 / (1 + (r * r));
}
