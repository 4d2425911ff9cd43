using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

/// <summary>Adds to the contract what a kernel matrix owes to prediction, and that it takes noise.</summary>
public abstract class KernelOperatorContract : DifferentiableOperatorContract
{
    [Fact]
    public void NoiseAddsToTheDiagonal()
    {
        var signal = (KernelOperator)Create(ComputeOptions.Default);
        Matrix<double> dense = Dense() + (0.09 * Matrix<double>.Build.DenseIdentity(signal.Size));
        foreach (int width in (int[])[1, Block.Width])
        {
            double[] x = TestMatrices.RandomVector(signal.Size * width, 11);
            Close.Vectors(dense.Times(x, width), Multiply(signal.WithNoise(0.3), x, width), Tolerance);
        }
    }

    [Fact]
    public void TheFormsOfOneVectorAreThoseOfItsLane()
    {
        NoisyOperator matrix = ((KernelOperator)Create(ComputeOptions.Default)).WithNoise(0.3);
        double[] block = TestMatrices.RandomVector(matrix.Size * Block.Width, 14), forms = new double[matrix.ParameterCount * Block.Width], actual = new double[matrix.ParameterCount];
        matrix.GetDerivativeForms(block, block, forms);
        matrix.GetQuadraticForms([.. block.Chunk(Block.Width).Select(row => row[1])], actual);
        Close.Vectors([.. forms.Chunk(Block.Width).Select(row => row[1])], actual, 1000 * Tolerance);
    }

    [Fact]
    public void TheCrossCovarianceWithItsOwnPointsIsTheMatrix()
    {
        // A correction on the diagonal belongs to an observation, not to its place, so the diagonal is left out.
        var matrix = (KernelOperator)Create(ComputeOptions.Default);
        CrossCovariance cross = matrix.CrossCovarianceWith(matrix.Points);
        Matrix<double> dense = Dense(), actual = Entries(cross, matrix.Size, matrix.Size);
        actual.SetDiagonal(dense.Diagonal());
        Close.Vectors(dense.ToRowMajorArray(), actual.ToRowMajorArray(), 100 * Tolerance);

        double[] variances = new double[matrix.Size];
        cross.GetVariances(variances);
        Close.Vectors(dense.Diagonal().ToArray(), variances, 100 * Tolerance);
    }

    [Fact]
    public void CrossProductsMatchCrossEntriesWhateverElseIsInTheBatch()
    {
        var matrix = (KernelOperator)Create(ComputeOptions.Default);
        PointSet targets = Targets(matrix.Points);
        CrossCovariance cross = matrix.CrossCovarianceWith(targets);
        Matrix<double> dense = Entries(cross, targets.Count, matrix.Size);
        foreach (int width in (int[])[1, Block.Width])
        {
            double[] x = TestMatrices.RandomVector(matrix.Size * width, 12), y = TestMatrices.RandomVector(targets.Count * width, 13);
            double[] atTargets = new double[y.Length], atRows = new double[x.Length], alone = new double[width];
            cross.Multiply(x, atTargets, width);
            cross.MultiplyTransposed(y, atRows, width);
            Close.Vectors(dense.Times(x, width), atTargets, 100 * Tolerance);
            Close.Vectors(dense.Transpose().Times(y, width), atRows, 100 * Tolerance);

            double[] oneByOne = [.. Enumerable.Range(0, targets.Count).SelectMany(target =>
            {
                matrix.CrossCovarianceWith(targets.Subset([target])).Multiply(x, alone, width);
                return alone.ToArray();
            })];
            Close.Vectors(atTargets, oneByOne, 100 * Tolerance);
        }
    }

    /// <summary>Points of the operator, then points between them, just beyond them, and very far away. Override it where an input is a label.</summary>
    protected virtual PointSet Targets(PointSet points)
    {
        double[] shifts = [0, 0, 0.013, -0.021, 0.3, -0.4, 1.05, -1.1, 1e6];
        return PointSet.FromColumns([.. Enumerable.Range(0, points.Dimensions).Select(input =>
        {
            double[] column = points.Column(input).ToArray();
            return shifts.Select((shift, k) => column[k * 7 % column.Length] + (shift * (column.Max() - column.Min()))).ToArray();
        })]);
    }

    private static Matrix<double> Entries(CrossCovariance cross, int targets, int size)
    {
        double[] entries = new double[targets * size];
        cross.GetEntries([.. Enumerable.Range(0, entries.Length).Select(k => k / size)], [.. Enumerable.Range(0, entries.Length).Select(k => k % size)], entries);
        return TestMatrices.FromRows(entries, size);
    }
}
