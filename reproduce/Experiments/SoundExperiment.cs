using System.Globalization;
using ScottPlot;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Fills the gaps in a waveform with an RBF kernel, by each method on grids of growing size.</summary>
internal sealed class SoundExperiment : Experiment
{
    private const int Probes = 5, Steps = 25, Moments = 100;

    /// <summary>The SMAE that the authors' program stores, by grid size.</summary>
    private static readonly Dictionary<int, double> PaperSmae = new() { [3000] = 0.878, [5000] = 0.435, [7000] = 0.217 };

    /// <summary>The authors' starting values.</summary>
    private static readonly GaussianProcess Start = new(Kernel.Rbf(10).Scaled(0.0714)) { Likelihood = Likelihood.Gaussian(0.0084625), Mean = MeanFunction.Zero };

    public override string Name => "sound";

    public override string Title => "Natural sound modelling";

    public override IReadOnlyList<string> Methods =>
        [MethodNames.Lanczos, MethodNames.Chebyshev, MethodNames.Surrogate, MethodNames.ScaledEigenvalues, MethodNames.Fitc, MethodNames.Preconditioned];

    public override void Run(Lab lab)
    {
        var (sound, origin) = lab.Load(SoundData.Dataset);

        // A quick run takes the first twentieth of the recording, on grids as dense as the full ones.
        int shrink = lab.Size(1, 20);
        int[] sizes = lab.Size<int[]>([3000, 5000, 7000, 8000], [3000, 8000]);
        sound = lab.Quick ? Beginning(sound, shrink) : sound;
        var table = lab.Report.Table(
            "By grid size",
            new("smae", "SMAE"), new("paper_smae", "authors' SMAE"), new("ell", "ℓ", "F2"), new("sf", "sf", "F4"), new("sn", "σ", "F4"),
            new("evaluations", "evaluations", "N0"), new("learning_seconds", "learning, s", "F2"), new("inference_seconds", "inference, s", "F2"));
        foreach (string method in Methods)
        {
            var reach = lab.Unabridged ? Reach.Unlimited : Reach.Of(method);
            foreach (int size in sizes)
            {
                var row = new Row($"{size / shrink}", method, origin, sound.Train.Count);
                if (size > reach.Infers)
                {
                    lab.Skip(table, row, reach.Reason);
                    continue;
                }

                lab.Measure(table, row, row =>
                {
                    FillGaps(lab, row, sound, size / shrink, learns: size <= reach.Learns);
                    if (method == MethodNames.Lanczos && !lab.Quick && PaperSmae.TryGetValue(size, out double smae))
                    {
                        row.SetPaper("smae", smae);
                    }
                });
            }
        }

        lab.Report.Draw("sound", Title, origin, 2, Waveform(sound),
            Curves(table, "(b) Learning", Axis.GridSize, Axis.Learning), Curves(table, "(c) Inference", Axis.GridSize, Axis.Inference),
            Curves(table, "(d) Error against time", Axis.Inference, Axis.Smae));
        lab.Report.Say($"The case is the number of grid nodes, or of FITC's equally spaced inducing points. Lanczos has the paper's {Probes} probes of {Steps} steps, also at "
            + $"the surrogate's design points, and Chebyshev has {Moments} moments. Inference is one evaluation of the likelihood and its gradient from a cold start, and the "
            + $"{sound.Test.Count} predictions. The surrogate, once built, needs only the solve, and FITC is timed without its gradient. "
            + "The paper's methods stop learning when less than one unit of log likelihood is left to gain. SMAE divides by the mean absolute test target.");
    }

    private static void FillGaps(Lab lab, Row row, Split sound, int nodes, bool learns)
    {
        bool isDefault = row.Method == MethodNames.Preconditioned;
        var data = sound.Train.ToObservations();
        double[] times = sound.Train.Inputs[0];
        var model = Start with
        {
            Structure = row.Method == MethodNames.Fitc ? new FitcStructure(new PointSet(Spacing.Even(times.Min(), times.Max(), nodes))) : new SkiStructure(nodes),
            Method = new PaperMethods(Probes, Steps, lab.Seed) { Moments = Moments }[row.Method],
            Solve = isDefault ? Start.Solve : PaperMethods.Solve,
        };
        if (learns)
        {
            var learned = lab.Learn(row, model, data, isDefault ? null : PaperMethods.Rough);
            (model, row["learning_seconds"]) = (learned.Fit.Model, learned.Seconds);
        }
        else
        {
            row.Notes.Add($"Keeps the starting hyperparameters. Learning is not run: {Reach.Of(row.Method).Reason}");
        }

        (double[] predicted, row["inference_seconds"]) = lab.Time(() =>
            (row.Method is MethodNames.Surrogate or MethodNames.Fitc ? lab.Condition(row, model, data) : lab.Infer(row, model, data)).PredictMean(sound.Test.ToPoints()));
        row["smae"] = Errors.Of(predicted, sound.Test.Targets).MeanAbsolute / Errors.OfConstant(0, sound.Test.Targets).MeanAbsolute;
        row.SetHyperparameters(model, "ell", "sf", "sn");
    }

    private static Split Beginning(Split sound, int shrink)
    {
        double end = sound.Train.Inputs[0].Max() / shrink;
        Samples Cut(Samples part) => part.Where(row => part.Inputs[0][row] <= end);
        return new(Cut(sound.Train), Cut(sound.Test));
    }

    private static Plot Waveform(Split sound)
    {
        var plot = Charts.Panel("(a) The recording", "sample", "intensity");
        plot.Add.ScatterLine(sound.Train.Inputs[0], sound.Train.Targets, Colors.Gray).LegendText = "training";
        var gaps = plot.Add.ScatterPoints(sound.Test.Inputs[0], sound.Test.Targets, Colors.Crimson);
        (gaps.LegendText, gaps.MarkerSize) = ("held out", 3);
        return plot;
    }

    private Plot Curves(ResultTable table, string title, Axis x, Axis y)
    {
        var plot = Charts.Panel(title, x.Label, y.Label);
        var rows = Methods.SelectMany(table.Measured).Where(row => y.Value(row) is not null).ToArray();
        foreach (var method in rows.GroupBy(row => row.Method))
        {
            plot.Curve(method.Key, method.Select(x.Position), method.Select(y.Position));
        }

        x.Mark(plot.Axes.Bottom, rows);
        y.Mark(plot.Axes.Left, rows);
        plot.LegendBelow();
        return plot;
    }

    /// <summary>The largest grids on which a method learns, and infers, within the experiment's few minutes.</summary>
    private sealed record Reach(int Learns, int Infers, string Reason)
    {
        public static Reach Unlimited { get; } = new(int.MaxValue, int.MaxValue, "");

        public static Reach Of(string method) => method switch
        {
            MethodNames.Fitc => new(0, 3000, "each evaluation takes O(n m²) work. Give --long to run it."),
            _ => Unlimited,
        };
    }

    private sealed record Axis(string Label, Func<Row, double?> Value, bool IsLogarithmic)
    {
        public static Axis GridSize { get; } = new("grid nodes", row => int.Parse(row.Case!, CultureInfo.InvariantCulture), IsLogarithmic: false);

        public static Axis Learning { get; } = new("seconds of learning", row => row.Fields.TryGetValue("learning_seconds", out double seconds) ? seconds : null, IsLogarithmic: true);

        public static Axis Inference { get; } = new("seconds of inference", row => row["inference_seconds"], IsLogarithmic: true);

        public static Axis Smae { get; } = new("SMAE", row => row["smae"], IsLogarithmic: false);

        public double Position(Row row) => IsLogarithmic ? Math.Log10(Value(row)!.Value) : Value(row)!.Value;

        public void Mark(IAxis axis, Row[] rows)
        {
            if (IsLogarithmic && rows.Length > 0)
            {
                axis.Logarithmic(rows.Min(Value)!.Value, rows.Max(Value)!.Value);
            }
        }
    }
}
