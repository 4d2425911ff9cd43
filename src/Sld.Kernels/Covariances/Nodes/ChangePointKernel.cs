using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>One kernel behind a closing gate plus another behind an opening one. The gates share their two parameters.</summary>
internal sealed class ChangePointKernel(Kernel before, Kernel after, GateKernel opening) : PairKernel(before, after, opening)
{
    public GateKernel Opening => opening;

    public GateKernel Closing { get; } = opening.Opposite();

    /// <summary>Where the gates' parameters start in θ.</summary>
    public int GateStart => Left.ParameterCount + Right.ParameterCount;

    public override Kernel With(Kernel newLeft, Kernel newRight) => new ChangePointKernel(newLeft, newRight, opening);

    public override string ToString() => $"ChangePoint({opening.Input}, {Format(opening.NaturalValues())}, {Left}, {Right})";

    internal override Kernel Rebuild(ReadOnlySpan<double> natural, Func<int, int> renumber) =>
        new ChangePointKernel(Left.Rebuild(OfLeft(natural), renumber), Right.Rebuild(OfRight(natural), renumber), (GateKernel)opening.Rebuild(natural[GateStart..], renumber));

    /// <summary>The gates matter only along an input that neither side reads, where they alone tell points apart.</summary>
    internal override void LowerLengthScales(ReadOnlySpan<double> natural, Span<double> lengthScales)
    {
        base.LowerLengthScales(natural, lengthScales);
        if (double.IsPositiveInfinity(lengthScales[opening.Input]))
        {
            lengthScales[opening.Input] = 1 / natural[^1];
        }
    }

    [SkipLocalsInit]
    protected override void Combine(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet, in Jet second)
    {
        var gate = Jet.Over(stackalloc double[Jet.Rows(opening.ParameterCount, jet.Order) * jet.Count], jet.Count, jet.Count, opening.ParameterCount, jet.Width);
        for (int g = GateStart; g < ParameterCount && jet.Order > 0; g++)
        {
            jet.Gradient(g).Clear();
        }

        Closing.Evaluate(pairs, natural[GateStart..], gate);
        Weigh(jet, Left.ParameterCount, gate, GateStart);
        opening.Evaluate(pairs, natural[GateStart..], gate);
        Weigh(second, Right.ParameterCount, gate, Right.ParameterCount);
        TensorPrimitives.Add(jet.Values, second.Values, jet.Values);
    }

    /// <summary>Multiplies one side by its gate, and adds its share to the rows of the gate's parameters, which start at <paramref name="shared"/>.</summary>
    private void Weigh(in Jet side, int parameters, in Jet gate, int shared)
    {
        for (int g = 0; g < opening.ParameterCount && side.Order > 0; g++)
        {
            TensorPrimitives.MultiplyAdd(side.Values, gate.Gradient(g), side.Gradient(shared + g), side.Gradient(shared + g));
            for (int h = 0; h <= g && side.Order > 1; h++)
            {
                TensorPrimitives.MultiplyAdd(side.Values, gate.Hessian(g, h), side.Hessian(shared + g, shared + h), side.Hessian(shared + g, shared + h));
            }

            for (int p = 0; p < parameters && side.Order > 1; p++)
            {
                TensorPrimitives.Multiply(side.Gradient(p), gate.Gradient(g), side.Hessian(shared + g, p));
            }
        }

        side.ScaleDerivatives(parameters, gate.Values);
        TensorPrimitives.Multiply(side.Values, gate.Values, side.Values);
    }
}
