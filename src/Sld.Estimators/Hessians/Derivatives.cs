using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>What a Hessian needs to know of the directions in which a matrix changes.</summary>
internal class Derivatives(IDifferentiableOperator matrix)
{
    public virtual int Count => matrix.ParameterCount;

    /// <summary>Multiplies a block by the derivative in one direction.</summary>
    public virtual void Multiply(int direction, ReadOnlySpan<double> x, Span<double> y) => matrix.MultiplyDerivative(direction, x, y);

    /// <summary>Returns u'(∂ᵢ∂ⱼA)v for each lane, in row i × <see cref="Count"/> + j of a block.</summary>
    public virtual double[] SecondForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v)
    {
        double[] forms = new double[matrix.ParameterCount * matrix.ParameterCount * Block.Width];
        SecondDerivatives.GetForms(matrix, u, v, forms);
        return forms;
    }
}
