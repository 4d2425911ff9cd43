using MathNet.Numerics.Distributions;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Synthetic places × weeks.</summary>
public sealed class TwoWayTableTests
{
    private static readonly Kernel PlacesByWeeks =
        Kernel.Matern52(0.4, 0.3) * (Kernel.SpectralMixture([0.3], [0.11], [0.02]) + Kernel.Constant(0.8)).On(2);

    [Fact]
    public void OnlyACompleteTableUnderOneProductIsFound()
    {
        PointSet points = Table(places: 9, weeks: 14);
        int[] allButLast = [.. Enumerable.Range(0, points.Count - 1)];
        TwoWayTable? Find(Kernel kernel, PointSet rows) => TwoWayTable.Find(new KroneckerStructure().Build(kernel, rows), fewRows: 0);

        Assert.Equal([9, 14], Find(PlacesByWeeks, points) is { } table ? new[] { table.First.Size, table.Second.Size }.Order() : []);
        Assert.Null(Find(PlacesByWeeks, points.Subset(allButLast)));
        Assert.Null(Find(PlacesByWeeks, points.Subset([.. allButLast, 0])));
        Assert.Null(Find(PlacesByWeeks + Kernel.Rbf(3).On(2), points));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e-2)]
    [InlineData(1e-9)]
    public void BasisVectorsGiveTheExactValueAndGradientHoweverManyEigenvectorsAreLeftOut(double scale)
    {
        CurvatureOperator matrix = Curvature(misfit: 0.15, places: 6, weeks: 10, scale);
        (LogDetResult exact, double[] exactGradient) = Estimate(matrix, new CholeskyMethod());

        (LogDetResult result, double[] gradient) = Estimate(matrix, new LanczosMethod { AbsoluteTolerance = 1e-9, RelativeTolerance = 1e-9 });

        Close.Absolute(exact.Value, result.Value, 1e-6);
        Assert.All(gradient, (derivative, p) => Close.Absolute(exactGradient[p], derivative, 1e-6));
    }

    [Theory]
    [InlineData(0.15, 0.35)]
    [InlineData(1.5, 1.01)]
    public void EstimatesAreUnbiasedAndNoNoisierThanWithoutTheTable(double misfit, double mostNoise)
    {
        const int Seeds = 40;
        CurvatureOperator matrix = Curvature(misfit);
        (LogDetResult exact, double[] exactGradient) = Estimate(matrix, new CholeskyMethod());
        double[] truth = [exact.Value, .. exactGradient];
        double[][] Errors(bool usesTable) => [.. Enumerable.Range(0, Seeds).Select(seed =>
        {
            (LogDetResult result, double[] gradient) = Estimate(matrix, new LanczosMethod { Probes = 11, Seed = seed }, usesTable);
            return gradient.Prepend(result.Value).Zip(truth, static (found, right) => found - right).ToArray();
        })];

        (double[][] with, double[][] without) = (Errors(usesTable: true), Errors(usesTable: false));

        for (int p = 0; p < truth.Length; p++)
        {
            double Spread(double[][] runs) => Math.Sqrt(runs.Average(run => run[p] * run[p]));
            Close.Absolute(0, with.Average(run => run[p]), (4 * Spread(with) / Math.Sqrt(Seeds)) + (p == 0 ? 0.02 : 0));
            Assert.True(p == 0 || Spread(with) < mostNoise * Spread(without), $"Derivative {p - 1}: {Spread(with)} against {Spread(without)}.");
        }
    }

    [Fact]
    public void TheInformationMatchesDenseAlgebra()
    {
        CurvatureOperator matrix = Curvature(misfit: 0);
        var spectrum = new TableSpectrum(TwoWayTable.Find(matrix.Signal, fewRows: 0)!, matrix);
        spectrum.Fit();
        spectrum.Update(CancellationToken.None);

        double[] information = spectrum.GetInformation(CancellationToken.None);

        double[] variances = Array.ConvertAll(matrix.Roots.ToArray(), static root => 1 / (root * root));
        Close.Vectors(CountProblems.DenseInformation(PlacesByWeeks, matrix.Signal.Points, variances), information, 1e-6);
    }

    [Theory]
    [InlineData(0.15)]
    [InlineData(1.0)]
    public void AFitEndsWhereTheGradientWithoutTheTableVanishes(double interaction)
    {
        PointSet points = Table(places: 80, weeks: 104);
        var random = new Random(2);
        double Count(double[] x)
        {
            double level = 1 + Math.Sin(4 * x[0]) + (0.3 * Math.Sin(x[2] / 8)) + (interaction * Math.Sin(5 * x[1]) * Math.Cos(x[2] / 6));
            return Poisson.Sample(random, Math.Exp(level) * Gamma.Sample(random, 12, 12));
        }

        var data = new Observations(points, [.. Enumerable.Range(0, points.Count).Select(row => Count(Problems.Row(points, row)))]);
        var model = new GaussianProcess(Kernel.Matern52(0.5, 0.5) * Kernel.Matern52(10).On(2).Scaled(1))
        {
            Likelihood = Likelihood.NegativeBinomial(),
            Structure = new KroneckerStructure(),
        };

        GaussianProcessFit fit = model.Fit(data);

        var usual = new LanczosMethod { Preconditioner = Preconditioner.NearestNeighbors(), Probes = 32, Seed = 1 };
        double[] gradient = new double[model.Hyperparameters.Count], errors = new double[gradient.Length];
        LikelihoodResult check = (fit.Model with { Method = usual }).Bind(data).Evaluate(gradient, errors);
        Assert.True(fit.Converged);
        Assert.InRange(fit.Report!.Evaluations, 1, 30);
        Assert.All(gradient, (derivative, p) => Close.Absolute(0, derivative, (4 * errors[p]) + 0.3));
        Close.Absolute(check.Value, fit.Report.NegativeLogLikelihood, 4 * double.Hypot(check.StandardError, fit.Report.StandardError));
    }

    /// <summary>Scattered places by even weeks, in a random order.</summary>
    private static PointSet Table(int places, int weeks)
    {
        PointSet sites = Problems.Uniform(places, 2, 3);
        int[] cells = [.. Enumerable.Range(0, places * weeks)];
        new Random(1).Shuffle(cells);
        return PointSet.FromColumns(
            [.. cells.Select(cell => sites[cell / weeks, 0])], [.. cells.Select(cell => sites[cell / weeks, 1])], [.. cells.Select(cell => (double)(cell % weeks))]);
    }

    /// <summary>B for a log W that is a sum over the two sides, plus normal noise of the given size.</summary>
    private static CurvatureOperator Curvature(double misfit, int places = 9, int weeks = 14, double scale = 1)
    {
        PointSet points = Table(places, weeks);
        var matrix = new CurvatureOperator(new KroneckerStructure().Build(PlacesByWeeks, points));
        var random = new Random(3);
        for (int row = 0; row < points.Count; row++)
        {
            matrix.SetCurvature(row, scale * Math.Exp((3 * points[row, 0]) + Math.Sin(points[row, 2]) + (misfit * Normal.Sample(random, 0, 1))));
        }

        return matrix;
    }

    private static (LogDetResult Result, double[] Gradient) Estimate(CurvatureOperator matrix, LogDetMethod method, bool usesTable = true)
    {
        var solver = new CurvatureSolver(matrix, method, usesTable ? TwoWayTable.Find(matrix.Signal, fewRows: 0) : null, unit: 1);
        double[] gradient = new double[matrix.ParameterCount];
        return (solver.Estimate(default, gradient, CancellationToken.None), gradient);
    }
}
