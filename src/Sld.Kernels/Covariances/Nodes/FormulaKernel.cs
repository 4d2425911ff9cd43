namespace Sld.Kernels;

/// <summary>A user's formula on some inputs, evaluated a pair at a time. Its second derivatives are differences of its gradient.</summary>
internal sealed class FormulaKernel(KernelFormula formula, int[] axes, double[] values)
    : Kernel(axes, formula.At(values).Select(own => own with { Input = own.Input is int axis ? axes[axis] : null }))
{
    /// <summary>Near the cube root of the rounding unit, where a central difference is most accurate.</summary>
    private const double Step = 1e-5;

    public KernelFormula Formula => formula;

    /// <summary>The input that each of the formula's own stands for.</summary>
    public int[] Axes => axes;

    public override string ToString() => $"{formula.Name}({Format(values)}){FormatInputs(axes)}";

    internal override Kernel Rebuild(ReadOnlySpan<double> natural, Func<int, int> renumber) =>
        new FormulaKernel(formula, [.. axes.Select(renumber)], natural.ToArray());

    internal override void LowerLengthScales(ReadOnlySpan<double> natural, Span<double> lengthScales)
    {
        foreach (int input in axes)
        {
            double shortest = double.PositiveInfinity;
            for (int p = 0; p < ParameterCount; p++)
            {
                bool isLength = Hyperparameters[p].Kind == HyperparameterKind.Length && (Hyperparameters[p].Input ?? input) == input;
                shortest = isLength ? Math.Min(shortest, natural[p]) : shortest;
            }

            lengthScales[input] = Math.Min(lengthScales[input], double.IsFinite(shortest) ? shortest : 1);
        }
    }

    internal override void Evaluate(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet)
    {
        Span<double> x = stackalloc double[axes.Length], other = stackalloc double[axes.Length];
        Span<double> gradient = stackalloc double[ParameterCount];
        for (int k = 0; k < jet.Count; k++)
        {
            PointPairs pair = pairs.Slice(k, 1);
            for (int axis = 0; axis < axes.Length; axis++)
            {
                x[axis] = pair.Left(axes[axis], x[axis..])[0];
                other[axis] = pair.Right(axes[axis], other[axis..])[0];
            }

            jet.Values[k] = EvaluatePair(x, other, natural, gradient);
            for (int p = 0; p < ParameterCount && jet.Order > 0; p++)
            {
                jet.Gradient(p)[k] = gradient[p];
                if (jet.Order > 1)
                {
                    WriteHessianRow(x, other, natural, p, jet, k);
                }
            }
        }
    }

    /// <summary>The value, and the gradient with respect to θ.</summary>
    private double EvaluatePair(ReadOnlySpan<double> x, ReadOnlySpan<double> other, ReadOnlySpan<double> natural, Span<double> gradient)
    {
        gradient.Clear();
        double value = formula.Evaluate(x, other, natural, gradient);
        for (int p = 0; p < gradient.Length; p++)
        {
            gradient[p] *= formula.ChainFactor(p, natural[p]);
        }

        return value;
    }

    private void WriteHessianRow(ReadOnlySpan<double> x, ReadOnlySpan<double> other, ReadOnlySpan<double> natural, int p, in Jet jet, int pair)
    {
        Span<double> moved = stackalloc double[ParameterCount], ahead = stackalloc double[ParameterCount], behind = stackalloc double[ParameterCount];
        double change = Step * formula.ChainFactor(p, natural[p]);
        natural.CopyTo(moved);
        moved[p] = natural[p] + change;
        EvaluatePair(x, other, moved, ahead);
        moved[p] = natural[p] - change;
        EvaluatePair(x, other, moved, behind);
        for (int q = 0; q <= p; q++)
        {
            jet.Hessian(p, q)[pair] = (ahead[q] - behind[q]) / (2 * Step);
        }
    }
}
