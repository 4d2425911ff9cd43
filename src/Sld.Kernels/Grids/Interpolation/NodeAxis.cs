using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// A window of <paramref name="Count"/> nodes on an endless lattice along one input. Node <paramref name="AnchorNode"/> lies exactly at
/// <paramref name="Anchor"/>, so neither a large offset in the data nor a wider window changes a point's weights.
/// </summary>
internal readonly record struct NodeAxis(int Input, double Anchor, double Step, int AnchorNode, int Count, int Taps)
{
    /// <summary>A point this many cells outside is taken for one on the boundary that rounding has moved.</summary>
    private const double Slack = 1e-9;

    /// <summary>Beyond this many cells a double holds no fraction, and a position is held here so that it stays finite.</summary>
    private const double Horizon = 1L << 52;

    /// <summary>The last node that a stencil can start on.</summary>
    public int LastCorner => Count - Taps;

    /// <summary>The node that a point's stencil starts on, which may be outside the window, and how far across its cell the point is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double Corner, double Fraction) Locate(double coordinate)
    {
        double position = double.ClampNative((coordinate - Anchor) / Step, -Horizon, Horizon);
        double cell = Math.Floor(position);
        return (cell + (AnchorNode + 1 - (Taps / 2)), position - cell);
    }

    /// <summary>Does <see cref="Locate"/> for a point that the window covers. One on the far boundary ends the last cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (int Corner, double Fraction) LocateInside(double coordinate)
    {
        (double corner, double fraction) = Locate(coordinate);
        double inside = double.ClampNative(corner, 0, LastCorner);
        return (double.ConvertToIntegerNative<int>(inside), fraction + (corner - inside));
    }

    /// <summary>The nodes that the window lacks for a point: negative before its start, positive after its end, else zero.</summary>
    public double Shortfall(double coordinate)
    {
        (double corner, double fraction) = Locate(coordinate);
        return corner + fraction < -Slack ? corner : corner + fraction > LastCorner + 1 + Slack ? corner - LastCorner : 0;
    }

    public NodeAxis Widen(int before, int after) => this with { AnchorNode = AnchorNode + before, Count = Count + before + after };
}
