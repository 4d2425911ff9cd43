using Sld.GaussianProcesses;
using Sld.Kernels;

namespace Sld.Cli;

/// <summary>The rows of one part of a table that can be predicted.</summary>
internal sealed record Query(Table Table, int[] Rows, PointSet Points, PredictOptions Options)
{
    /// <summary>The targets of those rows, if they were asked for.</summary>
    public double[] Targets { get; init; } = [];

    /// <summary>Puts one value per predicted row back among all the rows.</summary>
    public NumericColumn Spread(string name, Func<int, double> valueAt)
    {
        double[] column = new double[Table.RowCount];
        Array.Fill(column, double.NaN);
        for (int k = 0; k < Rows.Length; k++)
        {
            column[Rows[k]] = valueAt(k);
        }

        return new(name, ColumnKind.Number, column);
    }
}
