using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>Derivatives with respect to θ and to the points.</summary>
internal sealed partial class SkiOperator<TStencil> : ITwiceDifferentiableOperator
{
    /// <summary>On levels each parameter of the outermost factor takes a product, where nodes let many share their sums per lag.</summary>
    private const int MostParametersOnLevels = 4;

    /// <summary>A block's forms cost about as much as this many products with one vector.</summary>
    private const int MostParametersByVector = 8;

    private readonly AlignedBuffer perRow = new();
    private readonly AxisMatrix[] varied;

    private bool FormsAreFastOnLevels => fastest.Kernel.Factors[0].ParameterIndices.Length <= MostParametersOnLevels;

    public void GetSecondDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        int rowLength = ParameterCount * Block.Width;
        Guard.Length(forms, (long)ParameterCount * rowLength);
        lock (Gate)
        {
            forms.Clear();
            for (int parameter = 0; parameter < ParameterCount; parameter++)
            {
                for (int axis = 0; axis < Values.Length; axis++)
                {
                    if (grid.Kernel.DerivativeTerm(parameter, axis) is { } term)
                    {
                        AddForms(term, grid.Kernel.Derivatives(parameter, axis), u, v, forms.Slice(parameter * rowLength, rowLength));
                    }
                }
            }
        }
    }

    internal override void AddInputGradient(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> gradient)
    {
        Guard.Length(u, (long)Size * Block.Width);
        Guard.Length(v, u.Length);
        Guard.Length(gradient, (long)Size * Points.Dimensions);
        lock (Gate)
        {
            // A point's weights appear once on each side of the grid's matrix.
            AddLeftInputGradient(u, v, gradient);
            AddLeftInputGradient(v, u, gradient);
        }
    }

    internal override bool TryGetQuadraticForms(ReadOnlySpan<double> u, Span<double> forms)
    {
        Guard.Length(forms, ParameterCount);
        if (ParameterCount > MostParametersByVector || correction is not [] || ranks is not null)
        {
            return false;
        }

        lock (Gate)
        {
            forms.Clear();
            Span<double> product = perRow.Take(Size);
            for (int parameter = 0; parameter < ParameterCount; parameter++)
            {
                for (int axis = 0; axis < Values.Length; axis++)
                {
                    if (fastest.Kernel.DerivativeTerm(parameter, axis) is { } term)
                    {
                        fastest.Multiply(term, u, product, 1, default);
                        forms[parameter] += TensorPrimitives.Dot(u, product);
                    }
                }
            }
        }

        return true;
    }

    private protected override void GetDerivativeFormsCore(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        forms.Clear();
        if (ranks is null && FormsAreFastOnLevels)
        {
            fastest.AddForms(fastest.Kernel.Values, fastest.Kernel.Derivatives(), u, v, forms);
            AddCorrectionForms(Values, grid.Kernel.Derivatives(), u, v, forms);
        }
        else
        {
            AddForms(Values, grid.Kernel.Derivatives(), u, v, forms);
        }
    }

    private protected override void MultiplyDerivativeCore(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        Addend earlierTerms = default;
        for (int axis = 0; axis < Values.Length; axis++)
        {
            if (grid.Kernel.DerivativeTerm(parameter, axis) is not { } term)
            {
                continue;
            }

            grid.Interpolator.Gather(MultiplyOnGrid(term, x, Block.Width), y, Block.Width, earlierTerms);
            earlierTerms = new(y, 1);
            if (correction is not [])
            {
                GetCorrection(term, perRow.Take(Size));
                BlockLoops.AddScaledRows(Compute, perRow.Take(Size), x, y);
            }
        }
    }

    /// <summary>Adds the forms of one Kronecker product's derivative by every entry of θ.</summary>
    private void AddForms(AxisMatrix[] term, AxisMatrix[][] derivatives, ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        if (ranks is null)
        {
            grid.AddForms(term, derivatives, u, v, forms);
        }
        else
        {
            Span<double> sums = summedGrids.Take(2L * grid.Kernel.Engine.Nodes * Block.Width);
            StoredSlabs left = ScatterAndSum(u, Block.Width, sums[..(sums.Length / 2)]), right = ScatterAndSum(v, Block.Width, sums[(sums.Length / 2)..]);
            if (ranks.Rank == 0)
            {
                grid.Kernel.AddForms(term, derivatives, left, right, forms);
            }
        }

        AddCorrectionForms(term, derivatives, u, v, forms);
    }

    private void AddCorrectionForms(AxisMatrix[] term, AxisMatrix[][] derivatives, ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        Span<double> dots = stackalloc double[Block.Width];
        for (int axis = 0; axis < term.Length && correction is not []; axis++)
        {
            term.CopyTo(varied, 0);
            for (int own = 0; own < derivatives[axis].Length; own++)
            {
                varied[axis] = derivatives[axis][own];
                GetCorrection(varied, perRow.Take(Size));
                BlockLoops.LaneDots(Compute, u, v, perRow.Take(Size), dots);
                Span<double> form = forms.Slice(grid.Kernel.Factors[axis].ParameterIndices[own] * Block.Width, Block.Width);
                TensorPrimitives.Add(form, dots, form);
            }
        }
    }

    /// <summary>Adds the part of the gradient in which the weights next to u are differentiated.</summary>
    private void AddLeftInputGradient(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> gradient)
    {
        ReadOnlySpan<double> product = MultiplyOnGrid(Values, v, Block.Width);
        Span<double> memory = perRow.Take((long)u.Length + correction.Length), slopes = memory[..u.Length], diagonalSlopes = memory[u.Length..];
        for (int axis = 0; axis < Values.Length; axis++)
        {
            // The correction takes back whatever a point's own weights add to its variance.
            if (correction is not [])
            {
                entries.GetDiagonal(Values, diagonalSlopes, axis);
                TensorPrimitives.Negate(diagonalSlopes, diagonalSlopes);
            }

            grid.Interpolator.Gather(product, slopes, Block.Width, correction is [] ? default : new(v, 0, diagonalSlopes), axis);
            NodeAxis nodes = grid.Axes[axis];
            for (int row = 0; row < Size; row++)
            {
                double dot = TensorPrimitives.Dot(u.Slice(row * Block.Width, Block.Width), slopes.Slice(row * Block.Width, Block.Width));
                gradient[(row * Points.Dimensions) + nodes.Input] += dot / nodes.Step;
            }
        }
    }
}
