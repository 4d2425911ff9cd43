using Sld.Kernels;

namespace Sld.GaussianProcesses;

public abstract partial class Likelihood
{
    /// <summary>Counts whose mean and variance are exposure × exp(f), by the Laplace approximation.</summary>
    public static Likelihood Poisson() => new PoissonLikelihood();

    /// <summary>Counts with mean μ = exposure × exp(f) and variance μ + μ² / shape, by the Laplace approximation.</summary>
    /// <param name="shape">The starting value of the learned shape. The larger it is, the closer the counts are to Poisson.</param>
    public static Likelihood NegativeBinomial(double shape = 1) => new NegativeBinomialLikelihood(Guard.Positive(shape));

    /// <summary>Targets that are 1 with log odds f, and otherwise 0, by the Laplace approximation.</summary>
    public static Likelihood Bernoulli() => new BernoulliLikelihood();
}
