namespace Sld.Kernels;

/// <summary>An immutable table of finite inputs: one row per point, one column per input.</summary>
public sealed class PointSet
{
    /// <summary>Column by column, because every loop vectorizes across points.</summary>
    private readonly double[][] columns;
    private PointOrder? order;

    /// <summary>Copies points that are stored one after another.</summary>
    /// <param name="coordinates">Input <c>a</c> of point <c>i</c> at <c>i * dimensions + a</c>.</param>
    /// <param name="dimensions">The number of inputs per point.</param>
    /// <exception cref="ArgumentException">A coordinate is not finite, or the last point is incomplete.</exception>
    public PointSet(ReadOnlySpan<double> coordinates, int dimensions = 1)
        : this(Transpose(coordinates, dimensions))
    {
    }

    /// <summary>Takes ownership of the columns.</summary>
    internal PointSet(double[][] columns)
    {
        Guard.AtLeast(columns.Length, 1, "dimensions");
        for (int input = 0; input < columns.Length; input++)
        {
            if (columns[input].Length != columns[0].Length)
            {
                throw new ArgumentException($"Input {input} has {columns[input].Length} rows, but input 0 has {columns[0].Length}.");
            }

            int row = Array.FindIndex(columns[input], static value => !double.IsFinite(value));
            if (row >= 0)
            {
                throw new ArgumentException(FormattableString.Invariant($"Input {input} of row {row} is {columns[input][row]}; it must be finite."));
            }
        }

        this.columns = columns;
    }

    /// <summary>The number of points.</summary>
    public int Count => columns[0].Length;

    /// <summary>The number of inputs per point.</summary>
    public int Dimensions => columns.Length;

    /// <summary>Where the other rows are, or null if these are all.</summary>
    internal Shard? Shard { get; init; }

    /// <summary>One coordinate.</summary>
    /// <param name="row">The point.</param>
    /// <param name="input">The input.</param>
    public double this[int row, int input] => columns[input][row];

    /// <summary>Copies one array per input.</summary>
    /// <param name="columns">Arrays of equal length.</param>
    /// <exception cref="ArgumentException">A coordinate is not finite, or the lengths differ.</exception>
    public static PointSet FromColumns(params double[][] columns)
    {
        ArgumentNullException.ThrowIfNull(columns);
        return new(Array.ConvertAll(columns, static column => (double[])[.. column]));
    }

    /// <summary>One input of every point.</summary>
    /// <param name="input">The input.</param>
    public ReadOnlySpan<double> Column(int input) => columns[input];

    /// <summary>Copies some of the points.</summary>
    /// <param name="rows">The points to take, in order.</param>
    public PointSet Subset(IReadOnlyList<int> rows)
    {
        ArgumentNullException.ThrowIfNull(rows);
        return new(Array.ConvertAll(columns, column => rows.Select(row => column[row]).ToArray()));
    }

    /// <summary>The order from coarse to fine, which every model on these points shares. There must be at least one point.</summary>
    internal PointOrder GetOrder(ComputeOptions compute) => order ??= new(this, compute);

    private static double[][] Transpose(ReadOnlySpan<double> coordinates, int dimensions)
    {
        Guard.AtLeast(dimensions, 1);
        if (coordinates.Length % dimensions != 0)
        {
            throw new ArgumentException($"{coordinates.Length} coordinates do not make whole points of {dimensions} inputs.", nameof(coordinates));
        }

        double[][] columns = new double[dimensions][];
        for (int input = 0; input < dimensions; input++)
        {
            double[] column = columns[input] = new double[coordinates.Length / dimensions];
            for (int row = 0; row < column.Length; row++)
            {
                column[row] = coordinates[(row * dimensions) + input];
            }
        }

        return columns;
    }
}
