using System.Numerics.Tensors;

namespace Sld.GaussianProcesses;

/// <summary>A positive definite model H of the objective's Hessian.</summary>
internal interface IHessianModel
{
    /// <summary>Whether H has the objective's scale, so that ½ g'H⁻¹g predicts the gain of a step.</summary>
    bool IsInformed { get; }

    /// <summary>Whether H also knows the directions that no step has tried, so that a short last step needs no check.</summary>
    bool IsComplete { get; }

    /// <summary>Whether H is right along flat valleys too, so that one small predicted gain is enough to stop.</summary>
    bool SeesValleys => false;

    /// <summary>Called on arriving at a point, with the point before it unless this is the start.</summary>
    void Update(Evaluation? previous, Evaluation current);

    /// <summary>Returns H⁻¹v on the free coordinates, and zero on the others.</summary>
    double[] Solve(double[] v, bool[] free);

    /// <summary>Drops what has been learned, after a direction led nowhere. Returns false if there was nothing to drop.</summary>
    bool Forget();
}

/// <summary>Limited-memory BFGS by the two-loop recursion, on whichever coordinates are free.</summary>
/// <param name="informationAt">Null, or an approximate Hessian for the steps to correct, in place of the identity.</param>
internal sealed class LbfgsModel(Func<double[], double[]?>? informationAt = null) : IHessianModel
{
    /// <summary>Evaluations cost far more than the recursion, so the memory is long.</summary>
    private const int Memory = 30;

    /// <summary>A pair whose step and change of gradient are this close to orthogonal says nothing reliable.</summary>
    private const double LeastCosine = 1e-6;

    /// <summary>The information is estimated again after a move of this length, and outranks pairs from further away than the second.</summary>
    private const double Nearby = 0.05, FarAway = 0.5;

    /// <summary>This share of the gradient's length is added to the information's eigenvalues, which bounds the step along flat directions.</summary>
    private const double Damping = 0.125;

    private readonly List<(double[] Step, double[] Change, double[] Middle)> pairs = [];
    private Func<double[], double[]?>? informationAt = informationAt;
    private (double[] Point, double[] Matrix)? information;
    private double[] gradient = [];

    public bool IsInformed => pairs.Count > 0 || IsComplete;

    public bool IsComplete => information is not null;

    public void Update(Evaluation? previous, Evaluation current)
    {
        gradient = current.Gradient;
        if (previous is not null && (Minus(current.Point, previous.Point), Minus(gradient, previous.Gradient)) is var (step, change) && IsReliable(step, change))
        {
            pairs.Add((step, change, [.. previous.Point.Zip(current.Point, static (from, to) => (from + to) / 2)]));
            pairs.RemoveRange(0, Math.Max(pairs.Count - Memory, 0));
        }

        if (informationAt is not null && (information is null || Distance(information.Value.Point, current.Point) > Nearby))
        {
            information = informationAt(current.Point) is { } matrix && matrix.All(double.IsFinite) ? (current.Point, matrix) : null;
            pairs.RemoveAll(pair => IsComplete && Distance(pair.Middle, current.Point) > FarAway);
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

        Func<double[], double[]> firstGuess = static vector => vector;
        if (information is not null)
        {
            var spectrum = new FreeSpectrum(information.Value.Matrix, free);
            double damping = 1 + (Damping * TensorPrimitives.Norm<double>(Masked(gradient)));
            firstGuess = vector => spectrum.Apply(vector, eigenvalue => 1 / (Math.Abs(eigenvalue) + damping));
        }

        result = firstGuess(result);
        if (usable is [.., var (step, change)])
        {
            TensorPrimitives.Multiply(result, Dot(step, change) / Dot(change, firstGuess(change)), result);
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
        if (pairs.Count == 0)
        {
            (informationAt, information) = (null, null);
        }

        pairs.Clear();
        return knewSomething;
    }

    private static bool IsReliable(double[] step, double[] change) => Dot(step, change) > LeastCosine * Math.Sqrt(Dot(step, step) * Dot(change, change));

    private static double Distance(double[] a, double[] b) => Math.Abs(TensorPrimitives.MaxMagnitude<double>(Minus(a, b)));

    private static double Dot(double[] a, double[] b) => TensorPrimitives.Dot<double>(a, b);

    private static double[] Minus(double[] a, double[] b) => [.. a.Zip(b, static (left, right) => left - right)];
}

/// <summary>The objective's own Hessian, with each eigenvalue replaced by its magnitude so that every step goes downhill.</summary>
internal sealed class NewtonModel(Func<double[], double[]> hessianAt) : IHessianModel
{
    private const double LeastRelativeEigenvalue = 1e-10;

    private double[] hessian = [];

    public bool IsInformed => true;

    public bool IsComplete => true;

    public void Update(Evaluation? previous, Evaluation current) => hessian = hessianAt(current.Point);

    public double[] Solve(double[] v, bool[] free)
    {
        var spectrum = new FreeSpectrum(hessian, free);
        return spectrum.Apply(v, eigenvalue => 1 / Math.Max(Math.Abs(eigenvalue), LeastRelativeEigenvalue * spectrum.Largest));
    }

    public bool Forget() => false;
}
