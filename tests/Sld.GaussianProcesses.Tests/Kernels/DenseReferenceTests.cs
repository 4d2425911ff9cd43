using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Every reference value and gradient, by Cholesky, to one part in a million of each entry.</summary>
public sealed class DenseReferenceTests
{
    private const double Tolerance = 1e-6;

    public static TheoryData<string> Cases => ReferenceCases.Names();

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheReferenceIsMatched(string name)
    {
        ReferenceCase reference = ReferenceCases.Named(name);
        Check(reference, reference.Structure == "exact"
            ? new ExactStructure()
            : new SkiStructure([.. reference.Nodes.Select(nodes => new GridAxis(-2.0 / (nodes - 5), 1.0 / (nodes - 5), nodes))]) { DiagonalCorrection = reference.Structure != "ski" });
    }

    [Fact]
    public void EveryExactStructureGivesTheSameAnswer()
    {
        Check(ReferenceCases.Named("regular_1d/spectral_mixture/exact"), new KroneckerStructure());
        Check(ReferenceCases.Named("regular_1d/matern_nu_0_8/exact"), new LatticeStructure());
        Check(ReferenceCases.Named("scattered_3d/matern32/exact"), new MatrixFreeStructure());
    }

    private static void Check(ReferenceCase reference, KernelStructure structure)
    {
        var points = PointSet.FromColumns(reference.Columns);
        var model = new GaussianProcess(KernelOf(reference))
        {
            Mean = MeanFunction.Zero,
            Likelihood = Likelihood.Gaussian(reference.Noise),
            Structure = structure,
            Method = new CholeskyMethod(),
        };
        double[] nllGradient = new double[reference.NllGradient.Length], weights = new double[points.Count * Block.Width], forms = new double[nllGradient.Length * Block.Width];
        MarginalLikelihood likelihood = model.Bind(new(points, reference.Targets));

        LikelihoodResult result = likelihood.Evaluate(nllGradient);

        // Taking the data term α′ ∂K α back out leaves the log determinant's gradient, without a second factorization.
        Posterior posterior = TrainedModel.Condition(likelihood, null, [], default).Posterior;
        Block.SetLane(weights, 0, posterior.Weights);
        posterior.Covariance.GetDerivativeForms(weights, weights, forms);
        IEnumerable<double> logDetGradient = nllGradient.Select((derivative, p) => (2 * derivative) + forms[p * Block.Width]);
        double[] expected = [reference.Nll, reference.LogDet, .. reference.NllGradient, .. reference.LogDetGradient];
        Assert.All(expected.Zip([result.Value, result.LogDet.Value, .. nllGradient, .. logDetGradient]), pair => Close.Relative(pair.First, pair.Second, Tolerance));
    }

    private static Kernel KernelOf(ReferenceCase reference) => reference.KernelName == "spectral_mixture"
        ? Kernel.SpectralMixture([1, 0.3], [0.5, 4], [0.2, 0.6])
        : Kernel.Separable(reference.KernelName switch
        {
            "rbf" => Kernel.Rbf(reference.LengthScales),
            "matern12" => Kernel.Matern12(reference.LengthScales),
            "matern32" => Kernel.Matern32(reference.LengthScales),
            "matern52" => Kernel.Matern52(reference.LengthScales),
            _ => Kernel.Matern(0.8, reference.LengthScales),
        }).Scaled(reference.Amplitude);
}
