using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>Equally spaced nodes along one input: node <c>j</c> is at <c>Start + j * Step</c>.</summary>
public sealed record GridAxis
{
    /// <summary>Describes the nodes.</summary>
    /// <param name="start">The first node.</param>
    /// <param name="step">The positive distance between nodes.</param>
    /// <param name="count">The number of nodes, at least two.</param>
    public GridAxis(double start, double step, int count)
    {
        Start = double.IsFinite(start) ? start : throw new ArgumentOutOfRangeException(nameof(start), start, "start must be finite.");
        Step = Guard.Positive(step);
        Count = Guard.AtLeast(count, 2);
    }

    /// <summary>The first node.</summary>
    public double Start { get; }

    /// <summary>The distance between nodes.</summary>
    public double Step { get; }

    /// <summary>The number of nodes.</summary>
    public int Count { get; }

    /// <summary>Adds nodes at each end until there are some spare cells beyond all the coordinates.</summary>
    internal GridAxis Covering(ReadOnlySpan<double> coordinates, int spareCells)
    {
        double first = Math.Min(0, Math.Floor((TensorPrimitives.Min(coordinates) - Start) / Step) - spareCells);
        double last = Math.Max(Count - 1, Math.Ceiling((TensorPrimitives.Max(coordinates) - Start) / Step) + spareCells);
        return new(Start + (first * Step), Step, (int)Math.Min(last - first + 1, int.MaxValue));
    }
}
