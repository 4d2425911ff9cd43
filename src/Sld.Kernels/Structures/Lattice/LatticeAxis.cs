namespace Sld.Kernels;

/// <summary>Evenly spaced nodes along one input.</summary>
/// <param name="Input">The input.</param>
/// <param name="Origin">The first node.</param>
/// <param name="Step">The distance between nodes.</param>
/// <param name="Count">The number of nodes.</param>
/// <param name="Slack">How far from a node a coordinate may lie and still stand for it, judged by how the data were rounded.</param>
internal sealed record LatticeAxis(int Input, double Origin, double Step, int Count, double Slack)
{
    /// <summary>Coordinates that differ by less than this share of the largest were computed in different ways, and mean the same.</summary>
    private const double ArithmeticError = 4 * 2.220446049250313e-16;

    /// <summary>The closest two coordinates may be up to this many steps apart.</summary>
    private const int MostStepsInLeastGap = 4;

    /// <summary>Finds the coarsest nodes that hold every coordinate, or returns null.</summary>
    /// <param name="points">The points.</param>
    /// <param name="input">The input.</param>
    /// <param name="tolerance">How far a coordinate may lie from its node, in steps.</param>
    public static LatticeAxis? Fit(PointSet points, int input, double tolerance)
    {
        double[] sorted = [.. points.Column(input).ToArray().Distinct().Order()];
        double noise = sorted.Length == 0 ? 0 : ArithmeticError * Math.Max(Math.Abs(sorted[0]), Math.Abs(sorted[^1]));
        double[] gaps = [.. sorted.Skip(1).Zip(sorted, static (next, value) => next - value).Where(gap => gap > noise)];
        if (gaps.Length == 0)
        {
            return new(input, sorted.FirstOrDefault(), 1, 1, noise);
        }

        // The mean of all the shortest gaps is free of the rounding in any one of them.
        double least = gaps.Min(), shortest = gaps.Where(gap => gap < (1 + (4 * tolerance)) * least + (2 * noise)).Average();
        for (int parts = 1; parts <= MostStepsInLeastGap; parts++)
        {
            double steps = gaps.Sum(gap => Math.Round(gap * parts / shortest));
            if (!(steps < Embedding.MaxLength))
            {
                break;
            }

            var axis = new LatticeAxis(input, sorted[0], (sorted[^1] - sorted[0]) / steps, (int)steps + 1, 0);
            double worst = sorted.Max(value => Math.Abs(value - axis.Nearest(value)));
            if (worst <= (tolerance * axis.Step) + noise)
            {
                return axis with { Slack = Math.Min((2 * worst) + (2 * noise), axis.Step / 2) };
            }
        }

        return null;
    }

    /// <summary>The number of the nearest node, as if the nodes went on without end.</summary>
    public double Position(double coordinate) => Math.Round((coordinate - Origin) / Step);

    public int[] Positions(PointSet points) => Array.ConvertAll(points.Column(Input).ToArray(), value => (int)Position(value));

    /// <summary>Whether a coordinate stands for a node, as if the nodes went on without end.</summary>
    public bool Holds(double coordinate) => Math.Abs(coordinate - Nearest(coordinate)) <= Slack;

    public double Nearest(double coordinate) => Origin + (Position(coordinate) * Step);
}
