using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class LogDetHessianTests
{
    private static readonly double[] Exact = ByDifferencesOfValues();

    [Theory]
    [InlineData("regular_1d/rbf/exact")]
    [InlineData("regular_1d/matern32/exact")]
    public void ReferenceCasesAreWithinFourStandardErrorsAndSolvesBeatPairs(string name)
    {
        ReferenceCase reference = ReferenceCases.Named(name);
        double Error(HessianForm form)
        {
            double[] hessian = new double[9], errors = new double[9];
            Assert.True(LogDetHessian.Estimate(reference.CreateMatrix(), hessian, errors, options: new() { Form = form, Probes = 32 }).Converged);
            Assert.All(reference.LogDetHessian!, (entry, k) => Close.Absolute(entry, hessian[k], 4 * errors[k]));
            return errors[0];
        }

        Assert.InRange(Error(HessianForm.Solves), 0, Error(HessianForm.ProbePairs) / 2);
    }

    [Theory]
    [InlineData("lanczos")]
    [InlineData("plain")]
    [InlineData("chebyshev")]
    [InlineData("cholesky")]
    [InlineData("surrogate")]
    public void EveryMethodIsExactWithAsManyProbesAsRows(string name)
    {
        LogDetMethod method = name switch
        {
            "lanczos" => new LanczosMethod(),
            "plain" => LanczosMethod.Plain(5, 2),
            "chebyshev" => new ChebyshevMethod(),
            "cholesky" => new CholeskyMethod(),
            _ => new SurrogateMethod(),
        };
        double[] hessian = new double[9], errors = new double[9];
        Assert.True(LogDetHessian.Estimate(SmallKernelMatrix.Create(), hessian, errors, method, new() { Probes = 60 }).Converged);
        Close.Vectors(Exact, hessian, 1e-5);
        Assert.Equal(new double[9], errors);
    }

    [Theory]
    [InlineData(HessianForm.Solves)]
    [InlineData(HessianForm.ProbePairs)]
    public void BothFormsAreUnbiasedAndTheirErrorsHonest(HessianForm form)
    {
        const int Seeds = 60;
        NoisyOperator matrix = SmallKernelMatrix.Create();
        RunningMean mean = default, reported = default;
        for (int seed = 0; seed < Seeds; seed++)
        {
            double[] hessian = new double[9], errors = new double[9];
            LogDetHessian.Estimate(matrix, hessian, errors, new LanczosMethod { Preconditioner = Preconditioner.None }, new() { Form = form, Probes = 11, Seed = seed });
            mean.Add(hessian[8]);
            reported.Add(errors[8] * errors[8]);
        }

        // The jackknife of a statistic of pairs errs on the safe side, by √2 at most.
        Close.Absolute(Exact[8], mean.Mean, 4 * mean.StandardError);
        Assert.InRange(Math.Sqrt(reported.Mean / Seeds) / mean.StandardError, 0.75, form == HessianForm.Solves ? 1.3 : 1.8);
    }

    [Fact]
    public void AnUnconvergedSolveIsReported()
    {
        var starved = new LanczosMethod { MaxSteps = 2, Preconditioner = Preconditioner.None };
        Assert.False(LogDetHessian.Estimate(SmallKernelMatrix.Create(), new double[9], method: starved).Converged);
    }

    private static double[] ByDifferencesOfValues()
    {
        NoisyOperator matrix = SmallKernelMatrix.Create();
        double[] theta = matrix.Theta();
        double[] Gradient(double[] at) => SmallKernelMatrix.Differences(at, point => matrix.EstimateAt(point, new CholeskyMethod()).Value, 1e-3);
        return [.. Enumerable.Range(0, 3).SelectMany(p => SmallKernelMatrix.Differences(theta, at => Gradient(at)[p], 1e-3))];
    }
}
