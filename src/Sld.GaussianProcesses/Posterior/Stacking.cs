using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Puts new rows below old ones.</summary>
internal static class Stacking
{
    public static PointSet Points(PointSet first, PointSet second) =>
        new([.. Enumerable.Range(0, first.Dimensions).Select(input => (double[])[.. first.Column(input), .. second.Column(input)])]);

    /// <summary>An optional column that only one side has takes its usual default on the other.</summary>
    public static Observations Rows(Observations first, Observations second)
    {
        return new(Points(first.Inputs, second.Inputs), [.. first.Targets, .. second.Targets])
        {
            NoiseVariances = Column(first.NoiseVariances, second.NoiseVariances, absent: 0),
            Exposures = Column(first.Exposures, second.Exposures, absent: 1),
        };

        double[] Column(ReadOnlySpan<double> upper, ReadOnlySpan<double> lower, double absent)
        {
            if (upper.IsEmpty && lower.IsEmpty)
            {
                return [];
            }

            double[] column = new double[first.Count + second.Count];
            Array.Fill(column, absent);
            upper.CopyTo(column);
            lower.CopyTo(column.AsSpan(first.Count));
            return column;
        }
    }
}
