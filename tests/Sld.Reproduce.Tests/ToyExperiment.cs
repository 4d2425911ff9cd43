using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce.Tests;

/// <summary>An experiment with one row of each outcome, on a file that is never there.</summary>
internal sealed class ToyExperiment : Experiment
{
    public override string Name => "toy";

    public override string Title => "A toy";

    public override IReadOnlyList<string> Methods => ["good", "slow", "broken", "nan"];

    public override void Run(Lab lab)
    {
        var (value, origin) = lab.Load(new Dataset<double>([new("toy/absent", new("http://127.0.0.1/unused"), "")], _ => 0, _ => 0.25));
        var table = lab.Report.Table("Ours", new("error", "Error"), new("paper_error", "Paper"));
        lab.Measure(table, new("a", "good", origin, 1200), row =>
        {
            row["error"] = value;
            row.SetPaper("error", 0.5);
        });
        lab.Skip(table, new("a", "slow", origin, 1200), "it needs <b>[days]</b>");
        lab.Measure(table, new("a", "broken", origin, 1200), _ => throw new NumericalException(NumericalFailure.NotPositiveDefinite, "It is indefinite."));
        lab.Measure(table, new("a", "nan", origin, 1200), row => row["error"] = double.NaN);

        var curve = Charts.Panel("A curve of ℓ and σ", "x", "y");
        curve.Curve("good", [1, 2, 3], [0, 1, 2]);
        curve.Axes.Left.Logarithmic(1, 100);
        var field = Charts.Panel("A field", "x", "y");
        field.Field(new double[,] { { 0, 1, 2 }, { 3, 4, 5 } }, new(0, 2, 0, 3), "unit");
        var dots = Charts.Panel("Dots", "x", "y");
        dots.Dots([(0, 0, 0), (1, 1, 5)], 5, "unit");
        lab.Report.Draw("toy", "Three panels", origin, 2, curve, field, dots);
    }
}
