using Sld.Estimators;
using Sld.Kernels;

namespace Extensions;

/// <summary>A preconditioner for a series in time order: row i of L standardizes entry i, given the one before it.</summary>
public sealed class MarkovFactor(ILinearOperator matrix) : InverseFactor
{
    private readonly IEntryOperator entries = matrix.GetAbility<IEntryOperator>() ?? throw new NotSupportedException("It needs entries.");
    private readonly double[] diagonal = new double[matrix.Size];
    private readonly double[] below = new double[matrix.Size];

    public static Preconditioner Preconditioner { get; } = Preconditioner.From(matrix => new MarkovFactor(matrix));

    public override double Update(CancellationToken cancellationToken)
    {
        double logDeterminant = 0;
        Span<double> corner = stackalloc double[3];
        for (int row = 0; row < diagonal.Length; row++)
        {
            int previous = Math.Max(row - 1, 0);
            entries.GetEntries([previous, row, row], [previous, previous, row], corner);
            double slope = row == 0 ? 0 : corner[1] / corner[0];
            double variance = corner[2] - (slope * corner[1]);
            diagonal[row] = 1 / Math.Sqrt(variance);
            below[row] = -slope * diagonal[row];
            logDeterminant += Math.Log(variance);
        }

        return logDeterminant;
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        for (int at = 0; at < x.Length; at++)
        {
            int row = at / width;
            y[at] = (diagonal[row] * x[at]) + (row == 0 ? 0 : below[row] * x[at - width]);
        }
    }

    public override void MultiplyTransposed(ReadOnlySpan<double> x, Span<double> y, int width)
    {
        for (int at = 0; at < x.Length; at++)
        {
            int row = at / width;
            y[at] = (diagonal[row] * x[at]) + (row == diagonal.Length - 1 ? 0 : below[row + 1] * x[at + width]);
        }
    }
}
