using MathNet.Numerics.LinearAlgebra;

namespace Sld.Kernels.Tests;

/// <summary>Points on grids with gaps, and the direct sums that the exact structures must equal.</summary>
internal static class GriddedCases
{
    public static double[][] Even(int count, double step, double origin = 0) => [.. Enumerable.Range(0, count).Select(node => new[] { origin + (node * step) })];

    public static double[][] Scattered(int count, int inputs, int seed = 1) => [.. TestMatrices.RandomVector(count * inputs, seed).Chunk(inputs)];

    /// <summary>A shuffled share of the product of some axes, in which a few nodes come twice.</summary>
    public static PointSet Product(double share, params double[][][] axes)
    {
        var random = new Random(7);
        double[][] all = axes.Aggregate(static (a, b) => [.. from left in a from right in b select (double[])[.. left, .. right]]);
        double[][] kept = [.. all.Where(_ => random.NextDouble() < share)];
        return FromRows([.. kept.Concat(kept.Take(3)).OrderBy(_ => random.Next())]);
    }

    public static PointSet FromRows(double[][] rows) => new([.. rows.SelectMany(static row => row)], rows[0].Length);

    public static double[][] Rows(PointSet points) => [.. Enumerable.Range(0, points.Count).Select(row => Enumerable.Range(0, points.Dimensions).Select(input => points[row, input]).ToArray())];

    public static Matrix<double> Direct(Kernel kernel, PointSet left, PointSet right)
    {
        double[] entries = new double[left.Count * right.Count];
        new PairwiseMatrix(new(kernel, ComputeOptions.Default), left, right, ComputeOptions.Default).Fill(entries);
        return TestMatrices.FromRows(entries, right.Count);
    }

    public static void AssertProducts(KernelOperator matrix, Matrix<double> expected, double tolerance = 1e-12)
    {
        double[] x = TestMatrices.RandomVector(matrix.Size, 1), y = new double[x.Length];
        matrix.Multiply(x, y);
        Close.Vectors(expected.Times(x, 1), y, tolerance);
    }

    /// <summary>Checks both products at both widths, and that they went the intended way.</summary>
    public static void AssertCross<TExpected>(KernelOperator matrix, PointSet targets, Matrix<double>? expected = null, double tolerance = 1e-12)
    {
        expected ??= Direct(matrix.Kernel, targets, matrix.Points);
        CrossCovariance cross = matrix.CrossCovarianceWith(targets);
        Assert.IsType<TExpected>(cross);
        foreach (int width in (int[])[1, Block.Width])
        {
            double[] x = TestMatrices.RandomVector(matrix.Size * width, 1), y = TestMatrices.RandomVector(targets.Count * width, 2);
            double[] atTargets = [.. y], atRows = [.. x];
            cross.Multiply(x, atTargets, width);
            cross.MultiplyTransposed(y, atRows, width);
            Close.Vectors(expected.Times(x, width), atTargets, tolerance);
            Close.Vectors(expected.Transpose().Times(y, width), atRows, tolerance);
        }
    }
}

/// <summary>The contract for a structure that is exact.</summary>
public abstract class GriddedContract(KernelStructure structure, Kernel kernel, PointSet points) : KernelOperatorContract
{
    protected override ILinearOperator Create(ComputeOptions compute) => structure.Build(kernel, points, compute);

    protected override Matrix<double> Dense() => GriddedCases.Direct(kernel, points, points);
}
