using System.Numerics.Tensors;

namespace Sld.GaussianProcesses;

/// <summary>A positive definite model H of the objective's Hessian.</summary>
internal interface ICurvature
{
    /// <summary>Whether H has the objective's scale, so that ½ g'H⁻¹g predicts the gain of a step.</summary>
    bool IsInformed { get; }

    /// <summary>Called on arriving at a point, with the point before it unless this is the start.</summary>
    void Update(Evaluation? previous, Evaluation current);

    /// <summary>Returns H⁻¹v on the free coordinates, and zero on the others.</summary>
    double[] Solve(double[] v, bool[] free);

    /// <summary>Drops what has been learned, after a direction led nowhere. Returns false if there was nothing to drop.</summary>
    bool Forget();
}

/// <summary>Limited-memory BFGS by the two-loop recursion, on whichever coordinates are free.</summary>
internal sealed class LbfgsCurvature : ICurvature
{
    /// <summary>Evaluations cost far more than the recursion, so the memory is long.</summary>
    private const int Memory = 30;

    /// <summary>A pair whose step and change of gradient are this close to orthogonal says nothing reliable.</summary>
    private const double LeastCosine = 1e-6;

    private readonly List<(double[] Step, double[] Change)> pairs = [];

    public bool IsInformed => pairs.Count > 0;

    public void Update(Evaluation? previous, Evaluation current)
    {
        if (previous is null)
        {
            return;
        }

        double[] step = Minus(current.Point, previous.Point), change = Minus(current.Gradient, previous.Gradient);
        if (IsReliable(step, change))
        {
            pairs.Add((step, change));
            pairs.RemoveRange(0, Math.Max(pairs.Count - Memory, 0));
        }
    }

    public double[] Solve(double[] v, bool[] free)
    {
        double[] Masked(double[] vector) => [.. vector.Select((value, k) => free[k] ? value : 0)];
        (double[] Step, double[] Change)[] usable = [.. pairs.Select(pair => (Masked(pair.Step), Masked(pair.Change))).Where(static pair => IsReliable(pair.Item1, pair.Item2))];
        double[] result = Masked(v), shares = new double[usable.Length];
        for (int k = usable.Length - 1; k >= 0; k--)
        {
            shares[k] = Dot(usable[k].Step, result) / Dot(usable[k].Step, usable[k].Change);
            TensorPrimitives.MultiplyAdd(usable[k].Change, -shares[k], result, result);
        }

        if (usable is [.., var (step, change)])
        {
            TensorPrimitives.Multiply(result, Dot(step, change) / Dot(change, change), result);
        }

        for (int k = 0; k < usable.Length; k++)
        {
            double correction = shares[k] - (Dot(usable[k].Change, result) / Dot(usable[k].Step, usable[k].Change));
            TensorPrimitives.MultiplyAdd(usable[k].Step, correction, result, result);
        }

        return result;
    }

    public bool Forget()
    {
        bool knewSomething = IsInformed;
        pairs.Clear();
        return knewSomething;
    }

    private static bool IsReliable(double[] step, double[] change) => Dot(step, change) > LeastCosine * Math.Sqrt(Dot(step, step) * Dot(change, change));

    private static double Dot(double[] a, double[] b) => TensorPrimitives.Dot<double>(a, b);

    private static double[] Minus(double[] a, double[] b) => [.. a.Zip(b, static (left, right) => left - right)];
}

/// <summary>The objective's own Hessian, with each eigenvalue replaced by its magnitude so that every step goes downhill.</summary>
internal sealed class NewtonCurvature(Func<double[], double[]> hessianAt) : ICurvature
{
    private const double LeastRelativeEigenvalue = 1e-10;

    private double[] hessian = [];

    public bool IsInformed => true;

    public void Update(Evaluation? previous, Evaluation current) => hessian = hessianAt(current.Point);

    public double[] Solve(double[] v, bool[] free)
    {
        var spectrum = new FreeSpectrum(hessian, free);
        return spectrum.Apply(v, eigenvalue => 1 / Math.Max(Math.Abs(eigenvalue), LeastRelativeEigenvalue * spectrum.Largest));
    }

    public bool Forget() => false;
}
