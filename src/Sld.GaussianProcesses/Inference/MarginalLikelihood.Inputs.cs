using Sld.Kernels;

namespace Sld.GaussianProcesses;

// The derivative by the points, through which a network that computes them can be trained.
public abstract partial class MarginalLikelihood
{
    /// <summary>
    /// Evaluates the gradient of −log p(y | θ) with respect to the inputs, with the grid held where it is. It uses the probes of
    /// <see cref="Evaluate(Span{double}, Span{double}, CancellationToken)"/> and costs about as much. When the inputs move, bind the model to the new ones.
    /// </summary>
    /// <param name="gradient">Receives the derivative by input <c>a</c> of row <c>i</c> at <c>i * dimensions + a</c>.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    /// <exception cref="NotSupportedException">The model is not a <see cref="SkiStructure"/> of stationary kernels with Gaussian noise.</exception>
    /// <exception cref="NumericalException">The covariance is singular to working precision, or a solve did not converge.</exception>
    public void GetInputGradient(Span<double> gradient, CancellationToken cancellationToken = default)
    {
        Guard.Length(gradient, (long)Data.Count * Data.Inputs.Dimensions);
        if (InitialModel.InputMaps.Count > 0)
        {
            throw new NotSupportedException("The gradient with respect to the inputs needs a model with no InputMaps.");
        }

        GetInputGradientCore(gradient, cancellationToken);
    }

    private protected virtual void GetInputGradientCore(Span<double> gradient, CancellationToken cancellationToken) =>
        throw new NotSupportedException("The gradient with respect to the inputs needs Gaussian noise.");
}
