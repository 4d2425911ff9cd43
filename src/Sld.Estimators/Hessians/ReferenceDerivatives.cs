using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The derivatives of A + t E at t = 0, where E is a reference matrix less its approximation A. With t as one more parameter, the
/// first-order effect of E on a function and on its gradient is an entry of the gradient and a row of the Hessian.
/// </summary>
internal sealed class ReferenceDerivatives : Derivatives
{
    /// <summary>From eight vectors, enough to come within a few percent of an extreme eigenvalue.</summary>
    private const int NormSteps = 12;

    private readonly IDifferentiableOperator matrix, reference;
    private readonly Difference difference;

    public ReferenceDerivatives(NoisyOperator matrix, NoisyOperator reference)
        : base(matrix) => (this.matrix, this.reference, difference) = (matrix, reference, new(matrix.Signal, reference.Signal));

    public override int Count => Blend + 1;

    /// <summary>The index of t.</summary>
    public int Blend => matrix.ParameterCount;

    public override void Multiply(int direction, ReadOnlySpan<double> x, Span<double> y)
    {
        if (direction == Blend)
        {
            difference.MultiplyBlock(x, y);
        }
        else
        {
            base.Multiply(direction, x, y);
        }
    }

    public override double[] SecondForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v)
    {
        int rowLength = Blend * Block.Width;
        double[] own = base.SecondForms(u, v), forms = new double[Count * Count * Block.Width], approximate = new double[rowLength];
        Span<double> mixed = forms.AsSpan(Blend * Count * Block.Width, rowLength);
        reference.GetDerivativeForms(u, v, mixed);
        matrix.GetDerivativeForms(u, v, approximate);
        TensorPrimitives.Subtract(mixed, approximate, mixed);
        for (int p = 0; p < Blend; p++)
        {
            Span<double> row = forms.AsSpan(p * Count * Block.Width);
            own.AsSpan(p * rowLength, rowLength).CopyTo(row);
            mixed.Slice(p * Block.Width, Block.Width).CopyTo(row[rowLength..]);
        }

        return forms;
    }

    /// <summary>Estimates ‖E‖₂ by its extreme Ritz values.</summary>
    public double Norm(int seed, CancellationToken cancellationToken)
    {
        // Where the two matrices agree, their difference is rounding error, which is not symmetric.
        var space = VectorSpace.Of(difference, difference.Compute);
        var lanczos = new SymmetricLanczos(space, checksSymmetry: false);
        space.Begin(checkSymmetry: false, cancellationToken);
        new ProbeBatch(seed, 0, Block.Width).Start(lanczos, space);
        lanczos.Run(NormSteps);
        (double least, double greatest) = lanczos.Tridiagonal.RitzRange();
        return Math.Max(-least, greatest);
    }

    private sealed class Difference(BlockOperator approximate, BlockOperator exact) : IBlockOperator
    {
        private readonly AlignedBuffer scratch = new();

        public int Size => approximate.Size;

        public ComputeOptions Compute => approximate.Compute;

        public void Multiply(ReadOnlySpan<double> x, Span<double> y) => Multiply(x, y, 1);

        public void MultiplyBlock(ReadOnlySpan<double> x, Span<double> y) => Multiply(x, y, Block.Width);

        private void Multiply(ReadOnlySpan<double> x, Span<double> y, int width)
        {
            exact.Multiply(x, y, width);
            approximate.Multiply(x, scratch.Take(y.Length), width);
            BlockLoops.AddScaled(Compute, -1, scratch.Take(y.Length), y);
        }
    }
}
