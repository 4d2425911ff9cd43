namespace Sld.Reproduce;

/// <summary>One table or figure of the paper.</summary>
internal abstract class Experiment
{
    /// <summary>Its name on the command line, and the name of its output folder.</summary>
    public abstract string Name { get; }

    public abstract string Title { get; }

    /// <summary>The names that <c>--method</c> may choose among.</summary>
    public abstract IReadOnlyList<string> Methods { get; }

    /// <summary>Measures the rows and draws the figures. Any of the methods may have been filtered out.</summary>
    public abstract void Run(Lab lab);
}

/// <summary>The names of methods that several experiments share, as they appear in results.</summary>
internal static class MethodNames
{
    /// <summary>The paper's own settings: a fixed number of probes and steps, and no preconditioner.</summary>
    public const string Lanczos = "lanczos";

    /// <summary>The library's default settings.</summary>
    public const string Preconditioned = "lanczos-preconditioned";

    public const string Chebyshev = "chebyshev";
    public const string Surrogate = "surrogate";
    public const string ScaledEigenvalues = "scaled-eigenvalues";
    public const string Fitc = "fitc";
    public const string Exact = "exact";
}
