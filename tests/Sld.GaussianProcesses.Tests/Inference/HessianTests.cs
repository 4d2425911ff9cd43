using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class HessianTests
{
    /// <summary>Half a unit of the last printed digit, and the differences' own error.</summary>
    private const double Printed = 5.1e-4;

    private static readonly Observations Data = Problems.Waves(40, 2);

    [Theory]
    [InlineData("regular_1d/rbf/exact")]
    [InlineData("regular_1d/matern32/exact")]
    public void ReferenceCasesAreMatched(string name)
    {
        ReferenceCase reference = ReferenceCases.Named(name);
        var data = new Observations(PointSet.FromColumns(reference.Columns), reference.Targets);
        var model = new GaussianProcess(reference.CreateKernel()) { Mean = MeanFunction.Zero, Likelihood = Likelihood.Gaussian(reference.Noise) };
        double[] hessian = new double[9], errors = new double[9];
        model.Bind(data).GetHessian(hessian);
        Assert.All(reference.NllHessian!, (entry, k) => Close.Absolute(entry, hessian[k], Printed));
        LogDetHessian.Estimate(model.Structure.Build(model.Kernel, data.Inputs).WithNoise(reference.Noise), hessian, method: new CholeskyMethod());
        Assert.All(reference.LogDetHessian!, (entry, k) => Close.Absolute(entry, hessian[k], Printed));

        foreach (HessianForm form in Enum.GetValues<HessianForm>())
        {
            Assert.True((model with { Structure = reference.CreateStructure() }).Bind(data).GetHessian(hessian, errors, new() { Form = form, Probes = 32 }).Converged);
            Assert.All(reference.NllHessian!, (entry, k) => Close.Absolute(entry, hessian[k], 4 * errors[k]));
        }
    }

    [Theory]
    [InlineData("exact", false)]
    [InlineData("exact", true)]
    [InlineData("ski", true)]
    [InlineData("change-point", true)]
    [InlineData("fitc", false)]
    [InlineData("fitc", true)]
    public void TheHessianIsTheDerivativeOfTheExactGradient(string name, bool probes)
    {
        Kernel kernel = Kernel.Rbf(0.3, 0.2).Scaled(1.2);
        var exact = new GaussianProcess(name == "change-point" ? Kernel.ChangePoint(0, 0.5, 8, kernel, Kernel.Constant(0.5)) : kernel)
        {
            Structure = name switch { "exact" => new ExactStructure(), "fitc" => new FitcStructure(10), _ => new SkiStructure(12, 12) { DiagonalCorrection = true } },
            Mean = MeanFunction.Linear(1, [0.5, -2], [0.4, 0.1]),
            Likelihood = Likelihood.Gaussian(0.3),
            Method = new CholeskyMethod(),
            Solve = new() { Tolerance = 1e-10 },
        };
        MarginalLikelihood likelihood = (exact with { Method = probes ? new LanczosMethod() : exact.Method }).Bind(Data);
        double[] hessian = new double[likelihood.ParameterCount * likelihood.ParameterCount];
        double before = likelihood.Evaluate().Value;

        Assert.True(likelihood.GetHessian(hessian, options: new() { Probes = Data.Count }).Converged);

        Close.Vectors(DifferencedHessian(exact), hessian, 1e-6);
        Close.Relative(before, likelihood.Evaluate().Value, 1e-9);
    }

    [Fact]
    public void ProbesGiveTheStandardErrorsAndNewtonStepsOfTheExactFit()
    {
        Observations data = Problems.Waves(300, 1);
        var model = new GaussianProcess(Kernel.Matern52(0.2).Scaled(1)) { Structure = new SkiStructure(60), Method = new CholeskyMethod() };
        GaussianProcessFit exact = model.Fit(data, new() { EstimateStandardErrors = true });
        GaussianProcessFit newton = (model with { Method = null }).Fit(data, new() { Optimizer = Optimizer.Newton });
        Assert.True(newton.Converged);
        Close.Absolute(exact.Report!.NegativeLogLikelihood, (newton.Model with { Method = model.Method }).Bind(data).Evaluate().Value, 0.5);

        GaussianProcessFit sampled = (exact.Model with { Method = null }).Fit(data, new() { EstimateStandardErrors = true, MaxIterations = 0 });
        Assert.All(exact.Report.StandardErrors, (error, p) => Close.Relative(error!.Value, sampled.Report!.StandardErrors[p]!.Value, 0.3));
    }

    private static double[] DifferencedHessian(GaussianProcess model)
    {
        const double Step = 1e-5;
        double[] centre = model.GetParameters();
        double[] Gradient(int parameter, double shift)
        {
            double[] gradient = new double[centre.Length];
            model.WithParameters([.. centre.Select((value, p) => p == parameter ? value + shift : value)]).Bind(Data).Evaluate(gradient);
            return gradient;
        }

        return [.. centre.SelectMany((_, p) => Gradient(p, Step).Zip(Gradient(p, -Step), (ahead, behind) => (ahead - behind) / (2 * Step)))];
    }
}
