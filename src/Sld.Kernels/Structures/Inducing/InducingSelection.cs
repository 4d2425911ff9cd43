using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// Chooses inducing points among the data with no randomness. The distinct points are halved along their widest input, in length
/// scales, until there is one equally populated cell per inducing point; each cell gives the point nearest its centre.
/// </summary>
internal static class InducingSelection
{
    /// <summary>The length scale of a label, such as a task. It is so short that such inputs are split first.</summary>
    private const double LabelScale = 1e-9;

    public static PointSet Choose(Kernel kernel, PointSet points, int count)
    {
        double[] lengthScales = [.. Enumerable.Repeat(double.PositiveInfinity, points.Dimensions)];
        kernel.LowerLengthScales(kernel.NaturalValues(), lengthScales);
        double[][] columns = Array.ConvertAll(kernel.Inputs, input =>
        {
            double[] column = new double[points.Count];
            TensorPrimitives.Subtract(points.Column(input), points[0, input], column);
            TensorPrimitives.Divide(column, kernel.IsLabel(input) ? LabelScale : lengthScales[input], column);
            return column;
        });

        var samePoint = EqualityComparer<int>.Create(
            (a, b) => columns.All(column => column[a] == column[b]),
            row => columns.Aggregate(0, (hash, column) => HashCode.Combine(hash, column[row])));
        int[] distinct = [.. Enumerable.Range(0, points.Count).Distinct(samePoint)];
        return points.Subset([.. Centres(columns, distinct, Math.Min(count, distinct.Length))]);
    }

    private static IEnumerable<int> Centres(double[][] columns, int[] rows, int count)
    {
        double[] means = Array.ConvertAll(columns, column => rows.Average(row => column[row]));
        double Spread(int input, int row) => (columns[input][row] - means[input]) * (columns[input][row] - means[input]);
        if (count == 1)
        {
            return [rows.MinBy(row => Enumerable.Range(0, columns.Length).Sum(input => Spread(input, row)))];
        }

        double[] widest = columns[Enumerable.Range(0, columns.Length).MaxBy(input => rows.Sum(row => Spread(input, row)))];
        int[] sorted = [.. rows.OrderBy(row => widest[row])];
        int half = count / 2, cut = (int)((long)rows.Length * half / count);
        return [.. Centres(columns, sorted[..cut], half), .. Centres(columns, sorted[cut..], count - half)];
    }
}
