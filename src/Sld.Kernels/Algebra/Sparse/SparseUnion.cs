using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>The pattern that holds several matrices of one size, and where each one's entries lie in it.</summary>
internal sealed class SparseUnion
{
    private readonly int[][] places;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SparseUnion(SparseRows[] terms)
    {
        int size = terms[0].Size;
        places = Array.ConvertAll(terms, static term => new int[term.Columns.Length]);
        int[] starts = new int[size + 1], placeOfColumn = new int[size];
        int[] columns = new int[Math.Min(terms.Sum(static term => (long)term.Columns.Length), Array.MaxLength)];
        Array.Fill(placeOfColumn, -1);
        for (int row = 0, count = 0; row < size; row++)
        {
            foreach (SparseRows term in terms)
            {
                foreach (int column in term.Columns.AsSpan(term.Entries(row)))
                {
                    if (placeOfColumn[column] < starts[row])
                    {
                        placeOfColumn[column] = count;
                        columns[count++] = column;
                    }
                }
            }

            starts[row + 1] = count;
            columns.AsSpan(starts[row]..count).Sort();
            for (int place = starts[row]; place < count; place++)
            {
                placeOfColumn[columns[place]] = place;
            }

            for (int term = 0; term < terms.Length; term++)
            {
                for (int entry = terms[term].Starts[row]; entry < terms[term].Starts[row + 1]; entry++)
                {
                    places[term][entry] = placeOfColumn[terms[term].Columns[entry]];
                }
            }
        }

        Rows = new(starts, columns[..starts[size]]);
    }

    /// <summary>The whole pattern, each row sorted by column. Its values are unset at first.</summary>
    public SparseRows Rows { get; }

    /// <summary>Adds a multiple of one term's values to those of <see cref="Rows"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int term, double scale, ReadOnlySpan<double> values)
    {
        double[] sums = Rows.Values;
        int[] place = places[term];
        for (int entry = 0; entry < place.Length; entry++)
        {
            sums[place[entry]] += scale * values[entry];
        }
    }

    /// <summary>From values on the whole pattern, copies those on one term's pattern.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Restrict(int term, ReadOnlySpan<double> whole, Span<double> part)
    {
        int[] place = places[term];
        for (int entry = 0; entry < place.Length; entry++)
        {
            part[entry] = whole[place[entry]];
        }
    }
}
