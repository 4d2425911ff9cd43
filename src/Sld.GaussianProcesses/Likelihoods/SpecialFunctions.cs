namespace Sld.GaussianProcesses;

/// <summary>The gamma function's relatives at positive arguments: a recurrence up to where Stirling's series holds 13 digits.</summary>
internal static class SpecialFunctions
{
    private const double Asymptotic = 10;

    /// <summary>log(1 + x), accurate for small x, where <see cref="double.LogP1"/> is not. The quotient cancels the rounding of 1 + x.</summary>
    public static double Log1P(double x)
    {
        double sum = 1 + x;
        return sum == 1 ? x : Math.Log(sum) * (x / (sum - 1));
    }

    /// <summary>exp(x) − 1, accurate for small x, where <see cref="double.ExpM1"/> is not.</summary>
    public static double ExpM1(double x) => Math.Abs(x) < 1 ? 2 * Math.Exp(x / 2) * Math.Sinh(x / 2) : Math.Exp(x) - 1;

    /// <summary>log Γ(a + t) − log Γ(a), without the cancellation of the two when a is large.</summary>
    public static double LogGammaRatio(double a, double t)
    {
        if (t == 0)
        {
            return 0;
        }

        double below = 1, above = 1, b = a + t;
        for (; a < Asymptotic; a++, t--)
        {
            below *= a;
        }

        for (; b < Asymptotic; b++, t++)
        {
            above *= b;
        }

        double logRatio = Math.Abs(t) < a / 2 ? Log1P(t / a) : Math.Log(b / a);
        return ((a - 0.5) * logRatio) + (t * (Math.Log(b) - 1)) + StirlingTail(b) - StirlingTail(a) + Math.Log(below / above);
    }

    /// <summary>ψ, the derivative of log Γ.</summary>
    public static double Digamma(double x)
    {
        double shift = 0;
        for (; x < Asymptotic; x++)
        {
            shift += 1 / x;
        }

        double s = 1 / (x * x);
        return Math.Log(x) - (0.5 / x) - (s * ((1.0 / 12) - (s * ((1.0 / 120) - (s * ((1.0 / 252) - (s * ((1.0 / 240) - (s / 132))))))))) - shift;
    }

    /// <summary>ψ′, the second derivative of log Γ.</summary>
    public static double Trigamma(double x)
    {
        double shift = 0;
        for (; x < Asymptotic; x++)
        {
            shift += 1 / (x * x);
        }

        double s = 1 / (x * x);
        return shift + (s / 2) + ((1 + (s * ((1.0 / 6) - (s * ((1.0 / 30) - (s * ((1.0 / 42) - (s * ((1.0 / 30) - (s * 5 / 66)))))))))) / x);
    }

    private static double StirlingTail(double x)
    {
        double s = 1 / (x * x);
        return ((1.0 / 12) - (s * ((1.0 / 360) - (s * ((1.0 / 1260) - (s * ((1.0 / 1680) - (s / 1188)))))))) / x;
    }
}
