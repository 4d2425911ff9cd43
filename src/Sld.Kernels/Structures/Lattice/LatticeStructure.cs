namespace Sld.Kernels;

/// <summary>
/// The exact matrix of any stationary kernel, radial ones included, for points on part of a regular lattice of 1 to 3 axes,
/// such as an image with clouds. Nodes may be missing or repeated. A product costs a few FFTs of the whole lattice.
/// </summary>
public sealed record LatticeStructure : KernelStructure
{
    /// <summary>How far a coordinate may lie from its node, as a share of the spacing, from 0 to 0.1. The matrix is that of the nodes.</summary>
    public double Tolerance
    {
        get;
        init => field = value is >= 0 and <= 0.1 ? value : throw new ArgumentOutOfRangeException(nameof(Tolerance), value, "Tolerance must be from 0 to 0.1 of the spacing.");
    } = Lattice.DefaultTolerance;

    /// <inheritdoc/>
    protected override KernelOperator BuildCore(Kernel kernel, PointSet points, ComputeOptions compute)
    {
        Guard.AtLeast(points.Count, 1);
        return Composite.Build(kernel, points, compute, term => Lattice.Detect(points, term.Inputs, Tolerance, out string reason) is { } lattice
            ? new LatticeOperator(term, points, lattice, compute)
            : throw new ArgumentException($"{reason} Use SkiStructure for scattered points.", nameof(points)));
    }
}
