using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

public sealed class PseudoDeterminantTests
{
    private static readonly SparseCase Grid = SparseCase.Grid(20, 25);

    private static readonly double GridValue = SparseCase.GridEigenvalues(20, 25).Skip(1).Sum(Math.Log);

    [Fact]
    public void ALaplacianHasItsClosedFormAtAnyScale()
    {
        var matrix = new SparseCombination([0], (theta => Dual.Exp(theta[0]), Grid.ToOperator()));
        LogDetWorkspace workspace = PseudoDeterminantMethod.Laplacian.CreateWorkspace(matrix);
        double[] gradient = [0];
        foreach (double theta in (double[])[0, 3, 200, -200])
        {
            matrix.SetParameters([theta]);
            Close.Relative(GridValue + (499 * theta), workspace.Estimate(gradient).Value, 1e-12);
            Close.Relative(499, gradient[0], 1e-10);
        }
    }

    [Fact]
    public void LanczosNeedsOnlyProducts()
    {
        SparseOperator laplacian = Grid.ToOperator();
        var method = PseudoDeterminantMethod.Laplacian with { Method = new LanczosMethod { Probes = 64 } };
        LogDetResult result = LogDeterminant.Estimate(new FunctionOperator(Grid.Size, laplacian.Multiply), method);
        Close.Absolute(GridValue, result.Value, (4 * result.StandardError) + result.QuadratureError);
        Assert.InRange(result.Value, result.Lower, result.Upper);
    }

    [Fact]
    public void IslandsAndLoneVerticesEqualDenseAlgebra()
    {
        for (int seed = 0; seed < 20; seed++)
        {
            SparseCase islands = SparseCase.Laplacian(1 + (3 * seed), SparseCase.RandomEdges(1 + (3 * seed), 2 * seed, seed)).With((0, 3 * seed, 0));
            CheckAgainstDense(islands, PseudoDeterminantMethod.Laplacian);
        }
    }

    [Fact]
    public void ASecondOrderRandomWalkTakesAnyBasisOfItsLines()
    {
        double[] stencil = [1, -2, 1], times = [.. Enumerable.Range(2000, 30).Select(year => (double)year)];
        SparseCase walk = new(30, [.. from start in Enumerable.Range(0, 28) from i in Enumerable.Range(0, 3) from j in Enumerable.Range(0, i + 1)
                                      select (start + i, start + j, stencil[i] * stencil[j])]);
        CheckAgainstDense(walk, new(times, [.. times.Select(_ => -7.0)]));

        NumericalException error = Assert.Throws<NumericalException>(() => LogDeterminant.Estimate(walk.ToOperator(), new PseudoDeterminantMethod(times)));
        Assert.Contains("larger than the one that was given", error.Message);
    }

    [Fact]
    public void AMissingOrWrongNullSpaceIsRefused()
    {
        Assert.Contains(nameof(PseudoDeterminantMethod), Assert.Throws<NumericalException>(() => LogDeterminant.Estimate(Grid.ToOperator())).Message);
        static string Refusal(ILinearOperator matrix, PseudoDeterminantMethod method, int derivatives = 0) =>
            Assert.Throws<ArgumentException>(() => LogDeterminant.Estimate(matrix, method, new double[derivatives])).Message;
        Assert.Contains("row 78,", Refusal(Grid.With((77, 77, 1e-6)).ToOperator(), PseudoDeterminantMethod.Laplacian));
        Assert.Contains("2 entries", Refusal(Grid.ToOperator(), new([1.0, 1])));
        var drifting = new SparseCombination([0], (theta => 1, Grid.ToOperator()), (theta => theta[0], SparseCase.Identity(500).ToOperator()));
        Assert.Contains("changes with parameter 0", Refusal(drifting, PseudoDeterminantMethod.Laplacian, derivatives: 1));

        Assert.Throws<ArgumentException>("nullSpace", () => new PseudoDeterminantMethod());
        Assert.Throws<ArgumentException>("nullSpace", () => new PseudoDeterminantMethod([0.0, 0]));
        Assert.Throws<ArgumentException>("nullSpace", () => new PseudoDeterminantMethod([1, 2], [2, 4]));
        Assert.Throws<ArgumentException>("nullSpace", () => new PseudoDeterminantMethod([1, 2], [2]));
    }

    private static void CheckAgainstDense(SparseCase matrix, PseudoDeterminantMethod method)
    {
        var eigen = matrix.ToDense().Evd(Symmetricity.Symmetric);
        double[] values = [.. eigen.EigenValues.Select(value => value.Real)], b = TestMatrices.RandomVector(matrix.Size, 1), x = new double[b.Length];
        LogDetWorkspace workspace = method.CreateWorkspace(matrix.ToOperator());
        Close.Absolute(values.Where(value => value > 1e-10).Sum(Math.Log), workspace.Estimate().Value, 1e-9);

        Matrix<double> reciprocals = Matrix<double>.Build.DiagonalOfDiagonalArray([.. values.Select(value => value > 1e-10 ? 1 / value : 0)]);
        Assert.True(workspace.Solve(b, x).Converged);
        Close.Vectors((eigen.EigenVectors * reciprocals).TransposeAndMultiply(eigen.EigenVectors).Times(b, 1), x, 1e-8);
    }
}
