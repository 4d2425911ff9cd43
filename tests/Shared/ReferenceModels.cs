using Sld.Kernels;

namespace Sld.Tests;

/// <summary>The library's own form of a reference case.</summary>
internal static class ReferenceModels
{
    public static Kernel CreateKernel(this ReferenceCase reference)
    {
        double[] lengths = reference.LengthScales;
        return reference.KernelName == "spectral_mixture" ? Kernel.SpectralMixture([1, 0.3], [0.5, 4], [0.2, 0.6]) : Kernel.Separable(reference.KernelName switch
        {
            "rbf" => Kernel.Rbf(lengths),
            "matern12" => Kernel.Matern12(lengths),
            "matern32" => Kernel.Matern32(lengths),
            "matern52" => Kernel.Matern52(lengths),
            _ => Kernel.Matern(0.8, lengths),
        }).Scaled(reference.Amplitude);
    }

    /// <summary>The case's structure. Evenly spaced points get the lattice, which is exact and far faster.</summary>
    public static KernelStructure CreateStructure(this ReferenceCase reference) => reference.IsRegular ? new LatticeStructure()
        : reference.Structure == "exact" ? new ExactStructure()
        : new SkiStructure([.. reference.Nodes.Select(count => new GridAxis(-2.0 / (count - 5), 1.0 / (count - 5), count))]) { DiagonalCorrection = reference.Structure != "ski" };

    public static NoisyOperator CreateMatrix(this ReferenceCase reference) =>
        reference.CreateStructure().Build(reference.CreateKernel(), PointSet.FromColumns(reference.Columns)).WithNoise(reference.Noise);
}
