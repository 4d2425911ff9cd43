using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>A space-filling design that can grow: each point is the candidate farthest from all that came before.</summary>
internal static class MaximinDesign
{
    private const int CandidatesPerPoint = 50;

    /// <summary>Candidates are drawn this far past each face and moved onto it, so that faces and corners need no extrapolation.</summary>
    private const double Overhang = 0.1;

    /// <summary>Chooses points in a box, the first design starting with its centre.</summary>
    public static List<double[]> Extend(IReadOnlyList<double[]> earlier, ParameterBox box, int count)
    {
        int dimensions = box.Sides.Count;
        double[][] candidates = new double[CandidatesPerPoint * count][];
        for (int k = 0; k < candidates.Length; k++)
        {
            candidates[k] = new double[dimensions];
            for (int p = 0; p < dimensions; p++)
            {
                double draw = SplitMix.Uniform((ulong)earlier.Count, ((ulong)k * (ulong)dimensions) + (ulong)p);
                double share = k == 0 ? 0.5 : (draw * (1 + (2 * Overhang))) - Overhang;
                candidates[k][p] = Math.Clamp(box.Sides[p].Lower + (share * box.Width(p)), box.Sides[p].Lower, box.Sides[p].Upper);
            }
        }

        double[] weights = [.. Enumerable.Range(0, dimensions).Select(p => box.Width(p) > 0 ? 1 / box.Width(p) : 0)];
        double[] gaps = [.. candidates.Select(static _ => double.PositiveInfinity)];
        foreach (double[] point in earlier)
        {
            Narrow(gaps, candidates, point, weights);
        }

        List<double[]> chosen = [];
        while (chosen.Count < count)
        {
            chosen.Add(candidates[Array.IndexOf(gaps, gaps.Max())]);
            Narrow(gaps, candidates, chosen[^1], weights);
        }

        return chosen;
    }

    /// <summary>Lowers each candidate's squared distance to its nearest point, with the box's sides as units.</summary>
    private static void Narrow(double[] gaps, double[][] candidates, double[] point, double[] weights)
    {
        for (int k = 0; k < gaps.Length; k++)
        {
            double square = 0;
            for (int p = 0; p < point.Length; p++)
            {
                double difference = (candidates[k][p] - point[p]) * weights[p];
                square += difference * difference;
            }

            gaps[k] = Math.Min(gaps[k], square);
        }
    }
}
