using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// A kernel Σᵣ φᵣ(x) φᵣ(x′) with a few features of one input. It is not stationary, but multiplying another kernel by it
/// only scales the rows and columns of that kernel's matrix, so fast products survive.
/// </summary>
internal abstract class FeatureKernel(int input, int rank, IEnumerable<Hyperparameter> hyperparameters) : Kernel([input], hyperparameters)
{
    /// <summary>In place of a parameter: do not differentiate.</summary>
    public const int None = -1;

    public int Input => input;

    public int Rank => rank;

    /// <summary>Whether a feature changes with a parameter at all. <see cref="None"/> counts as a parameter that it does change with.</summary>
    public virtual bool Depends(int feature, int p) => true;

    /// <summary>Writes a feature at each x, differentiated by θₚ unless p is <see cref="None"/>, and then by θ_q unless q is.</summary>
    public abstract void GetFeature(int feature, ReadOnlySpan<double> natural, ReadOnlySpan<double> x, Span<double> values, int p = None, int q = None);

    [SkipLocalsInit]
    internal sealed override void Evaluate(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet)
    {
        ReadOnlySpan<double> left = pairs.Left(input, stackalloc double[jet.Count]);
        ReadOnlySpan<double> right = pairs.Right(input, stackalloc double[jet.Count]);
        jet.Values.Clear();
        AddProducts(natural, left, None, None, right, None, jet.Values);
        for (int p = 0; p < ParameterCount && jet.Order > 0; p++)
        {
            jet.Gradient(p).Clear();
            AddProducts(natural, left, p, None, right, None, jet.Gradient(p));
            AddProducts(natural, right, p, None, left, None, jet.Gradient(p));
            for (int q = 0; q <= p && jet.Order > 1; q++)
            {
                Span<double> row = jet.Hessian(p, q);
                row.Clear();
                AddProducts(natural, left, p, q, right, None, row);
                AddProducts(natural, right, p, q, left, None, row);
                AddProducts(natural, left, p, None, right, q, row);
                AddProducts(natural, right, p, None, left, q, row);
            }
        }
    }

    /// <summary>Adds Σᵣ ∂ₚ∂_q φᵣ(x) ∂ₛ φᵣ(y).</summary>
    [SkipLocalsInit]
    private void AddProducts(ReadOnlySpan<double> natural, ReadOnlySpan<double> x, int p, int q, ReadOnlySpan<double> y, int s, Span<double> sum)
    {
        Span<double> first = stackalloc double[sum.Length];
        Span<double> second = stackalloc double[sum.Length];
        for (int feature = 0; feature < rank; feature++)
        {
            if (Depends(feature, p) && Depends(feature, q) && Depends(feature, s))
            {
                GetFeature(feature, natural, x, first, p, q);
                GetFeature(feature, natural, y, second, s);
                TensorPrimitives.MultiplyAdd(first, second, sum, sum);
            }
        }
    }
}
