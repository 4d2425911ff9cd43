using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Exact variances, by one block solve A x = b for every eight targets. With the residual r = b − A x, the sum b′x + x′r falls
/// short of b′A⁻¹b by the square of the solve's error, so a variance is never understated.
/// </summary>
internal class SolvedVariances(NoisyOperator covariance, GaussianProcess model) : ExactVariances(covariance)
{
    /// <summary>A joint covariance keeps every solution. This many doubles take 2 GB.</summary>
    private const long MostKeptEntries = 1 << 28;

    private readonly Pool<LogDetWorkspace> solvers = new();

    private delegate void RightSide(int index, Span<double> column);

    public override bool IsCheap => false;

    public override void Reduce(PosteriorQuery query, CrossCovariance cross, double[] variances)
    {
        double[] explained = InverseForms(variances.Length, ColumnsOf(cross), query.CancellationToken);
        for (int target = 0; target < variances.Length; target++)
        {
            variances[target] = Math.Clamp(variances[target] - explained[target], 0, variances[target]);
        }
    }

    /// <remarks>K** − B′X − X′R is the covariance of the errors of the predictor X′y, and so semidefinite however rough X is.</remarks>
    public sealed override void ReduceCovariance(CrossCovariance cross, int targets, double[] matrix, CancellationToken cancellationToken)
    {
        int size = Covariance.Size;
        if ((long)size * targets > MostKeptEntries)
        {
            throw new ArgumentException(
                $"With {size} rows, a joint covariance takes at most {MostKeptEntries / size} points, not {targets}. Use SamplePosterior for more.");
        }

        double[] solutions = new double[size * targets], explained = new double[targets * Block.Width];
        foreach (SolvedBlock block in Solve(targets, ColumnsOf(cross), cancellationToken))
        {
            int solved = block.First + block.Lanes;
            for (int lane = 0; lane < block.Lanes; lane++)
            {
                Block.GetLane(block.X, lane, solutions.AsSpan((block.First + lane) * size, size));
            }

            cross.Multiply(block.X, explained, Block.Width);
            Span<double> known = explained.AsSpan(0, solved * Block.Width);
            DenseAlgebra.Multiply(solved, Block.Width, size, solutions.AsSpan(0, solved * size), block.Residual, known, beta: 1, compute: Covariance.Compute);
            for (int row = block.First; row < solved; row++)
            {
                for (int column = 0; column <= row; column++)
                {
                    matrix[(row * targets) + column] -= known[(column * Block.Width) + row - block.First];
                }
            }
        }
    }

    protected override double[] InverseDiagonal(CancellationToken cancellationToken) => InverseForms(Covariance.Size, UnitVector, cancellationToken);

    protected virtual LogDetWorkspace PrepareSolver(CancellationToken cancellationToken) => Solvers.Prepare(model, Covariance, cancellationToken);

    private static void UnitVector(int index, Span<double> column)
    {
        column.Clear();
        column[index] = 1;
    }

    private RightSide ColumnsOf(CrossCovariance cross)
    {
        int[] rows = [.. Enumerable.Range(0, Covariance.Size)], repeated = new int[rows.Length];
        return (target, column) =>
        {
            Array.Fill(repeated, target);
            cross.GetEntries(repeated, rows, column);
        };
    }

    /// <summary>b′A⁻¹b for each right-hand side.</summary>
    private double[] InverseForms(int count, RightSide rightSide, CancellationToken cancellationToken)
    {
        double[] forms = new double[count], linear = new double[Block.Width], correction = new double[Block.Width];
        foreach (SolvedBlock block in Solve(count, rightSide, cancellationToken))
        {
            BlockLoops.LaneDots(Covariance.Compute, block.B, block.X, [], linear);
            BlockLoops.LaneDots(Covariance.Compute, block.Residual, block.X, [], correction);
            TensorPrimitives.Add(linear.AsSpan(0, block.Lanes), correction.AsSpan(0, block.Lanes), forms.AsSpan(block.First));
        }

        return forms;
    }

    /// <summary>Each block overwrites the arrays of the one before.</summary>
    private IEnumerable<SolvedBlock> Solve(int count, RightSide rightSide, CancellationToken cancellationToken)
    {
        LogDetWorkspace solver = solvers.Take() ?? PrepareSolver(cancellationToken);
        double[] column = new double[Covariance.Size], b = new double[column.Length * Block.Width], x = new double[b.Length], residual = new double[b.Length];
        for (int first = 0; first < count; first += Block.Width)
        {
            int lanes = Math.Min(Block.Width, count - first);
            Array.Clear(b);
            Array.Clear(x);
            for (int lane = 0; lane < lanes; lane++)
            {
                rightSide(first + lane, column);
                Block.SetLane(b, lane, column);
            }

            solver.SolveBlock(b, x, model.Solve, cancellationToken).RequireConverged($"the variance of one of points {first} to {first + lanes - 1}");
            Covariance.Multiply(x, residual, Block.Width);
            TensorPrimitives.Subtract(b, residual, residual);
            yield return new(first, lanes, b, x, residual);
        }

        solvers.Return(solver);
    }

    private readonly record struct SolvedBlock(int First, int Lanes, double[] B, double[] X, double[] Residual);
}
