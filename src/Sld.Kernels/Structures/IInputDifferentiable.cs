namespace Sld.Kernels;

/// <summary>A kernel matrix that can be differentiated with respect to its points, as training a network through it needs.</summary>
internal interface IInputDifferentiable
{
    /// <summary>Writes the gradient of Σ_lanes u′Kv, with any grid held where it is.</summary>
    /// <param name="u">A block.</param>
    /// <param name="v">Another block, or the same one.</param>
    /// <param name="gradient">Receives the derivative by input <c>a</c> of point <c>i</c> at <c>i * dimensions + a</c>.</param>
    void GetInputGradient(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> gradient);
}
