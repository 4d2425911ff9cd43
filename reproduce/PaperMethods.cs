using Sld.Estimators;
using Sld.GaussianProcesses;

namespace Sld.Reproduce;

/// <summary>The log determinant methods by name, with the fixed work that an experiment gives the paper's.</summary>
/// <param name="Probes">The probes of Lanczos, Chebyshev and the surrogate.</param>
/// <param name="Steps">The steps of Lanczos, also at the surrogate's design points.</param>
/// <param name="Seed">Chooses the probes.</param>
internal sealed record PaperMethods(int Probes, int Steps, int Seed)
{
    /// <summary>The authors' tightest tolerance for conjugate gradients.</summary>
    public static SolveOptions Solve { get; } = new() { Tolerance = 1e-4 };

    /// <summary>Stops when less than one unit of log likelihood is left to gain, which on large data is far below the probes' own error.</summary>
    public static FitOptions Rough { get; } = new() { Tolerance = 1 };

    /// <summary>The degree of the Chebyshev expansion.</summary>
    public int Moments { get; init; } = Steps;

    public LogDetMethod this[string name] => name switch
    {
        MethodNames.Lanczos => LanczosMethod.Plain(Probes, Steps) with { Seed = Seed },
        MethodNames.Chebyshev => ChebyshevMethod.Plain(Probes, Moments) with { Seed = Seed },
        MethodNames.Surrogate => new SurrogateMethod { Method = this[MethodNames.Lanczos] },
        MethodNames.ScaledEigenvalues => new ScaledEigenvalueMethod { Preconditioner = Preconditioner.None },
        MethodNames.Preconditioned => new LanczosMethod { Seed = Seed },
        MethodNames.Exact or MethodNames.Fitc => new CholeskyMethod(),
        _ => throw new ArgumentOutOfRangeException(nameof(name), name, "There is no such method."),
    };
}
