using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A kernel made of two others. Its θ is the left one's, the right one's, then that of any <paramref name="link"/> between them.</summary>
internal abstract class PairKernel(Kernel left, Kernel right, Kernel? link = null)
    : Kernel([.. left.Inputs, .. right.Inputs, .. link?.Inputs ?? []], [.. left.Hyperparameters, .. right.Hyperparameters, .. link?.Hyperparameters ?? []])
{
    public Kernel Left => left;

    public Kernel Right => right;

    /// <summary>The same combination of two other kernels.</summary>
    public abstract Kernel With(Kernel newLeft, Kernel newRight);

    internal override Kernel Rebuild(ReadOnlySpan<double> natural, Func<int, int> renumber) =>
        With(left.Rebuild(OfLeft(natural), renumber), right.Rebuild(OfRight(natural), renumber));

    internal override void Check(PointSet points)
    {
        left.Check(points);
        right.Check(points);
        link?.Check(points);
    }

    internal override bool IsLabel(int input) => left.IsLabel(input) || right.IsLabel(input);

    internal override void LowerLengthScales(ReadOnlySpan<double> natural, Span<double> lengthScales)
    {
        left.LowerLengthScales(OfLeft(natural), lengthScales);
        right.LowerLengthScales(OfRight(natural), lengthScales);
    }

    [SkipLocalsInit]
    internal override void Evaluate(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet)
    {
        Jet second = jet.Part(left.ParameterCount, stackalloc double[jet.Count]);
        left.Evaluate(pairs, OfLeft(natural), jet);
        right.Evaluate(pairs, OfRight(natural), second);
        Combine(pairs, natural, jet, second);
    }

    protected ReadOnlySpan<double> OfLeft(ReadOnlySpan<double> natural) => natural[..left.ParameterCount];

    protected ReadOnlySpan<double> OfRight(ReadOnlySpan<double> natural) => natural.Slice(left.ParameterCount, right.ParameterCount);

    /// <summary>Finishes a jet that holds the left kernel's values and each kernel's own derivatives.</summary>
    protected abstract void Combine(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet, in Jet second);
}

internal sealed class SumKernel(Kernel left, Kernel right) : PairKernel(left, right)
{
    public override Kernel With(Kernel newLeft, Kernel newRight) => newLeft + newRight;

    public override string ToString() => $"{Left} + {Right}";

    internal override KernelReach[] GetReaches(ReadOnlySpan<double> natural, int dimensions) =>
        [.. Left.GetReaches(OfLeft(natural), dimensions), .. Right.GetReaches(OfRight(natural), dimensions)];

    protected override void Combine(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet, in Jet second) =>
        TensorPrimitives.Add(jet.Values, second.Values, jet.Values);
}

internal sealed class ProductKernel(Kernel left, Kernel right) : PairKernel(left, right)
{
    public override Kernel With(Kernel newLeft, Kernel newRight) => newLeft * newRight;

    public override string ToString() => $"{Bracket(Left)} * {Bracket(Right)}";

    internal override KernelReach[] GetReaches(ReadOnlySpan<double> natural, int dimensions) =>
        KernelReach.Multiply(Left.GetReaches(OfLeft(natural), dimensions), Right.GetReaches(OfRight(natural), dimensions));

    /// <summary>Most products are a kernel times its amplitude, which the kernel can apply on its way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal override void Evaluate(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet)
    {
        if (Right is not ConstantKernel || jet.Order > 1)
        {
            base.Evaluate(pairs, natural, jet);
            return;
        }

        Left.EvaluateScaled(pairs, OfLeft(natural), jet, natural[^1] * natural[^1]);
        if (jet.Order > 0)
        {
            TensorPrimitives.Add(jet.Values, jet.Values, jet.Gradient(Left.ParameterCount));
        }
    }

    protected override void Combine(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet, in Jet second)
    {
        for (int p = Left.ParameterCount; p < ParameterCount && jet.Order > 1; p++)
        {
            for (int q = 0; q < Left.ParameterCount; q++)
            {
                TensorPrimitives.Multiply(jet.Gradient(p), jet.Gradient(q), jet.Hessian(p, q));
            }
        }

        jet.ScaleDerivatives(Left.ParameterCount, second.Values);
        second.ScaleDerivatives(Right.ParameterCount, jet.Values);
        TensorPrimitives.Multiply(jet.Values, second.Values, jet.Values);
    }

    private static string Bracket(Kernel factor) => factor is SumKernel ? $"({factor})" : factor.ToString();
}
