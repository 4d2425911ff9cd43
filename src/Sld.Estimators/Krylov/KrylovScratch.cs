using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>The long vectors of a workspace. Its estimates and solves take turns with them, and each is allocated on first use.</summary>
internal sealed class KrylovScratch
{
    public AlignedBuffer Solution { get; } = new();

    public AlignedBuffer Residual { get; } = new();

    public AlignedBuffer Direction { get; } = new();

    public AlignedBuffer Product { get; } = new();

    /// <summary>Holds a vector between the two halves of a preconditioner.</summary>
    public AlignedBuffer Spare { get; } = new();
}
