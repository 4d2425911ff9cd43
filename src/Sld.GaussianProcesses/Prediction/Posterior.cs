using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The Gaussian posterior of the latent function: mean m + K* α, and covariance K** − K* A⁻¹ K*'. Under the Laplace
/// approximation the noise in A is the reciprocal of each row's curvature. Nobody changes the operator once it is here.
/// </summary>
/// <param name="Covariance">A, the kernel matrix plus noise.</param>
/// <param name="Weights">α.</param>
internal sealed record Posterior(NoisyOperator Covariance, double[] Weights);
