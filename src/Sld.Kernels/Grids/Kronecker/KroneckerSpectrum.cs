namespace Sld.Kernels;

/// <summary>
/// What an <see cref="IGridSpectrum"/> needs of a Kronecker product. Its eigenvalues are products of the factors', and only the n
/// largest products so far can be part of the n largest in the end, so they are merged one axis at a time and the rest never formed.
/// </summary>
internal sealed class KroneckerSpectrum
{
    private readonly IReadOnlyList<AxisSpectrum> axes;

    /// <summary>The scale n/m, then the largest products with the first axis, with the first two, and so on.</summary>
    private readonly List<Product[]> stages;

    /// <summary>Writes the n largest eigenvalues of the m-node product times n/m, descending, padded with zeros.</summary>
    public KroneckerSpectrum(IReadOnlyList<AxisSpectrum> axes, Span<double> eigenvalues)
    {
        this.axes = axes;
        stages = [[new(axes.Aggregate((double)eigenvalues.Length, static (scale, axis) => scale / axis.Values.Length), 0, 0)]];
        foreach (AxisSpectrum axis in axes)
        {
            stages.Add(Largest(stages[^1], axis.Values, eigenvalues.Length));
        }

        eigenvalues.Clear();
        for (int i = 0; i < stages[^1].Length; i++)
        {
            eigenvalues[i] = stages[^1][i].Value;
        }
    }

    public IReadOnlyList<AxisSpectrum> Axes => axes;

    /// <summary>For each axis, the derivative of Σ weights[i] eigenvalues[i] with respect to each of its own eigenvalues.</summary>
    public double[][] GetSensitivities(ReadOnlySpan<double> weights)
    {
        double[][] sensitivities = new double[axes.Count][];
        for (int axis = axes.Count - 1; axis >= 0; axis--)
        {
            Product[] parents = stages[axis], products = stages[axis + 1];
            double[] values = axes[axis].Values, parentWeights = new double[parents.Length], valueWeights = new double[values.Length];
            for (int i = 0; i < products.Length; i++)
            {
                parentWeights[products[i].Parent] += weights[i] * values[products[i].Index];
                valueWeights[products[i].Index] += weights[i] * parents[products[i].Parent].Value;
            }

            sensitivities[axis] = valueWeights;
            weights = parentWeights;
        }

        return sensitivities;
    }

    private static Product[] Largest(Product[] parents, double[] values, int most)
    {
        var largest = new Product[Math.Min(most, (long)parents.Length * values.Length)];
        var heads = new PriorityQueue<(int Parent, int Index), double>(values.Length);
        for (int index = 0; index < values.Length; index++)
        {
            heads.Enqueue((0, index), -parents[0].Value * values[index]);
        }

        for (int i = 0; i < largest.Length; i++)
        {
            (int parent, int index) = heads.Dequeue();
            largest[i] = new(parents[parent].Value * values[index], parent, index);
            if (parent + 1 < parents.Length)
            {
                heads.Enqueue((parent + 1, index), -parents[parent + 1].Value * values[index]);
            }
        }

        return largest;
    }

    private readonly record struct Product(double Value, int Parent, int Index);
}
