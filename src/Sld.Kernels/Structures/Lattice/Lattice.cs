namespace Sld.Kernels;

/// <summary>The regular lattice that some points lie on. Automatic modelling asks it how full it is and what a product costs.</summary>
internal sealed class Lattice
{
    public const int MaxAxes = 3;

    public const double DefaultTolerance = 0.02;

    /// <summary>The longest axis goes last, where the embedding's whole tiles waste least.</summary>
    public Lattice(IEnumerable<LatticeAxis> axes)
    {
        Axes = [.. axes.OrderBy(static axis => axis.Count)];
        Sizes = [.. Axes.Select(static axis => axis.Count)];
    }

    public LatticeAxis[] Axes { get; }

    public int[] Sizes { get; }

    /// <summary>The number of nodes. The points divided by this is how full the lattice is.</summary>
    public double Nodes => Sizes.Aggregate(1.0, static (product, size) => product * size);

    /// <summary>The entries in the embedding of a kernel that reaches right across.</summary>
    public double EmbeddingLength => Embedding.LengthOf(Spanned(Sizes), [.. Spanned(Sizes).Select(static size => size - 1)]);

    /// <summary>The estimated cycles of a product with a block, for such a kernel.</summary>
    public double ProductCost => 2.5 * EmbeddingLength * Math.Log2(EmbeddingLength);

    /// <summary>Finds the lattice on some of the inputs, or returns null and says why there is none that can be used.</summary>
    public static Lattice? Detect(PointSet points, IReadOnlyList<int> inputs, double tolerance, out string reason)
    {
        if (inputs.Count > MaxAxes)
        {
            reason = $"A lattice has at most {MaxAxes} axes, and the kernel reads {inputs.Count} inputs.";
            return null;
        }

        List<LatticeAxis> axes = [];
        foreach (int input in inputs)
        {
            if (LatticeAxis.Fit(points, input, tolerance) is not { } axis)
            {
                reason = FormattableString.Invariant($"Input {input} is not evenly spaced to within {tolerance} of a step, on at most {Embedding.MaxLength} nodes.");
                return null;
            }

            axes.Add(axis);
        }

        var lattice = new Lattice(axes);
        bool fits = lattice.EmbeddingLength <= Embedding.MaxLength;
        reason = fits ? "" : $"The lattice of {string.Join(" × ", axes.Select(static axis => axis.Count))} nodes needs an embedding of more than {Embedding.MaxLength} entries.";
        return fits ? lattice : null;
    }

    /// <summary>Keeps what belongs to the axes that an embedding needs: those of more than one node, and always the last.</summary>
    public int[] Spanned(int[] perAxis) => perAxis[Math.Min(Sizes.Count(static size => size == 1), Sizes.Length - 1)..];

    public int[][] Positions(PointSet points) => Array.ConvertAll(Axes, axis => axis.Positions(points));

    /// <summary>Moves each coordinate that stands for a node onto it.</summary>
    public PointSet Snap(PointSet points)
    {
        double[][] columns = [.. Enumerable.Range(0, points.Dimensions).Select(input => points.Column(input).ToArray())];
        foreach (LatticeAxis axis in Axes)
        {
            columns[axis.Input] = Array.ConvertAll(columns[axis.Input], value => axis.Holds(value) ? axis.Nearest(value) : value);
        }

        return new(columns);
    }

    /// <summary>Every node's offset from the first, with the last axis fastest. The other inputs are zero.</summary>
    public PointSet Lags(int dimensions)
    {
        int count = (int)Nodes, stride = count;
        double[][] columns = [.. Enumerable.Repeat(new double[count], dimensions)];
        foreach (LatticeAxis axis in Axes)
        {
            stride /= axis.Count;
            columns[axis.Input] = [.. Enumerable.Range(0, count).Select(node => node / stride % axis.Count * axis.Step)];
        }

        return new(columns);
    }
}
