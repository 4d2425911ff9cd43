namespace Sld.GaussianProcesses;

/// <summary>How training rows were kept from the predictions that they judge.</summary>
public enum ValidationMethod
{
    /// <summary>Each row, or each of a sample of a large table, is predicted from all the others. The baseline is their mean.</summary>
    LeaveOneOut,

    /// <summary>A series is forecast from several earlier origins. The baseline repeats the last value or the last season, whichever does better.</summary>
    RollingOrigins,
}

/// <summary>How well a fit predicts its own rows when they are hidden from it. The hyperparameters have seen them, so it is a little hopeful.</summary>
public sealed record FitValidation
{
    internal FitValidation()
    {
    }

    /// <summary>How the rows were hidden.</summary>
    public ValidationMethod Method { get; internal init; }

    /// <summary>The number of predictions.</summary>
    public int Count { get; internal init; }

    /// <summary>Their root mean square error, in the targets' unit.</summary>
    public double Rmse { get; internal init; }

    /// <summary>The share of the targets that lie within their 95% intervals.</summary>
    public double Coverage { get; internal init; }

    /// <summary>The root mean square error of a naive baseline on the same rows.</summary>
    public double BaselineRmse { get; internal init; }

    /// <summary>For a series, how far ahead the forecasts reach, in the unit of its input; otherwise null.</summary>
    public double? Horizon { get; internal init; }
}
