namespace Sld.Estimators;

/// <summary>An interval of positive numbers, which x = (λ − centre) / radius maps onto [−1, 1].</summary>
internal readonly record struct SpectralInterval(double Lower, double Upper)
{
    public double Centre => (Upper + Lower) / 2;

    public double Radius => (Upper - Lower) / 2;

    /// <summary>The point of the interval at x = cos(angle), free of cancellation at the lower end.</summary>
    public double At(double angle) => Lower + ((Upper - Lower) * Math.Pow(Math.Cos(angle / 2), 2));

    /// <summary>The angle of one of the degree + 1 nodes at which a polynomial interpolates.</summary>
    public static double NodeAngle(int node, int degree) => Math.PI * (node + 0.5) / (degree + 1);
}
