using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public class VarianceTests
{
    private const int Large = 5000;

    public static TheoryData<string> Structures => ["exact", "matrix-free", "ski", "fitc", "regressors"];

    [Theory]
    [MemberData(nameof(Structures))]
    public void SmallModelsEqualTheDenseProcess(string name)
    {
        KernelStructure structure = name switch
        {
            "exact" => new ExactStructure(),
            "matrix-free" => new MatrixFreeStructure(),
            "ski" => new SkiStructure(400) { Interpolation = Interpolation.Quintic },
            "fitc" => new FitcStructure(24),
            _ => new SubsetOfRegressorsStructure(24),
        };
        var kernel = Kernel.Rbf(0.2);
        Observations data = Problems.Waves(150, 1);
        PointSet targets = Problems.Uniform(30, 1, seed: 5);

        Prediction prediction = Condition(kernel, structure, data.Inputs, 0.1).Predict(targets);

        Close.Vectors(Problems.DensePosterior(kernel, data, _ => 0.01, targets).Covariance.Diagonal().ToArray(), [.. prediction.LatentVariance], 1e-3);
        Close.Vectors([.. prediction.LatentVariance.Select(variance => variance + 0.01)], [.. prediction.Variance], 1e-12);
    }

    [Theory]
    [InlineData(1, 0.003)]
    [InlineData(2, 0.04)]
    [InlineData(3, 0.4)]
    public void TilesComeCloseToSolves(int dimensions, double lengthScale)
    {
        GaussianProcessFit fit = Condition(Rbf(dimensions, lengthScale), new SkiStructure(dimensions == 1 ? 2000 : dimensions == 2 ? 80 : 14), Problems.Uniform(Large, dimensions, 1), 0.3);
        PointSet targets = Problems.Uniform(24, dimensions, 2);

        Prediction tiled = fit.Predict(targets), solved = fit.Predict(targets, new() { ExactVariances = true });

        double[] errors = [.. tiled.LatentVariance.Zip(solved.LatentVariance, (a, b) => Math.Abs(Math.Sqrt(a / b) - 1)).Order()];
        Assert.InRange(errors[errors.Length / 2], 0, 0.03);
        Assert.InRange(errors[^1], 0, 0.15);
        Assert.Empty(tiled.Warnings);
    }

    [Theory]
    [InlineData(Interpolation.Linear, false)]
    [InlineData(Interpolation.Cubic, true)]
    [InlineData(Interpolation.Quintic, false)]
    public void ATileOfAnInterpolatedMatrixHasItsEntries(Interpolation interpolation, bool corrected)
    {
        KernelOperator matrix = new SkiStructure(9, 40, 14) { Interpolation = interpolation, DiagonalCorrection = corrected }.Build(Kernel.Rbf(0.3, 0.2, 0.5), Problems.Uniform(90, 3, 1));
        int[] rows = [.. Enumerable.Range(0, 90).Select(k => k * 37 % 90)];
        double[] tile = new double[rows.Length * rows.Length];

        Assert.True(matrix.TryGetSubmatrix(rows, tile));

        Assert.All(rows.Index(), row =>
        {
            double[] entries = new double[row.Index + 1];
            matrix.GetEntries([.. entries.Select(_ => row.Item)], rows.AsSpan(0, entries.Length), entries);
            Close.Vectors(entries, tile.AsSpan(row.Index * rows.Length, entries.Length), 1e-13);
        });
    }

    [Theory]
    [InlineData(Interpolation.Linear, VectorWidth.Scalar)]
    [InlineData(Interpolation.Cubic, VectorWidth.Bits256)]
    [InlineData(Interpolation.Quintic, VectorWidth.Bits128)]
    [InlineData(Interpolation.Quintic, VectorWidth.Bits512)]
    public void ATileOfTargetsHasItsEntriesUnlessOneIsOffTheGrid(Interpolation interpolation, VectorWidth width)
    {
        PointSet points = Problems.Uniform(90, 2, 1);
        KernelOperator matrix = new SkiStructure(9, 43) { Interpolation = interpolation }.Build(Kernel.Rbf(0.3, 0.2).Scaled(3), points, new() { VectorWidth = width });
        CrossCovariance cross = matrix.CrossCovarianceWith(PointSet.FromColumns([.. points.Column(0), 5], [.. points.Column(1).ToArray().Reverse(), 0.5]));
        int[] targets = [.. Enumerable.Range(0, 90)], rows = [.. Enumerable.Range(0, 21).Select(k => k * 37 % 90)];
        double[] tile = new double[targets.Length * rows.Length], entries = new double[tile.Length];

        Assert.True(cross.TryGetSubmatrix(targets, rows, tile));

        cross.GetEntries([.. targets.SelectMany(target => rows.Select(_ => target))], [.. targets.SelectMany(_ => rows)], entries);
        Close.Vectors(entries, tile, 1e-13);
        Assert.False(cross.TryGetSubmatrix([90], rows, new double[rows.Length]));
    }

    [Fact]
    public void OnlyAStoredMatrixIsFactoredWhole()
    {
        NoisyOperator Matrix(KernelStructure structure) => structure.Build(Kernel.Matern32(0.002), Problems.Uniform(Large, 1, 1)).WithNoise(0.3);

        Assert.True(DenseVariances.Suits(Matrix(new ExactStructure())));
        Assert.False(DenseVariances.Suits(Matrix(new MatrixFreeStructure())));
        Assert.InRange(TileChoice.Calibrate(Matrix(new MatrixFreeStructure()), CancellationToken.None)!.DesignRows, 1, 512);
    }

    /// <summary>The grid's nodes are farther apart than the days, so a variance between two days depends on a whole week.</summary>
    [Fact]
    public void TilesFindHowFarTheDataReachBetweenDays()
    {
        PointSet places = Problems.Uniform(16_000, 2, 1), asked = Problems.Uniform(16, 2, 2);
        static PointSet OnDays(PointSet points, double offset) => PointSet.FromColumns(
            points.Column(0).ToArray(), [.. points.Column(1).ToArray().Select(time => offset + Math.Floor(40 * time))]);
        GaussianProcessFit fit = Condition(Kernel.Rbf(0.03, 0.5), new SkiStructure(80, 37), OnDays(places, 0), 0.5);

        Prediction tiled = fit.Predict(OnDays(asked, 0.5)), solved = fit.Predict(OnDays(asked, 0.5), new() { ExactVariances = true });

        Assert.All(Enumerable.Range(0, asked.Count), k => Close.Relative(Math.Sqrt(solved.LatentVariance[k]), Math.Sqrt(tiled.LatentVariance[k]), 0.06));
    }

    [Fact]
    public void ACallChecksThePointsThatItIsAskedAndWarnsOfAnyMiss()
    {
        NoisyOperator matrix = new MatrixFreeStructure().Build(Kernel.Rbf(0.05, 0.05), Problems.Uniform(3000, 2, 1)).WithNoise(0.01);
        var clusters = new ClusterTree(matrix, CancellationToken.None);
        var map = new TileMap(matrix.Signal, [1, 1]);
        List<ResultDiagnostic> Ask(PointSet targets, Disagreement atRows)
        {
            var tiles = new TiledVariances(new(matrix, clusters, map, 24, 5), new(matrix, clusters, map, 256, 5), atRows, largestShareAtRows: 0.5);
            var query = new PosteriorQuery(targets, CancellationToken.None);
            tiles.Reduce(query, matrix.Signal.CrossCovarianceWith(targets), [.. Enumerable.Repeat(1.0, targets.Count)]);
            return query.Diagnostics;
        }

        PointSet inGap = new([0.5, 1.05], 2), outOfReach = new([0.5, 9], 2);

        Assert.Empty(Ask(outOfReach, default));
        Assert.Equal(DiagnosticCodes.RoughVariances, Assert.Single(Ask(inGap, default)).Code);
        Assert.True(Assert.Single(Ask(Problems.Uniform(1100, 2, 2), default)).Values["median_error"] > 0.012);
        Assert.Equal(0.07, Assert.Single(Ask(outOfReach, new(0.01, 0.07))).Values["worst_error"]);
    }

    [Fact]
    public void ClustersNeverPartRowsThatShareTheValueThatIsCut()
    {
        var points = PointSet.FromColumns([.. Enumerable.Range(0, 100).Select(static row => row < 70 ? 0.0 : 10)], Problems.Uniform(100, 1, 1).Column(0).ToArray());

        var tree = new CentroidTree(points, leafSize: 2, CancellationToken.None);

        Assert.Equal(Enumerable.Range(0, 70), tree.Rows(tree.Halves(CentroidTree.Root).Lower).ToArray().Order());
    }

    [Fact]
    public void SolvesEqualTheFactoredMatrix()
    {
        PointSet points = Problems.Uniform(2100, 2, 1), targets = Problems.Uniform(11, 2, 2);
        var kernel = Kernel.Matern32(0.1, 0.2);

        Prediction solved = Condition(kernel, new MatrixFreeStructure(), points, 0.3).Predict(targets, new() { ExactVariances = true });

        Close.Vectors([.. Condition(kernel, new ExactStructure(), points, 0.3).Predict(targets).LatentVariance], [.. solved.LatentVariance], 1e-6);
    }

    [Fact]
    public void AnExactVarianceThatDoesNotConvergeIsAnError()
    {
        GaussianProcessFit fit = Condition(Rbf(2, 0.05), new SkiStructure(50), Problems.Uniform(2100, 2, 1), 0.01, new() { MaxSteps = 1 });

        var error = Assert.Throws<NumericalException>(() => fit.Predict(Problems.Uniform(3, 2, 2), new() { ExactVariances = true }));

        Assert.Equal(NumericalFailure.NotConverged, error.Failure);
    }

    [Fact]
    public void APointHasOneAnswerAloneShuffledOrBesideAnOutlier()
    {
        GaussianProcessFit fit = (Model(Rbf(2, 0.03), new SkiStructure(90), 0.2) with { Mean = MeanFunction.Constant(2) }).Condition(Problems.Waves(Large, 2));
        PointSet batch = Problems.Uniform(40, 2, 3);
        Prediction together = fit.Predict(batch);
        Prediction reversed = fit.Predict(batch.Subset([.. Enumerable.Range(0, 40).Reverse()]));
        Prediction withOutlier = fit.Predict(new([.. Problems.Row(batch, 7), 1e6, -1e6], 2));

        foreach ((Prediction other, int row) in new[] { (fit.Predict(batch.Subset([7])), 0), (reversed, 32), (withOutlier, 0) })
        {
            Close.Relative(together.LatentMean[7], other.LatentMean[row], 1e-10);
            Close.Relative(together.LatentVariance[7], other.LatentVariance[row], 1e-10);
        }

        Close.Relative(2, withOutlier.LatentMean[1], 1e-12);
        Close.Relative(1, withOutlier.LatentVariance[1], 1e-2);
    }

    [Theory]
    [InlineData(300)]
    [InlineData(2500)]
    public void TinyNoiseLeavesVariancesAtTheDataBetweenZeroAndThePrior(int count)
    {
        PointSet points = Problems.Uniform(count, 1, 1);

        Prediction prediction = Condition(Kernel.Matern52(0.3), new MatrixFreeStructure(), points, 1e-6).Predict(points);

        Assert.All(prediction.LatentVariance, variance => Assert.InRange(variance, 0, 1e-8));
    }

    [Fact]
    public void RepeatsMergeWithoutLoss()
    {
        PointSet distinct = Problems.Uniform(20, 1, 1), targets = Problems.Uniform(9, 1, 2);
        var kernel = Kernel.Matern12(0.1);

        Prediction repeated = Condition(kernel, new MatrixFreeStructure(), distinct.Subset([.. Enumerable.Range(0, 20 * 144).Select(row => row % 20)]), 1.2).Predict(targets);

        Close.Vectors([.. Condition(kernel, new ExactStructure(), distinct, 0.1).Predict(targets).LatentVariance], [.. repeated.LatentVariance], 1e-3);
    }

    [Fact]
    public void TasksAtTheSamePlacesStayApart()
    {
        PointSet places = Problems.Uniform(1200, 1, 1);
        var points = PointSet.FromColumns([.. places.Column(0), .. places.Column(0)], [.. Enumerable.Range(0, 2400).Select(row => row < 1200 || places[row - 1200, 0] < 0.5 ? row / 1200 : 0.0)]);
        var targets = new PointSet([0.2, 0, 0.2, 1, 0.8, 0, 0.8, 1], 2);
        Kernel kernel = Kernel.Rbf(0.02).On(0) * Kernel.Tasks(input: 1, count: 2, rank: 1);

        Prediction tiled = Condition(kernel, new MatrixFreeStructure(), points, 0.3).Predict(targets);

        Prediction dense = Condition(kernel, new ExactStructure(), points, 0.3).Predict(targets);
        Assert.All(Enumerable.Range(0, 4), row => Close.Relative(dense.LatentVariance[row], tiled.LatentVariance[row], 0.06));
    }

    [Fact]
    public void ThreadsDoNotChangeABit()
    {
        PointSet points = Problems.Uniform(Large, 2, 1), targets = Problems.Uniform(50, 2, 2);
        IReadOnlyList<double> With(int threads) => (Model(Rbf(2, 0.02), new SkiStructure(100), 0.5) with { Compute = new() { Threads = threads } })
            .Condition(new(points, new double[Large])).Predict(targets).LatentVariance;

        Assert.Equal(With(1), With(2));
    }

    private static Kernel Rbf(int dimensions, double lengthScale) => Kernel.Rbf([.. Enumerable.Repeat(lengthScale, dimensions)]);

    private static GaussianProcess Model(Kernel kernel, KernelStructure structure, double noise) =>
        new(kernel) { Structure = structure, Likelihood = Likelihood.Gaussian(noise), Mean = MeanFunction.Zero };

    /// <summary>Variances do not depend on the targets, and zeros need no solve.</summary>
    private static GaussianProcessFit Condition(Kernel kernel, KernelStructure structure, PointSet points, double noise, SolveOptions? solve = null)
    {
        GaussianProcess model = Model(kernel, structure, noise);
        return (model with { Solve = solve ?? model.Solve }).Condition(new(points, new double[points.Count]));
    }
}
