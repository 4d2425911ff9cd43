namespace Sld.Kernels;

[KernelProfile]
internal sealed partial class RbfProfile
{
    public static double Formula(double r) => Math.Exp(-r * r / 2);
}

[KernelProfile]
internal sealed partial class Matern12Profile
{
    public static double Formula(double r) => Math.Exp(-r);
}

[KernelProfile]
internal sealed partial class Matern32Profile
{
    public static double Formula(double r)
    {
        double z = Math.Sqrt(3) * r;
        return (1 + z) * Math.Exp(-z);
    }
}

[KernelProfile]
internal sealed partial class Matern52Profile
{
    public static double Formula(double r)
    {
        double z = Math.Sqrt(5) * r;
        return (1 + z + (z * z / 3)) * Math.Exp(-z);
    }
}

[KernelProfile]
internal sealed partial class RationalQuadraticProfile
{
    // This is (1 + r²/2α)^−α, in a form that stays accurate as a large α takes it towards the RBF kernel.
    public static double Formula(double r, double alpha) => Math.Exp(-alpha * double.LogP1(r * r * (0.5 / alpha)));
}

[KernelProfile]
internal sealed partial class PeriodicProfile
{
    internal override string LengthName => "period";

    public static double Formula(double r, double lengthScale) => Math.Exp(-2 / (lengthScale * lengthScale) * Math.Pow(double.SinPi(r), 2));

    internal override double Reach(ReadOnlySpan<double> shapes) => Math.Min(shapes[0], 1) / (2 * Math.PI);
}

/// <summary>One Gaussian peak of a spectrum. Its shapes are rates, so its distance is not scaled.</summary>
[KernelProfile]
internal sealed partial class SpectralComponentProfile
{
    public static double Formula(double lag, double frequency, double bandwidth) =>
        Math.Exp(-2 * Math.Pow(Math.PI * lag * bandwidth, 2)) * double.CosPi(2 * lag * frequency);
}
