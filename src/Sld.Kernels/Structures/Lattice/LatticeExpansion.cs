namespace Sld.Kernels;

/// <summary>An expansion's values at the nodes of a lattice and a margin around it, by one convolution when a node is first asked for.</summary>
internal sealed class LatticeExpansion : TabulatedExpansion
{
    /// <summary>A margin is left off where it would take the embedding beyond this.</summary>
    public const int AffordableEmbedding = 1 << 24;

    private readonly Lattice window;
    private readonly Lazy<double[]> table;

    public LatticeExpansion(KernelOperator matrix, Lattice lattice, double[] weights)
        : base(matrix, weights)
    {
        var wider = new Lattice(lattice.Axes.Select(Widen));
        window = wider.EmbeddingLength <= AffordableEmbedding ? wider : lattice;
        table = new(() => Convolve(matrix, weights));
    }

    protected override bool TryRead(PointSet targets, int target, out double value)
    {
        value = 0;
        int node = 0;
        foreach (LatticeAxis axis in window.Axes)
        {
            double coordinate = targets[target, axis.Input], position = axis.Position(coordinate);
            if (!axis.Holds(coordinate) || position < 0 || position >= axis.Count)
            {
                return false;
            }

            node = (node * axis.Count) + (int)position;
        }

        value = table.Value[node];
        return true;
    }

    private static LatticeAxis Widen(LatticeAxis axis)
    {
        int margin = Margin(axis.Count);
        return axis with { Origin = axis.Origin - (margin * axis.Step), Count = axis.Count + (2 * margin) };
    }

    private double[] Convolve(KernelOperator matrix, double[] weights)
    {
        var convolution = new LatticeConvolution(matrix.InitialKernel, window, matrix.Points.Dimensions, matrix.Compute);
        convolution.SetParameters(matrix.Parameters);
        var rows = new NodeMask(window.Positions(matrix.Points), window.Sizes, matrix.Compute);
        Span<double> nodes = rows.Scatter(weights, new(), width: 1);
        convolution.Multiply(nodes, width: 1);
        return nodes.ToArray();
    }
}
