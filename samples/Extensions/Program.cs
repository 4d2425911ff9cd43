// Learns a synthetic series with a model whose every part is defined in this project, then saves and loads it.
using Extensions;
using Sld.GaussianProcesses;
using Sld.Kernels;

static double Truth(double x) => (3 * (1 - Math.Exp(-x / 2))) + Math.Sin(Math.Pow(x, 1.4));

var random = new Random(1);
double[] times = [.. Enumerable.Range(1, 80).Select(step => step / 10.0)];
double[] values = [.. times.Select(time => Truth(time) + (0.05 * Math.Log((1 / random.NextDouble()) - 1)))];

var kernel = new WarpedKernel(lengthScale: 1, power: 1);
var noise = new LogisticNoise(scale: 0.2);
var mean = new SaturatingMean(limit: 2, time: 1);
var model = new GaussianProcess(Kernel.From(kernel).Scaled(1))
{
    Likelihood = Likelihood.From(noise),
    Mean = MeanFunction.From(mean),
    Structure = new TaperedStructure(Radius: 5),
    Method = new ConjugateBasisMethod(),
};

using var file = new MemoryStream();
model.Fit(new Observations(new PointSet(times), values)).Save(file);
file.Position = 0;
var fit = GaussianProcessFit.Load(file, new() { Formulas = [kernel, noise, mean], Structures = [model.Structure] });

Prediction at = fit.Predict(new PointSet([4.05]));
Console.WriteLine($"{fit.Model} predicts {at.Mean[0]:F2} ({at.Lower[0]:F2} to {at.Upper[0]:F2}) for {Truth(4.05):F2}.");
return fit.Converged && Math.Abs(at.Mean[0] - Truth(4.05)) < 0.15 ? 0 : 1;
