using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Rows that hold every pair of two sets of nodes once, such as places × weeks, under a kernel that is a product over the two.
/// Counts often come so, because a zero is recorded like any other count. The kernel matrix is then a Kronecker product.
/// </summary>
/// <param name="First">The side that runs down the table.</param>
/// <param name="Second">The side that runs across it.</param>
internal sealed record TwoWayTable(TableSide First, TableSide Second)
{
    /// <summary>Up to this size the usual preconditioner has more neighbours, and an evaluation is quick anyway.</summary>
    private const int FewRows = 8192;

    /// <summary>A side costs the cube of its size to decompose. Beyond this much for each row, that outweighs the iterations saved.</summary>
    private const double MostCubesPerRow = 4000;

    /// <summary>The derivatives of one side may take 256 MB.</summary>
    private const double MostDerivativeEntries = 32 << 20;

    /// <summary>A product with the eigenvectors costs each row a multiply-add for every node of both sides.</summary>
    private const int MostNodes = 1500;

    /// <summary>The table that the rows of an exact Kronecker product form, or null if there is none that is worth decomposing.</summary>
    public static TwoWayTable? Find(KernelOperator signal, int fewRows = FewRows)
    {
        if (signal.Size <= fewRows || signal.GetAbility<MaskedKroneckerOperator>() is not { Axes.Length: > 1 } product)
        {
            return null;
        }

        KernelFactor[] factors = Array.ConvertAll(product.Axes, static axis => axis.Factor);
        return factors
            .Select(alone => Split(signal, factors.Where(factor => factor != alone).Aggregate(static (a, b) => a * b), alone))
            .OfType<TwoWayTable>()
            .MinBy(static table => table.First.Size + table.Second.Size);
    }

    private static TwoWayTable? Split(KernelOperator signal, KernelFactor down, KernelFactor across)
    {
        var first = ProductAxis.Distinct(signal.Points, down.Inputs);
        var second = ProductAxis.Distinct(signal.Points, across.Inputs);
        bool isComplete = (long)first.Size * second.Size == signal.Size && ProductAxis.Join(first, second).Size == signal.Size;
        bool isQuick = first.Size + second.Size <= MostNodes && Math.Pow(first.Size, 3) + Math.Pow(second.Size, 3) <= MostCubesPerRow * signal.Size;
        double entries = Math.Max(DerivativeEntries(down, first), DerivativeEntries(across, second));
        return isComplete && isQuick && entries <= MostDerivativeEntries ? new(new(signal, down, first), new(signal, across, second)) : null;
    }

    private static double DerivativeEntries(KernelFactor factor, ProductAxis axis) => (double)factor.ParameterIndices.Length * axis.Size * axis.Size;
}
