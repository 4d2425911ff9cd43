using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// Gradients by the inputs, as central differences. They serve every kernel, mean and structure, a user's own included, and
/// differentiate the very function that predictions come from.
/// </summary>
internal sealed class InputDifferences
{
    /// <summary>The step, in length scales. Truncation costs its square, and rounding about 10⁻¹² of the terms of a sum.</summary>
    private const double Step = 1e-4;

    /// <summary>The least step, as a share of the coordinate, so that it survives rounding beside a large offset.</summary>
    private const double LeastRelativeStep = 1e-15;

    /// <summary>Zero for an input that holds labels.</summary>
    private readonly double[] steps;

    public InputDifferences(KernelOperator signal)
    {
        steps = new double[signal.Points.Dimensions];
        signal.InitialKernel.GetLengthScales(signal.Parameters, steps);
        for (int input = 0; input < steps.Length; input++)
        {
            // The mean may read an input that the kernel ignores, or vary faster than the kernel does.
            ReadOnlySpan<double> column = signal.Points.Column(input);
            double range = TensorPrimitives.Max(column) - TensorPrimitives.Min(column);
            double scale = range > 0 ? Math.Min(steps[input], range) : steps[input];
            steps[input] = signal.InitialKernel.IsLabel(input) ? 0 : Step * (double.IsFinite(scale) ? scale : 1);
        }
    }

    /// <summary>Asks for each target a step ahead and a step behind, along each input in turn.</summary>
    public PosteriorQuery Displace(PosteriorQuery query)
    {
        int copies = 2 * steps.Length;
        PointSet anchors = query.Targets.Subset([.. Enumerable.Range(0, checked(query.Targets.Count * copies)).Select(k => k / copies)]);
        double[][] columns = [.. Enumerable.Range(0, steps.Length).Select(input => anchors.Column(input).ToArray())];
        for (int ahead = 0; ahead < anchors.Count; ahead += 2)
        {
            int input = ahead / 2 % steps.Length;
            double step = steps[input] == 0 ? 0 : Math.Max(steps[input], LeastRelativeStep * Math.Abs(anchors[ahead, input]));
            columns[input][ahead] += step;
            columns[input][ahead + 1] -= step;
        }

        return new(new(columns), query.CancellationToken) { Anchors = anchors, ExactVariances = query.ExactVariances };
    }

    /// <summary>One gradient per target, from the values at the points of <see cref="Displace"/>.</summary>
    public double[][] Gradients(PointSet displaced, double[] values)
    {
        double[][] gradients = new double[values.Length / (2 * steps.Length)][];
        for (int target = 0, ahead = 0; target < gradients.Length; target++)
        {
            gradients[target] = new double[steps.Length];
            for (int input = 0; input < steps.Length; input++, ahead += 2)
            {
                double width = displaced[ahead, input] - displaced[ahead + 1, input];
                gradients[target][input] = width == 0 ? 0 : (values[ahead] - values[ahead + 1]) / width;
            }
        }

        return gradients;
    }
}
