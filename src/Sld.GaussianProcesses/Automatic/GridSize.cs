using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The nodes of an SKI grid along each input, and the variance that interpolation may lose along each, as a multiple of the noise.</summary>
internal sealed record GridSize(int[] Nodes, double Loss)
{
    /// <summary>A loss this far below the noise changes no prediction.</summary>
    public const double HarmlessLoss = 0.02;

    private const int LeastNodes = 12;

    /// <summary>Stands in for the noise variance of counts, on the scale of the log rate.</summary>
    private const double CountNoise = 0.05;

    /// <summary>Each step of the search changes the number of nodes by this factor.</summary>
    private const double Growth = 1.15;

    /// <summary>Cubic convolution's weights in the middle of a cell, where it is worst.</summary>
    private static readonly double[] MidCell = [-1.0 / 16, 9.0 / 16, 9.0 / 16, -1.0 / 16];

    /// <summary>The coarsest grid whose loss is harmless, or else the best within the budget.</summary>
    public static GridSize For(GaussianProcess model, Observations data, InputColumns columns, double memoryBudget)
    {
        IReadOnlyList<KernelTerm> terms = KernelTerms.Expand(model.Kernel);
        double known = data.NoiseVariances.ToArray().DefaultIfEmpty().Average();
        double noise = model.Likelihood.GaussianNoise is double deviation ? (deviation * deviation) + known : CountNoise;

        // Far more nodes than rows would cost more than they could resolve.
        double most = Math.Min(memoryBudget / Layout.BytesPerNode, Math.Max(1 << 18, 8.0 * data.Count));
        (int Nodes, double Loss)[][] ladders = [.. columns.Spreads.Select((spread, input) => model.Kernel.Inputs.Contains(input)
            ? Ladder(model.Kernel, input, columns.Spreads, Math.Min(most, 16.0 * data.Count))
            : [(LeastNodes, 0)])];
        for (double loss = HarmlessLoss; ; loss *= Growth)
        {
            int[] nodes = [.. ladders.Select(ladder => ladder.TakeWhile((rung, k) => k == 0 || rung.Loss <= loss * noise).Last().Nodes)];
            double total = terms.Sum(term => term.Factors.SelectMany(static factor => factor.Inputs).Aggregate(1.0, (product, input) => product * nodes[input]));
            if (total <= most || nodes.All(static count => count == LeastNodes))
            {
                return new(nodes, loss);
            }
        }
    }

    /// <summary>The loss at ever fewer nodes. It starts at the fine end, because a coarse grid can hit a period and look perfect.</summary>
    private static (int Nodes, double Loss)[] Ladder(Kernel kernel, int input, Spread[] spreads, double most)
    {
        double[] origin = new double[spreads.Length];
        double At(double lag) => kernel.Evaluate(origin, [.. origin.Select((_, other) => other == input ? lag : 0)]);
        double Loss(double step) => At(0)
            + MidCell.Select((weight, i) => weight * (MidCell.Select((other, j) => other * At((i - j) * step)).Sum() - (2 * At((i - 1.5) * step)))).Sum();

        // Five of the cells are spare.
        int rungs = (int)Math.Max(Math.Log(most / LeastNodes, Growth), 0);
        return [.. Enumerable.Range(0, rungs + 1).Select(rung => (int)(LeastNodes * Math.Pow(Growth, rungs - rung)))
            .Select(nodes => (nodes, Loss((spreads[input].Max - spreads[input].Min) / (nodes - 5))))];
    }
}
