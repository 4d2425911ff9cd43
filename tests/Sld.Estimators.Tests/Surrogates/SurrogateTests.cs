using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class SurrogateTests
{
    private static readonly CholeskyMethod Exact = new();
    private static readonly SurrogateMethod Method = new() { Method = Exact, Radius = 1 };

    [Fact]
    public void TheInterpolantReproducesPlanesAndKnowsItsLeaveOneOutErrors()
    {
        double[][] points = [.. TestMatrices.RandomVector(40, 1).Chunk(2)];
        double[] gradient = new double[2];
        Close.Absolute(3.5, new CubicInterpolant(points, [.. points.Select(x => 1 + (2 * x[0]) - x[1])]).Evaluate([1.5, 0.5], gradient, out _), 1e-9);
        Close.Vectors([2, -1], gradient, 1e-9);

        double[] values = [.. points.Select(x => Math.Sin(3 * x[0]) * x[1])];
        double Without(int i) => new CubicInterpolant([.. points[..i], .. points[(i + 1)..]], [.. values[..i], .. values[(i + 1)..]]).Evaluate(points[i], gradient, out _);
        Close.Vectors([.. values.Select((value, i) => value - Without(i))], new CubicInterpolant(points, values).LeaveOneOutErrors, 1e-7);
    }

    [Fact]
    public void ItPassesThroughItsDesignAndIsWithinItsErrorBetween()
    {
        NoisyOperator matrix = SmallKernelMatrix.Create();
        double[] start = matrix.Theta();
        LogDetSurrogate surrogate = Method.Build(matrix);
        Assert.Equal(start, matrix.Theta());
        Assert.Equal(75, surrogate.Points.Count);
        Assert.All(surrogate.Points, point => Close.Absolute(matrix.EstimateAt([.. point], Exact).Value, surrogate.Evaluate([.. point]).Value, 1e-7));
        foreach (double[] shift in TestMatrices.RandomVector(60, 2).Chunk(3))
        {
            double[] theta = [.. start.Zip(shift, (centre, by) => centre + by)], expected = new double[3], gradient = new double[3], errors = new double[3];
            LogDetResult result = surrogate.Evaluate(theta, gradient, errors);
            Assert.InRange(matrix.EstimateAt(theta, Exact, expected).Value, result.Lower, result.Upper);
            Assert.InRange(result.QuadratureError, 0, 2);
            Assert.All(gradient, (derivative, p) => Close.Absolute(expected[p], derivative, 4 * errors[p]));
            Close.Vectors(SmallKernelMatrix.Differences(theta, at => surrogate.Evaluate(at).Value), gradient, 1e-7);
        }
    }

    [Fact]
    public void RefiningSharpensTheGradientNearby()
    {
        NoisyOperator matrix = SmallKernelMatrix.Create();
        LogDetSurrogate surrogate = Method.Build(matrix);
        double[] theta = [.. matrix.Theta().Select(value => value + 0.4)], expected = new double[3], gradient = new double[3];
        matrix.EstimateAt(theta, Exact, expected);
        double Miss()
        {
            surrogate.Evaluate(theta, gradient);
            return System.Numerics.Tensors.TensorPrimitives.Distance<double>(expected, gradient);
        }

        double before = Miss();
        for (int round = 0; round < 4; round++)
        {
            surrogate.Refine(theta);
            Assert.InRange(Miss(), 0, round < 2 ? before : before / 20);
        }
    }

    [Fact]
    public void ItKnowsItsEdgeAndMovesOnlyIfItMay()
    {
        NoisyOperator matrix = SmallKernelMatrix.Create();
        double[] start = matrix.Theta(), edge = [start[0] + 1, start[1], start[2]], beyond = [start[0] + 1.5, start[1], start[2]];
        LogDetSurrogate free = Method.Build(matrix), given = (Method with { Box = [free.Box[0], (start[1], start[1]), free.Box[2]] }).Build(matrix);
        Assert.Equal((false, true, false, true), (free.IsAtEdge(start), free.IsAtEdge(edge), given.IsAtEdge(start), given.IsAtEdge(edge)));
        Assert.Throws<ArgumentOutOfRangeException>(() => free.Evaluate(beyond));
        Assert.Throws<ArgumentOutOfRangeException>(() => free.Evaluate([double.NaN, start[1], start[2]]));

        free.Refine(edge);
        given.Refine(edge);

        Assert.Equal((false, true), (free.IsAtEdge(edge), given.IsAtEdge(edge)));
        Close.Absolute(matrix.EstimateAt(beyond, Exact).Value, free.Evaluate(beyond).Value, 1);
        Assert.Throws<ArgumentOutOfRangeException>(() => given.Evaluate(beyond));
    }

    [Fact]
    public void AWorkspaceFollowsTheOperatorAndSolvesWithIt()
    {
        NoisyOperator matrix = SmallKernelMatrix.Create();
        LogDetWorkspace workspace = Method.CreateWorkspace(matrix);
        workspace.Estimate();
        double exact = matrix.EstimateAt([-1, 0, -1], Exact).Value;
        Close.Absolute(exact, workspace.Estimate().Value, 0.5);
        Assert.Equal(1, workspace.Solve(TestVectors.Random(matrix.Size), new double[matrix.Size]).Steps);
    }

    [Fact]
    public void AnUnconvergedDesignPointIsReported()
    {
        var starved = new LanczosMethod { Probes = 2, MaxSteps = 2, Preconditioner = Preconditioner.None };
        Assert.Equal(StopReason.StepLimit, LogDeterminant.Estimate(SmallKernelMatrix.Create(), Method with { Method = starved, DesignPoints = 8 }).StopReason);
    }

    [Fact]
    public void BadSettingsAreRefused()
    {
        NoisyOperator matrix = SmallKernelMatrix.Create();
        Assert.Contains("2 sides", Assert.Throws<ArgumentException>(() => (Method with { Box = [(0, 1), (0, 1)] }).Build(matrix)).Message);
        Assert.Contains("no width", Assert.Throws<ArgumentException>(() => (Method with { Box = [(0, 0), (0, 0), (0, 0)] }).Build(matrix)).Message);
        Assert.Contains("at least 8", Assert.Throws<ArgumentException>(() => (Method with { DesignPoints = 7 }).Build(matrix)).Message);
        Assert.Throws<ArgumentException>(() => Method with { Box = [(1, 0)] });
        Assert.Throws<ArgumentException>(() => Method with { Method = Method });
        Assert.Throws<NotSupportedException>(() => Method.CreateWorkspace(new DiagonalOperator([1, 2])));
    }
}
