using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Seeded synthetic counts and labels, and their Laplace approximation by the oracle's densities and dense algebra.</summary>
internal static class CountProblems
{
    public const double Shape = 3;

    public static Likelihood Named(string name) => name switch
    {
        "poisson" => Likelihood.Poisson(),
        "negative binomial" => Likelihood.NegativeBinomial(Shape),
        _ => Likelihood.Bernoulli(),
    };

    public static PointSet Lattice(int columns, int rows) => PointSet.FromColumns(
        [.. Enumerable.Range(0, columns * rows).Select(k => k / rows / (double)columns)], [.. Enumerable.Range(0, columns * rows).Select(k => k % rows / (double)rows)]);

    public static double Latent(double[] x) => 0.5 + x.Sum(static value => Math.Sin(6 * value));

    /// <summary>Draws targets from <see cref="Latent"/>; counts get exposures from 0.5 to 2.5.</summary>
    public static Observations Draw(string name, PointSet points, int seed = 1)
    {
        var random = new Random(seed);
        double[] exposures = [.. Enumerable.Range(0, points.Count).Select(_ => 0.5 + (2 * random.NextDouble()))];
        double[] targets = [.. exposures.Select((exposure, row) => (double)Sample(Math.Exp(Latent(Problems.Row(points, row))), exposure))];
        return new(points, targets) { Exposures = name == "bernoulli" ? default : exposures };

        int Sample(double rate, double exposure) => name switch
        {
            "poisson" => Poisson.Sample(random, rate * exposure),
            "negative binomial" => Poisson.Sample(random, rate * exposure * Gamma.Sample(random, Shape, Shape)),
            _ => Bernoulli.Sample(random, rate / (1 + rate)),
        };
    }

    /// <summary>Newton steps from a constant mean, the first few shortened, with the density's derivatives by differences.</summary>
    public static (double Value, double[] Mode, double[] Curvatures) DenseLaplace(string name, Kernel kernel, double mean, Observations data)
    {
        const double H = 1e-3;
        Matrix<double> k = Problems.Gram(kernel, data.Inputs, data.Inputs), identity = Matrix<double>.Build.DenseIdentity(data.Count);
        Vector<double> f = Vector<double>.Build.Dense(data.Count, mean), w = f, alpha = f;
        Vector<double> At(double shift) => f.MapIndexed((row, value) => LogDensity(name, data.Targets[row], value + shift + (data.Exposures.IsEmpty ? 0 : Math.Log(data.Exposures[row]))));
        for (int step = 0; step < 20; step++)
        {
            w = ((2 * At(0)) - At(H) - At(-H)) / (H * H);
            alpha = (identity + (Matrix<double>.Build.DiagonalOfDiagonalVector(w) * k)).Solve(w.PointwiseMultiply(f - mean) + ((At(H) - At(-H)) / (2 * H)));
            f += ((k * alpha) + mean - f) / (step < 8 ? 3 : 1);
        }

        double logDet = (identity + k.MapIndexed((i, j, entry) => Math.Sqrt(w[i] * w[j]) * entry)).Cholesky().DeterminantLn;
        return ((alpha * (f - mean) / 2) - At(0).Sum() + (logDet / 2), [.. f], [.. w]);
    }

    /// <summary>½ tr(A⁻¹ ∂ₚK A⁻¹ ∂_q K) for A = K + diag(variances), row by row, with the derivatives by differences.</summary>
    public static double[] DenseInformation(Kernel kernel, PointSet points, double[] variances)
    {
        const double H = 1e-5;
        double[] theta = [.. kernel.Hyperparameters.Select(static hyperparameter => hyperparameter.Unconstrained)];
        Matrix<double> Gram(int p, double shift) =>
            Problems.Gram(kernel.WithParameters([.. theta.Select((value, k) => k == p ? value + shift : value)]), points, points);
        Matrix<double> inverse = (Gram(0, 0) + Matrix<double>.Build.DenseOfDiagonalArray(variances)).Inverse();
        Matrix<double>[] slopes = [.. theta.Select((_, p) => inverse * (Gram(p, H) - Gram(p, -H)) / (2 * H))];
        return [.. from left in slopes from right in slopes select left.PointwiseMultiply(right.Transpose()).Enumerate().Sum() / 2];
    }

    private static double LogDensity(string name, double target, double eta) => name switch
    {
        "poisson" => Poisson.PMFLn(Math.Exp(eta), (int)target),
        "negative binomial" => NegativeBinomial.PMFLn(Shape, Shape / (Shape + Math.Exp(eta)), (int)target),
        _ => Bernoulli.PMFLn(1 / (1 + Math.Exp(-eta)), (int)target),
    };
}
