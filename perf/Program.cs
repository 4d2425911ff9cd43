using System.CommandLine;
using Sld.Perf;

RootCommand root = new("Measures Sld's speed.")
{
    Measurement.Command,
    Accuracy.Command,
    Coverage.Command,
    Roofline.Command,
    Calibration.Command,
    RankScaling.Command,
    FourierComparison.Command,
    CholeskyComparison.Command,
    CloudyImage.Command,
    StationProducts.Command,
    VarianceStudy.Accuracy,
    VarianceStudy.Speed,
};

ParseResult parsed = root.Parse(args);
int status = parsed.Invoke();
return parsed.Errors.Count > 0 ? 2 : status;
