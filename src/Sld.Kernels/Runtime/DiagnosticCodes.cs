namespace Sld.Kernels;

/// <summary>The values of <see cref="ResultDiagnostic.Code"/>. A later release may add codes, and never changes the meaning of one.</summary>
public static class DiagnosticCodes
{
    /// <summary>The optimizer took the most steps allowed. Values: steps.</summary>
    public const string IterationLimit = "iteration-limit";

    /// <summary>The optimizer found no step downhill.</summary>
    public const string LineSearchFailed = "line-search-failed";

    /// <summary>The optimum lies at the edge of a surrogate's box.</summary>
    public const string SurrogateEdge = "surrogate-edge";

    /// <summary>The solve or the log determinant behind the reported likelihood missed its tolerance. Values: residual.</summary>
    public const string LikelihoodNotConverged = "likelihood-not-converged";

    /// <summary>The solve for the posterior mean missed its tolerance. Values: residual, steps.</summary>
    public const string MeanNotConverged = "mean-not-converged";

    /// <summary>The likelihood does not change with a length scale that is far shorter than the spacing of the rows. Values: length_scale, suggested.</summary>
    public const string FlatLikelihood = "flat-likelihood";

    /// <summary>Noise or rounding in the gradient kept a fit from the tolerance that it was given. Values: tolerance, reached.</summary>
    public const string ToleranceNotMet = "tolerance-not-met";

    /// <summary>A fixed number of steps biases the likelihood by more than its sampling error. Values: bias.</summary>
    public const string BiasedLikelihood = "biased-likelihood";

    /// <summary>The likelihood could not be evaluated once more at the end of a fit, so the last point that could be is reported.</summary>
    public const string LastEvaluationFailed = "last-evaluation-failed";

    /// <summary>A log determinant is an approximation whose error the method cannot measure.</summary>
    public const string UnknownError = "unknown-error";

    /// <summary>Nothing that the method saw refutes that the matrix is positive definite, but nothing proves it.</summary>
    public const string DefinitenessAssumed = "definiteness-assumed";

    /// <summary>The result holds only if all eigenvalues lie within bounds that were given or estimated, and not proved.</summary>
    public const string BoundsAssumed = "bounds-assumed";

    /// <summary>The problem was too ill conditioned for single precision, so the work was done in doubles. The result is as good as any.</summary>
    public const string FellBackToDoubles = "fell-back-to-doubles";

    /// <summary>A value of the target or of an input looks like a code for a missing one. It names rows. Values: value, count.</summary>
    public const string MissingValueCode = "missing-value-code";

    /// <summary>A few gross outliers have most of a fit's error. It names rows. Values: count.</summary>
    public const string Outliers = "outliers";

    /// <summary>A naive baseline predicts hidden rows better than the model does. Values: rmse, baseline_rmse.</summary>
    public const string LosesToBaseline = "loses-to-baseline";

    /// <summary>Too few hidden rows lie within their 95% intervals. Values: coverage.</summary>
    public const string PoorCoverage = "poor-coverage";

    /// <summary>An input is the same in every row.</summary>
    public const string ConstantInput = "constant-input";

    /// <summary>Neither the kernel nor the mean reads an input.</summary>
    public const string IgnoredInput = "ignored-input";

    /// <summary>A grid is too coarse along an input. Values: nodes, spacing, length_scale, suggested_nodes, lost_variance.</summary>
    public const string CoarseGrid = "coarse-grid";

    /// <summary>Approximate variances missed their own check. Values: median_error, worst_error, as shares of the standard deviation.</summary>
    public const string RoughVariances = "rough-variances";

    /// <summary>Vecchia's approximation loses much of the log likelihood. Values: loss, standard_error, loss_per_row.</summary>
    public const string LargeLoss = "large-loss";

    /// <summary>The budget ended a solve that corrects Vecchia's posterior mean. Values: residual, steps.</summary>
    public const string PartlyCorrected = "partly-corrected";

    /// <summary>More neighbours predict left-out rows no better, though they should. Values: neighbors, gain, standard_error, expected_gain.</summary>
    public const string LocalFit = "local-fit";

    /// <summary>A warning from a model file that holds only its text.</summary>
    public const string Unclassified = "unclassified";
}
