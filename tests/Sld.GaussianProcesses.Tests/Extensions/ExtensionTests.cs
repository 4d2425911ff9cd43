using Extensions;
using MathNet.Numerics.LinearAlgebra;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>The six parts of samples/Extensions, which sees no internals, on a synthetic series and against dense algebra.</summary>
public sealed class ExtensionTests
{
    private const double Radius = 5;

    private static readonly double[] Times = [.. Enumerable.Range(1, 50).Select(step => step * 0.16)];

    private static readonly double[] Values =
        [.. Times.Zip(TestMatrices.RandomVector(Times.Length, 3), (x, noise) => (3 * (1 - Math.Exp(-x / 2))) + Math.Sin(Math.Pow(x, 1.4)) + (0.15 * noise))];

    private static readonly Observations Data = new(new(Times), Values);

    private static readonly double[] Targets = [0.5, 4.05, 9];

    private static readonly GaussianProcess Model = new(Kernel.From(new WarpedKernel(1, 1.2)).Scaled(1))
    {
        Mean = MeanFunction.From(new SaturatingMean(2, 1)),
        Likelihood = Likelihood.Gaussian(0.2),
        Structure = new TaperedStructure(Radius),
        Method = new ConjugateBasisMethod(),
        Solve = new() { Tolerance = 1e-10 },
    };

    private static readonly GaussianProcess Robust = Model with { Likelihood = Likelihood.From(new LogisticNoise(0.2)) };

    public static TheoryData<bool> Robustness => [false, true];

    [Theory]
    [MemberData(nameof(Robustness))]
    public void TheLikelihoodAndItsGradientMatchDenseAlgebra(bool robust)
    {
        GaussianProcess model = robust ? Robust : Model;
        double[] theta = model.GetParameters(), gradient = new double[theta.Length];
        var lanczos = new LanczosMethod { Preconditioner = MarkovFactor.Preconditioner, AbsoluteTolerance = 1e-7 };
        foreach (LogDetMethod method in new LogDetMethod[] { new ConjugateBasisMethod(), new CholeskyMethod(), lanczos })
        {
            Close.Absolute(Dense(theta, robust).Value, (model with { Method = method }).Bind(Data).Evaluate(gradient).Value, 1e-6);
            if (!robust || method != lanczos)
            {
                Close.Vectors(DenseGradient(theta, robust), gradient, 1e-6);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Robustness))]
    public void AFitReachesTheDenseOptimumAndPredictsAsDenseAlgebraDoes(bool robust)
    {
        GaussianProcessFit fit = (robust ? Robust : Model).Fit(Data, new() { Tolerance = 1e-7 });
        double[] theta = fit.Model.GetParameters();
        (double value, double[] means, double[] variances) = Dense(theta, robust);
        Assert.True(fit.Converged);
        Close.Absolute(value, fit.Report!.NegativeLogLikelihood, 1e-6);
        Assert.All(DenseGradient(theta, robust), derivative => Close.Absolute(0, derivative, 0.02));

        Prediction prediction = fit.Predict(new(Targets));
        Close.Vectors(means, [.. prediction.LatentMean], 1e-7);
        Close.Vectors(variances, [.. prediction.LatentVariance], 1e-7);
    }

    [Fact]
    public void AUsersPreconditionerTrainsAsWellAsDenseAlgebra()
    {
        GaussianProcessFit fit = (Model with { Method = new LanczosMethod { Preconditioner = MarkovFactor.Preconditioner } }).Fit(Data);
        Close.Absolute(Model.Fit(Data).Report!.NegativeLogLikelihood, Dense(fit.Model.GetParameters(), robust: false).Value, 0.5);
    }

    [Fact]
    public void TheHessianMatchesDenseAlgebra()
    {
        const double Step = 1e-3;
        double[] theta = Model.GetParameters(), hessian = new double[theta.Length * theta.Length];
        double[] expected = [.. theta.SelectMany((_, p) => DenseGradient(Moved(theta, p, Step), false).Zip(DenseGradient(Moved(theta, p, -Step), false), (a, b) => (a - b) / (2 * Step)))];
        Model.Bind(Data).GetHessian(hessian);
        Close.Vectors(expected, hessian, 1e-4);
        (Model with { Structure = new MatrixFreeStructure(), Method = null }).Bind(Data).GetHessian(hessian, options: new() { Probes = Times.Length });
        double[] exact = new double[hessian.Length];
        (Model with { Structure = new ExactStructure(), Method = null }).Bind(Data).GetHessian(exact);
        Close.Vectors(exact, hessian, 1e-5);
    }

    [Fact]
    public void AUsersLikelihoodHasItsOwnInterval()
    {
        ObservedMoments sharp = Robust.Likelihood.Observe(1, 0, new(0, 1, 0.9)), vague = Robust.Likelihood.Observe(1, 100, new(0, 1, 0.95));
        Close.Vectors([1, Math.Pow(0.2 * Math.PI, 2) / 3, 1 - (0.2 * Math.Log(19)), 1 + (0.2 * Math.Log(19))], [sharp.Mean, sharp.Variance, sharp.Lower, sharp.Upper], 1e-9);
        Close.Relative(1 + (1.959964 * Math.Sqrt(100 + sharp.Variance)), vague.Upper, 1e-4);
    }

    [Fact]
    public void TheModelLoadsOnlyWithItsCode()
    {
        byte[] file = Robust.Fit(Data, new() { MaxIterations = 3 }).Bytes();

        #region Sample
        var options = new LoadOptions
        {
            Formulas = [new WarpedKernel(1, 1), new LogisticNoise(1), new SaturatingMean(1, 1)],
            Structures = [new TaperedStructure(Radius: 5)],
        };
        GaussianProcessFit fit = GaussianProcessFit.Load(new MemoryStream(file), options);
        #endregion

        Close.Vectors(Dense(fit.Model.GetParameters(), robust: true).Means, fit.PredictMean(new(Targets)), 1e-7);
        string Refusal(LoadOptions given) => Assert.Throws<InvalidDataException>(() => GaussianProcessFit.Load(new MemoryStream(file), given)).Message;
        Assert.Contains("'WarpedKernel'", Refusal(options with { Formulas = [] }));
        Assert.Contains("'TaperedStructure'", Refusal(options with { Structures = [] }));
        Assert.Contains("same settings", Refusal(options with { Structures = [new TaperedStructure(4)] }));
    }

    [Fact]
    public void AKernelThatIsNotStationaryIsRefusedOnAGrid() =>
        Assert.All<KernelStructure>([new SkiStructure(50), new LatticeStructure(), new KroneckerStructure()], grid =>
            Assert.Contains("stationary", Assert.Throws<ArgumentException>(() => (Model with { Structure = grid }).Bind(Data)).Message));

    private static double[] Moved(double[] theta, int parameter, double shift) => [.. theta.Select((value, p) => p == parameter ? value + shift : value)];

    private static double[] DenseGradient(double[] theta, bool robust) =>
        [.. theta.Select((_, p) => (Dense(Moved(theta, p, 1e-5), robust).Value - Dense(Moved(theta, p, -1e-5), robust).Value) / 2e-5)];

    /// <summary>The Laplace approximation by Newton's method, which for Gaussian noise is exact. θ is (log ℓ, log power, log amplitude, log noise, limit, log time).</summary>
    private static (double Value, double[] Means, double[] Variances) Dense(double[] theta, bool robust)
    {
        double s = Math.Exp(theta[3]);
        double Prior(double x) => theta[4] * (1 - Math.Exp(-x / Math.Exp(theta[5])));
        double Covariance(double x, double y)
        {
            double r = Math.Min(Math.Abs(x - y) / Radius, 1), warped = (Math.Pow(x, Math.Exp(theta[1])) - Math.Pow(y, Math.Exp(theta[1]))) / Math.Exp(theta[0]);
            return Math.Exp((2 * theta[2]) - (warped * warped / 2)) * Math.Pow(1 - r, 4) * (1 + (4 * r));
        }

        var k = Matrix<double>.Build.Dense(Times.Length, Times.Length, (i, j) => Covariance(Times[i], Times[j]));
        var residual = Vector<double>.Build.Dense(Times.Length, i => Values[i] - Prior(Times[i]));
        Vector<double> f = residual, alpha = residual, w = residual;
        for (int step = 0; step < (robust ? 12 : 1); step++)
        {
            Vector<double> slope = (residual - f).Map(e => robust ? Math.Tanh(e / s / 2) / s : e / s / s, Zeros.Include);
            w = (residual - f).Map(e => robust ? 0.5 / Math.Pow(s * Math.Cosh(e / s / 2), 2) : 1 / s / s, Zeros.Include);
            alpha = (k + Matrix<double>.Build.DenseOfDiagonalVector(1 / w)).Cholesky().Solve(f + slope.PointwiseDivide(w));
            f = k * alpha;
        }

        var noisy = (k + Matrix<double>.Build.DenseOfDiagonalVector(1 / w)).Cholesky();
        double logDensity = (residual - f).Enumerate().Sum(e => robust ? -Math.Log(4 * s * Math.Pow(Math.Cosh(e / s / 2), 2)) : (-e * e / (2 * s * s)) - Math.Log(s * Math.Sqrt(Math.Tau)));
        Vector<double>[] cross = [.. Targets.Select(x => Vector<double>.Build.Dense(Times.Length, i => Covariance(x, Times[i])))];
        return (
            ((alpha * f) + noisy.DeterminantLn + w.PointwiseLog().Sum()) / 2 - logDensity,
            [.. Targets.Zip(cross, (x, column) => Prior(x) + (column * alpha))],
            [.. Targets.Zip(cross, (x, column) => Covariance(x, x) - (column * noisy.Solve(column)))]);
    }
}
