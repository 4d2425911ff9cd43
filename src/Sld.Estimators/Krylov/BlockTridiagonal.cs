using System.Numerics;
using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>The symmetric tridiagonal matrices that Lanczos steps build, one per lane. It allocates nothing once warm.</summary>
internal sealed class BlockTridiagonal
{
    private readonly List<(Lanes Diagonal, Lanes Beside)> rows = [];
    private readonly int[] sizes = new int[Block.Width];
    private readonly AlignedBuffer entries = new();

    public int Size(int lane) => sizes[lane];

    public void Clear()
    {
        rows.Clear();
        Array.Clear(sizes);
    }

    /// <summary>Adds a row to each lane of a mask. A lane that misses a row takes no later one.</summary>
    public void Append(in Lanes diagonal, in Lanes beside, int lanes)
    {
        rows.Add((diagonal, beside));
        for (int lane = 0; lane < Block.Width; lane++)
        {
            sizes[lane] += Lanes.Has(lanes, lane) ? 1 : 0;
        }
    }

    /// <summary>Copies one lane's matrix to scratch memory, which the next call overwrites.</summary>
    public void Unpack(int lane, out Span<double> diagonal, out Span<double> beside)
    {
        int size = sizes[lane];
        Span<double> memory = entries.Take(2 * BitOperations.RoundUpToPowerOf2((uint)size));
        diagonal = memory[..size];
        beside = memory.Slice(size, size);
        for (int k = 0; k < size; k++)
        {
            (Lanes on, Lanes off) = rows[k];
            (diagonal[k], beside[k]) = (on[lane], off[lane]);
        }
    }

    /// <summary>One lane's eigenvalues in ascending order, in scratch memory.</summary>
    /// <param name="lane">The lane.</param>
    /// <param name="weights">Empty, or receives the weights of the Gauss rule at those nodes, which sum to 1.</param>
    public ReadOnlySpan<double> GaussRule(int lane, Span<double> weights)
    {
        Unpack(lane, out Span<double> nodes, out Span<double> beside);
        if (!weights.IsEmpty)
        {
            weights.Clear();
            weights[0] = 1;
        }

        TridiagonalEigen.Solve(nodes, beside, weights);
        TensorPrimitives.Multiply(weights, weights, weights);
        return nodes;
    }

    /// <summary>The sum of the diagonal entries' magnitudes, weighted by their row, to tell whether two runs were the same.</summary>
    public double Fingerprint()
    {
        double sum = 0;
        for (int lane = 0; lane < Block.Width; lane++)
        {
            Unpack(lane, out Span<double> diagonal, out _);
            for (int k = 0; k < diagonal.Length; k++)
            {
                sum += (k + 1) * Math.Abs(diagonal[k]);
            }
        }

        return sum;
    }

    /// <summary>The extreme eigenvalues over all lanes.</summary>
    public (double Least, double Greatest) RitzRange()
    {
        (double least, double greatest) = (double.PositiveInfinity, double.NegativeInfinity);
        for (int lane = 0; lane < Block.Width; lane++)
        {
            if (GaussRule(lane, []) is { IsEmpty: false } nodes)
            {
                (least, greatest) = (Math.Min(least, nodes[0]), Math.Max(greatest, nodes[^1]));
            }
        }

        return (least, greatest);
    }
}
