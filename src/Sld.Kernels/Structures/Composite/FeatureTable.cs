namespace Sld.Kernels;

/// <summary>The features of some points: the diagonals Dᵣ of Σᵣ Dᵣ K Dᵣ.</summary>
internal sealed class FeatureTable(FeatureKernel kernel, PointSet points, ComputeOptions compute, double[][]? shared = null)
{
    private readonly double[][] features = shared ?? [.. Enumerable.Range(0, kernel.Rank).Select(_ => new double[points.Count])];
    private readonly AlignedBuffer scaled = new();
    private readonly AlignedBuffer product = new();

    public ReadOnlySpan<double> this[int feature] => features[feature];

    /// <summary>The same features with scratch memory of their own, for another thread.</summary>
    public FeatureTable Share() => new(kernel, points, compute, features);

    public void Update(ReadOnlySpan<double> natural)
    {
        for (int feature = 0; feature < features.Length; feature++)
        {
            kernel.GetFeature(feature, natural, points.Column(kernel.Input), features[feature]);
        }
    }

    /// <summary>Computes y = Σᵣ Dᵣ A Eᵣ x, with D from this table and E from <paramref name="columns"/>, given a product with A.</summary>
    public void Sandwich<TState>(
        FeatureTable columns, TState state, Action<TState, ReadOnlySpan<double>, Span<double>> multiply, ReadOnlySpan<double> x, Span<double> y)
    {
        Span<double> input = scaled.Take(x.Length), output = product.Take(y.Length);
        y.Clear();
        for (int feature = 0; feature < features.Length; feature++)
        {
            BlockLoops.ScaleRows(compute, columns[feature], x, input);
            multiply(state, input, output);
            BlockLoops.AddScaledRows(compute, features[feature], output, y);
        }
    }

    /// <summary>Multiplies each entry by the feature kernel between a point of this table and one of <paramref name="other"/>.</summary>
    public void ScaleEntries(ReadOnlySpan<int> rows, FeatureTable other, ReadOnlySpan<int> columns, Span<double> entries)
    {
        for (int k = 0; k < entries.Length; k++)
        {
            entries[k] *= Covariance(rows[k], other, columns[k]);
        }
    }

    public void ScaleDiagonal(Span<double> diagonal)
    {
        for (int row = 0; row < diagonal.Length; row++)
        {
            diagonal[row] *= Covariance(row, this, row);
        }
    }

    private double Covariance(int row, FeatureTable other, int column)
    {
        double sum = 0;
        for (int feature = 0; feature < features.Length; feature++)
        {
            sum += features[feature][row] * other.features[feature][column];
        }

        return sum;
    }
}
