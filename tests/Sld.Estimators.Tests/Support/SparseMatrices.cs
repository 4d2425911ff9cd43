using System.Globalization;
using Sld.Kernels;

namespace Sld.Estimators.Tests;

internal static class SparseMatrices
{
    /// <summary>Reads a real symmetric Matrix Market file in coordinate form.</summary>
    public static SparseOperator Read(string path)
    {
        string[][] lines = [.. File.ReadLines(path).Where(line => line.Length > 0 && line[0] != '%').Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))];
        int[] Indices(int field) => [.. lines.Skip(1).Select(line => int.Parse(line[field], CultureInfo.InvariantCulture) - 1)];
        double[] values = [.. lines.Skip(1).Select(line => double.Parse(line[2], CultureInfo.InvariantCulture))];
        return SparseOperator.FromTriplets(int.Parse(lines[0][0], CultureInfo.InvariantCulture), Indices(0), Indices(1), values, mirror: true);
    }

    /// <summary>The five-point Laplacian with zero boundary values, each row and column scaled, and its log determinant in closed form.</summary>
    public static (SparseOperator Matrix, double LogDet) Laplacian(int side, Func<int, double>? scale = null, ComputeOptions? compute = null)
    {
        scale ??= _ => 1;
        List<(int Row, int Column, double Value)> entries = [];
        double logDet = 0;
        for (int i = 0; i < side * side; i++)
        {
            (int y, int x) = Math.DivRem(i, side);
            entries.AddRange([(i, i, 4), (i, x > 0 ? i - 1 : -1, -1), (i, i - side, -1)]);
            logDet += Math.Log(4 - (2 * Math.Cos(Math.PI * (x + 1) / (side + 1))) - (2 * Math.Cos(Math.PI * (y + 1) / (side + 1)))) + (2 * Math.Log(scale(i)));
        }

        entries.RemoveAll(entry => entry.Column < 0);
        double[] values = [.. entries.Select(entry => entry.Value * scale(entry.Row) * scale(entry.Column))];
        return (SparseOperator.FromTriplets(side * side, [.. entries.Select(e => e.Row)], [.. entries.Select(e => e.Column)], values, mirror: true, compute), logDet);
    }
}
