using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>A batch of pairs (x, x′) at which to evaluate a kernel. It copies nothing.</summary>
internal readonly ref struct PointPairs
{
    private readonly Side left;
    private readonly Side right;

    private PointPairs(Side left, Side right, int count)
    {
        this.left = left;
        this.right = right;
        Count = count;
    }

    public int Count { get; }

    /// <summary>Pairs that lie the given lags apart along one input, and agree in the others.</summary>
    public static PointPairs Lags(int input, ReadOnlySpan<double> lags) => new(new() { IsSingle = true }, new() { Input = input, Lags = lags }, lags.Length);

    /// <summary>The pairs (left[leftRows[k]], right[rightRows[k]]).</summary>
    public static PointPairs Indexed(PointSet left, ReadOnlySpan<int> leftRows, PointSet right, ReadOnlySpan<int> rightRows)
    {
        Guard.Length(rightRows, leftRows.Length);
        return new(new() { Points = left, Rows = leftRows }, new() { Points = right, Rows = rightRows }, leftRows.Length);
    }

    /// <summary>One point against a run of others.</summary>
    public static PointPairs Row(PointSet left, int row, PointSet right, int start, int count) =>
        new(new() { Points = left, Start = row, IsSingle = true }, new() { Points = right, Start = start }, count);

    /// <summary>Each of a run of points against itself.</summary>
    public static PointPairs Diagonal(PointSet points, int start, int count) =>
        new(new() { Points = points, Start = start }, new() { Points = points, Start = start }, count);

    public PointPairs Slice(int start, int count) => new(left.Skip(start), right.Skip(start), count);

    /// <summary>One input of each x, in <paramref name="scratch"/> unless it is already stored in a run.</summary>
    public ReadOnlySpan<double> Left(int input, Span<double> scratch) => left.Read(input, scratch[..Count]);

    /// <summary>One input of each x′, in <paramref name="scratch"/> unless it is already stored in a run.</summary>
    public ReadOnlySpan<double> Right(int input, Span<double> scratch) => right.Read(input, scratch[..Count]);

    /// <summary>Writes x′ − x along one input. Subtracting before any scaling keeps inputs far from the origin exact.</summary>
    public void GetLags(int input, Span<double> lags)
    {
        ReadOnlySpan<double> ends = Right(input, lags);
        if (left.IsSingle)
        {
            TensorPrimitives.Subtract(ends, left.Single(input), lags);
        }
        else if (left.Rows.IsEmpty)
        {
            TensorPrimitives.Subtract(ends, left.Points!.Column(input).Slice(left.Start, Count), lags);
        }
        else
        {
            ReadOnlySpan<double> column = left.Points!.Column(input);
            ReadOnlySpan<int> rows = left.Rows.Slice(left.Start, Count);
            for (int k = 0; k < rows.Length; k++)
            {
                lags[k] = ends[k] - column[rows[k]];
            }
        }
    }

    /// <summary>One end of every pair: a single point, a run of points, listed points, or lags from the origin.</summary>
    private readonly ref struct Side
    {
        public PointSet? Points { get; init; }

        public ReadOnlySpan<int> Rows { get; init; }

        public ReadOnlySpan<double> Lags { get; init; }

        public int Input { get; init; }

        public int Start { get; init; }

        public bool IsSingle { get; init; }

        public Side Skip(int count) => IsSingle ? this : this with { Start = Start + count };

        public double Single(int input) => Points?[Start, input] ?? 0;

        public ReadOnlySpan<double> Read(int input, Span<double> scratch)
        {
            if (IsSingle || (Points is null && input != Input))
            {
                scratch.Fill(Single(input));
                return scratch;
            }

            ReadOnlySpan<double> column = Points is null ? Lags : Points.Column(input);
            if (Rows.IsEmpty)
            {
                return column.Slice(Start, scratch.Length);
            }

            ReadOnlySpan<int> rows = Rows.Slice(Start, scratch.Length);
            for (int k = 0; k < rows.Length; k++)
            {
                scratch[k] = column[rows[k]];
            }

            return scratch;
        }
    }
}
