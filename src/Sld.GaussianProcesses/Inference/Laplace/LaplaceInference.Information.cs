using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

// Gaussian observations with the variances W⁻¹ would give the same posterior, and their Fisher information stands in for that of the
// kernel and the mean. The likelihood's own parameters get the outer product of the rows' scores (Berndt, Hall, Hall and Hausman 1974).
internal partial class LaplaceInference
{
    private const int InformationTerms = 1024, InformationNeighbors = 24;

    private Neighborhoods? sampled;

    /// <summary>
    /// An exact method has few rows, which leaves the information little to save. Scoring needs gradients with little noise. Sparse
    /// counts say so little each that a few neighbours overstate the curvature, and a fit that trusted it would stop early.
    /// </summary>
    internal override InformationKind Information => Traits.IsExact ? InformationKind.None
        : solver.Table is null ? InformationKind.ForErrors
        : solver.ControlsProbes ? InformationKind.Exact
        : InformationKind.Rough;

    internal override double[] EstimateInformation(CancellationToken cancellationToken)
    {
        FindMode(cancellationToken);
        double[] information = new double[ParameterCount * ParameterCount];
        if (solver.Table is { } table)
        {
            AddTableInformation(table, information, cancellationToken);
        }
        else
        {
            AddSampledInformation(information, cancellationToken);
        }

        AddShapeInformation(information);
        return information;
    }

    /// <summary>The neighbours of the rows at the current θ.</summary>
    private protected virtual Neighborhoods CurrentNeighborhoods()
    {
        sampled ??= new(Signal, new() { Neighbors = InformationNeighbors });
        sampled.FollowOwner();
        sampled.RenewNeighbors(onlyIfUnlike: true);
        return sampled;
    }

    private void AddSampledInformation(double[] information, CancellationToken cancellationToken)
    {
        Neighborhoods local = CurrentNeighborhoods();
        var standIn = new TermLikelihood(local.Latent with { Noise = matrix.ToCovariance() }, InitialModel.Mean);
        standIn.Differentiate(local.ChooseTerms(local.Neighbors, InformationTerms, cancellationToken), MeanParameters, [], cancellationToken);

        // The stand-in has one σ between the kernel's parameters and the mean's, where the likelihood has any number.
        int[] shared = [.. Enumerable.Range(0, Signal.ParameterCount), .. Enumerable.Range(CovarianceParameterCount, MeanParameters.Length)];
        int InStandIn(int k) => k < Signal.ParameterCount ? k : k + 1;
        SetBlock(information, shared, (p, q) => standIn.Sums.Information(InStandIn(p), InStandIn(q)));
    }

    private void AddTableInformation(TableSpectrum table, double[] information, CancellationToken cancellationToken)
    {
        table.Fit();
        table.Update(cancellationToken);
        double[] ofKernel = table.GetInformation(cancellationToken);
        SetBlock(information, [.. Enumerable.Range(0, Signal.ParameterCount)], (p, q) => ofKernel[(p * Signal.ParameterCount) + q]);

        // The mean's information is ∂m′ V½ C⁻¹ V½ ∂m.
        double[][] slopes = [.. Enumerable.Range(0, MeanParameters.Length).Select(_ => new double[Data.Count])];
        ReadOnlySpan<double> natural = InitialModel.Mean.Formula.ToNatural(MeanParameters, stackalloc double[slopes.Length]);
        for (int p = 0; p < slopes.Length; p++)
        {
            InitialModel.Mean.Formula.GetMeans(natural, Data.Inputs, slopes[p], p);
            for (int row = 0; row < Data.Count; row++)
            {
                slopes[p][row] *= table.Root(row);
            }

            table.Whiten(slopes[p], slopes[p], width: 1);
        }

        SetGram(information, CovarianceParameterCount, slopes);
    }

    private void AddShapeInformation(double[] information)
    {
        double[][] scores = [.. Enumerable.Range(0, CovarianceParameterCount - Signal.ParameterCount).Select(_ => new double[Data.Count])];
        for (int p = 0; p < scores.Length; p++)
        {
            for (int row = 0; row < Data.Count; row++)
            {
                scores[p][row] = likelihood.Differentiate(p, Data.Targets[row], mode.Eta[row]).LogDensity;
            }
        }

        SetGram(information, Signal.ParameterCount, scores);
    }

    private void SetGram(double[] information, int first, double[][] vectors) =>
        SetBlock(information, [.. Enumerable.Range(first, vectors.Length)], (p, q) => TensorPrimitives.Dot<double>(vectors[p], vectors[q]));

    /// <summary>Fills the rows and columns of some parameters. The function takes their positions in that list.</summary>
    private void SetBlock(double[] information, int[] parameters, Func<int, int, double> entry)
    {
        for (int p = 0; p < parameters.Length; p++)
        {
            for (int q = 0; q < parameters.Length; q++)
            {
                information[(parameters[p] * ParameterCount) + parameters[q]] = entry(p, q);
            }
        }
    }
}
