namespace Sld.GaussianProcesses;

/// <summary>What a likelihood can tell an optimizer of its Fisher information at every step.</summary>
internal enum InformationKind
{
    /// <summary>Nothing that would be worth its cost.</summary>
    None,

    /// <summary>Good enough for rough standard errors, but not for telling a fit that it has arrived.</summary>
    ForErrors,

    /// <summary>An estimate, good for a first guess of the Hessian.</summary>
    Rough,

    /// <summary>The information of the function that it evaluates, or of one so close that it can stand in for the Hessian.</summary>
    Exact,
}
