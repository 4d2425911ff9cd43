using System.CommandLine;
using Sld.Perf;

if (args is [Bench.Name, .. string[] rest])
{
    return Bench.Run(rest);
}

RootCommand root = new("Measures Sld's speed.")
{
    Measurement.Command,
    Comparison.Command,
    Accuracy.Command,
    Coverage.Command,
    Check.Command,
    SeededNumbers.Command,
    Bench.Command,
    Scaling.Command,
    ThreadScaling.Command,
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
