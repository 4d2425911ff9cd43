using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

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

    /// <summary>Whether one stored point, or one in each lane, meets a run of stored points. Vector loops then read the coordinates in place.</summary>
    public bool AreRuns => (left.IsSingle || (left.IsLanes && (left.FirstLane | Count) % Block.Width == 0))
        && left.Points is not null && right.Points is not null && right.Rows.IsEmpty;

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

    /// <summary>A row of a block of points against a run of such rows, lane by lane.</summary>
    public static PointPairs Lanes(PointSet block, int row, int start, int count) => new(
        new() { Points = block, Start = row * Block.Width, IsLanes = true }, new() { Points = block, Start = start * Block.Width }, count * Block.Width);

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
        else if (left.IsLanes)
        {
            ReadOnlySpan<double> starts = left.Lanes(input);
            for (int k = 0; k < ends.Length; k++)
            {
                lags[k] = ends[k] - starts[(left.FirstLane + k) & (Block.Width - 1)];
            }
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

    /// <summary>
    /// Writes the sums of squared, scaled lags along several inputs, or returns false if the pairs are too few or not <see cref="AreRuns"/>.
    /// The sums fill eight registers and never leave them, which is what makes many inputs cheap.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryGetSquaredDistances<TVector>(ReadOnlySpan<int> inputs, ReadOnlySpan<double> scales, Span<double> sums)
        where TVector : unmanaged, ISimd<TVector>
    {
        bool byLanes = left.IsLanes;
        nint step = byLanes ? Block.Width : TVector.Count;
        int run = 8 * (int)step;
        if (!AreRuns || Count < run)
        {
            return false;
        }

        (PointSet starts, PointSet ends) = (left.Points!, right.Points!);
        for (int next = 0; next < Count; next += run)
        {
            // The last run overlaps the one before it.
            int first = Math.Min(next, Count - run);
            for (int lane = 0; lane < step; lane += TVector.Count)
            {
                TVector a = default, b = default, c = default, d = default, e = default, f = default, g = default, h = default;
                for (int axis = 0; axis < inputs.Length; axis++)
                {
                    ref readonly double origin = ref starts.Column(inputs[axis])[left.Start + lane];
                    ref readonly double end = ref ends.Column(inputs[axis]).Slice(right.Start + first, run)[lane];
                    TVector start = byLanes ? TVector.Load(in origin, 0) : TVector.Broadcast(origin), scale = TVector.Broadcast(scales[axis]);
                    AddSquare(ref a, (TVector.Load(in end, 0) - start) * scale);
                    AddSquare(ref b, (TVector.Load(in end, step) - start) * scale);
                    AddSquare(ref c, (TVector.Load(in end, 2 * step) - start) * scale);
                    AddSquare(ref d, (TVector.Load(in end, 3 * step) - start) * scale);
                    AddSquare(ref e, (TVector.Load(in end, 4 * step) - start) * scale);
                    AddSquare(ref f, (TVector.Load(in end, 5 * step) - start) * scale);
                    AddSquare(ref g, (TVector.Load(in end, 6 * step) - start) * scale);
                    AddSquare(ref h, (TVector.Load(in end, 7 * step) - start) * scale);
                }

                ref double sum = ref sums.Slice(first, run)[lane];
                a.Store(ref sum, 0);
                b.Store(ref sum, step);
                c.Store(ref sum, 2 * step);
                d.Store(ref sum, 3 * step);
                e.Store(ref sum, 4 * step);
                f.Store(ref sum, 5 * step);
                g.Store(ref sum, 6 * step);
                h.Store(ref sum, 7 * step);
            }
        }

        return true;
    }

    /// <summary>
    /// For <see cref="AreRuns"/> in whole rows of a block, writes max(lag² × reciprocal, −1) × factor into a row of the gradient for each input,
    /// where the lag is scaled. A radial kernel's derivatives have this form.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetShares<TVector>(ReadOnlySpan<int> inputs, ReadOnlySpan<double> scales, ReadOnlySpan<double> reciprocals, ReadOnlySpan<double> factors, in Jet jet)
        where TVector : unmanaged, ISimd<TVector>
    {
        (PointSet starts, PointSet ends, nint count) = (left.Points!, right.Points!, Count & -Block.Width);
        ref double reciprocal = ref MemoryMarshal.GetReference(reciprocals[..Count]), factor = ref MemoryMarshal.GetReference(factors[..Count]);
        TVector least = TVector.Broadcast(-1);
        for (int axis = 0; axis < inputs.Length; axis++)
        {
            ReadOnlySpan<double> origins = starts.Column(inputs[axis]).Slice(left.Start, left.IsLanes ? Block.Width : 1);
            ref double end = ref MemoryMarshal.GetReference(ends.Column(inputs[axis]).Slice(right.Start, Count));
            ref double share = ref MemoryMarshal.GetReference(jet.Gradient(axis)[..Count]);
            var scale = TVector.Broadcast(scales[axis]);
            for (int lane = 0; lane < Block.Width; lane += TVector.Count)
            {
                TVector start = left.IsLanes ? TVector.Load(in origins[lane], 0) : TVector.Broadcast(origins[0]);
                for (nint k = lane; k < count; k += Block.Width)
                {
                    TVector lag = (TVector.Load(in end, k) - start) * scale;
                    (TVector.Max(lag * lag * TVector.Load(in reciprocal, k), least) * TVector.Load(in factor, k)).Store(ref share, k);
                }
            }
        }
    }

    /// <summary>Writes the lags along one input times a scale, and adds their squares to some sums, in one pass.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddSquaredLags<TVector>(int input, double scale, Span<double> lags, Span<double> sums)
        where TVector : unmanaged, ISimd<TVector>
    {
        bool byLanes = left.IsLanes && (left.FirstLane | Count) % Block.Width == 0, repeats = left.IsSingle || byLanes;
        if (!repeats)
        {
            GetLags(input, lags);
        }

        ReadOnlySpan<double> ends = repeats ? Right(input, lags) : lags[..Count];
        ref double end = ref MemoryMarshal.GetReference(ends);
        ref double lag = ref MemoryMarshal.GetReference(lags[..Count]), sum = ref MemoryMarshal.GetReference(sums[..Count]);
        double single = left.IsSingle ? left.Single(input) : 0;
        int whole = Count & -Block.Width;
        for (int lane = 0; lane < Block.Width; lane += TVector.Count)
        {
            TVector start = byLanes ? TVector.Load(in left.Lanes(input)[lane], 0) : TVector.Broadcast(single), factor = TVector.Broadcast(scale);
            for (nint k = lane; k < whole; k += Block.Width)
            {
                TVector scaled = (TVector.Load(in end, k) - start) * factor;
                scaled.Store(ref lag, k);
                TVector.MultiplyAdd(scaled, scaled, TVector.Load(in sum, k)).Store(ref sum, k);
            }
        }

        for (int k = whole; k < Count; k++)
        {
            lags[k] = (ends[k] - single) * scale;
            sums[k] = double.MultiplyAddEstimate(lags[k], lags[k], sums[k]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddSquare<TVector>(ref TVector sum, TVector lag)
        where TVector : unmanaged, ISimd<TVector> => TVector.AddProduct(ref sum, lag, lag);

    /// <summary>One end of every pair: a single point, one point per lane, a run of points, listed points, or lags from the origin.</summary>
    private readonly ref struct Side
    {
        public PointSet? Points { get; init; }

        public ReadOnlySpan<int> Rows { get; init; }

        public ReadOnlySpan<double> Lags { get; init; }

        public int Input { get; init; }

        public int Start { get; init; }

        public bool IsSingle { get; init; }

        /// <summary>Whether a block's row of points repeats.</summary>
        public bool IsLanes { get; init; }

        /// <summary>The lane of the first pair, which is zero unless a slice cut a row.</summary>
        public int FirstLane { get; init; }

        public ReadOnlySpan<double> Lanes(int input) => Points!.Column(input).Slice(Start, Block.Width);

        public Side Skip(int count) => IsSingle ? this : IsLanes ? this with { FirstLane = FirstLane + count } : this with { Start = Start + count };

        public double Single(int input) => Points?[Start, input] ?? 0;

        public ReadOnlySpan<double> Read(int input, Span<double> scratch)
        {
            if (IsSingle || (Points is null && input != Input))
            {
                scratch.Fill(Single(input));
                return scratch;
            }

            if (IsLanes)
            {
                ReadOnlySpan<double> lanes = Lanes(input);
                for (int k = 0; k < scratch.Length; k++)
                {
                    scratch[k] = lanes[(FirstLane + k) & (Block.Width - 1)];
                }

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
