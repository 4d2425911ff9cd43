using System.Numerics.Tensors;

namespace Sld.GaussianProcesses;

/// <summary>
/// Fisher scoring: the information, which comes with every gradient, stands in for the Hessian. The two differ where the model does
/// not hold, so the last few short steps correct it by BFGS updates. Damping, as by Levenberg and Marquardt, bounds the step.
/// </summary>
internal sealed class ScoringModel(Func<double[], double[]?> informationAt) : IHessianModel
{
    private const int Memory = 8;

    /// <summary>The information says little beyond this distance, within which a length scale changes by a factor of e.</summary>
    private const double Reach = 1;

    /// <summary>A step from further away than this says little of the curvature here.</summary>
    private const double Nearby = 0.4;

    /// <summary>The least damping. A direction with less curvature than this is all but undetermined.</summary>
    private const double LeastDamping = 0.01;

    /// <summary>A step is trusted if the curvature along it is within this factor of what was expected.</summary>
    private const double MostSurprise = 20;

    private readonly List<(double[] Step, double[] Change, double[] Start)> pairs = [];
    private double[] information = [], hessian = [], gradient = [];

    public bool IsInformed => true;

    public bool IsComplete => true;

    public bool SeesValleys => true;

    public void Update(Evaluation? previous, Evaluation current)
    {
        int count = current.Point.Length;
        gradient = current.Gradient;
        information = informationAt(current.Point) ?? new double[count * count];
        if (previous is not null)
        {
            pairs.Add((Minus(current.Point, previous.Point), Minus(gradient, previous.Gradient), previous.Point));
        }

        pairs.RemoveRange(0, Math.Max(pairs.Count - Memory, 0));
        hessian = [.. information];
        foreach ((double[] step, double[] change, double[] start) in pairs)
        {
            if (Distance(Minus(start, current.Point)) <= Nearby)
            {
                Correct(step, change);
            }
        }

        // A length scale on its way to infinity has far less information than slope. This lets it move by about 1 and hold up no other.
        for (int p = 0; p < count; p++)
        {
            hessian[p * (count + 1)] += gradient[p] * gradient[p] / (information[p * (count + 1)] + Math.Abs(gradient[p]) + LeastDamping);
        }
    }

    public double[] Solve(double[] v, bool[] free)
    {
        var spectrum = new FreeSpectrum(hessian, free);
        double damping = LeastDamping;
        double[] Damped(double[] vector) => spectrum.Apply(vector, eigenvalue => 1 / (Math.Abs(eigenvalue) + damping));
        while (Longest(Damped(gradient)) > Reach)
        {
            damping *= 1.5;
        }

        return Damped(v);
    }

    public bool Forget()
    {
        bool knewSomething = pairs.Count > 0;
        pairs.Clear();
        hessian = information;
        return knewSomething;
    }

    private static double Longest(double[] vector) => vector.Length == 0 ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude<double>(vector));

    private static double[] Minus(double[] a, double[] b) => [.. a.Zip(b, static (left, right) => left - right)];

    /// <summary>The root mean square of a move, with each coordinate weighted by its information.</summary>
    private double Distance(double[] move)
    {
        double[] weights = [.. move.Select((_, p) => information[p * (move.Length + 1)])];
        return Math.Sqrt(move.Zip(weights, static (length, weight) => weight * length * length).Sum() / weights.Sum());
    }

    /// <summary>H ← H − (H s)(H s)′ / s′H s + y y′ / s′y, after which H s = y.</summary>
    private void Correct(double[] step, double[] change)
    {
        double[] image = [.. hessian.Chunk(step.Length).Select(row => TensorPrimitives.Dot<double>(row, step))];
        double expected = TensorPrimitives.Dot<double>(image, step), seen = TensorPrimitives.Dot<double>(change, step);
        if (!(seen > expected / MostSurprise && seen < expected * MostSurprise))
        {
            return;
        }

        for (int entry = 0; entry < hessian.Length; entry++)
        {
            (int p, int q) = Math.DivRem(entry, step.Length);
            hessian[entry] += (change[p] * change[q] / seen) - (image[p] * image[q] / expected);
        }
    }
}
