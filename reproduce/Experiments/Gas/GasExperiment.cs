using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Pre-trains a network on the gas sensor data, and then trains all its weights through a Gaussian process on its two features.</summary>
internal sealed class GasExperiment : Experiment
{
    private const string Dnn = "dnn", Frozen = "frozen-features", BriefDnn = "dnn-brief", BriefLanczos = "lanczos-brief";
    private const string Rmse = "rmse", Deviation = "rmse_sd", PerIteration = "seconds_per_iteration";
    private const int Probes = 8;

    private static readonly DeepKernelSettings Full = new([GasData.Inputs, 1000, 500, 50, 2], Epochs: 100, Iterations: 25);
    private static readonly DeepKernelSettings Small = new([GasData.Inputs, 32, 16, 2], Epochs: 20, Iterations: 4) { PretrainingRate = 0.01, Nodes = 30 };

    /// <summary>The paper's table.</summary>
    private static readonly Dictionary<string, (double Rmse, double Deviation, double Seconds)> Paper = new()
    {
        [Dnn] = (0.1366, 0.0387, 0.4438),
        [MethodNames.Lanczos] = (0.1053, 0.0248, 2.068),
        [MethodNames.ScaledEigenvalues] = (0.1045, 0.0228, 1.632),
    };

    public override string Name => "gas";

    public override string Title => "Deep kernel learning on gas sensor readings";

    public override IReadOnlyList<string> Methods => [Dnn, Frozen, MethodNames.Lanczos, MethodNames.ScaledEigenvalues, BriefDnn, BriefLanczos];

    public override void Run(Lab lab)
    {
        var (data, origin) = lab.Load(GasData.Dataset);
        DeepKernelSettings settings = lab.Size(Full, Small), brief = settings with { Epochs = lab.Size(18, 4), Iterations = lab.Size(12, 2) };
        var splits = Enumerable.Range(0, lab.Size(GasData.Folds, 2)).Select(data.Fold)
            .Select(split => split with { Train = split.Train.Draw(lab.Size(int.MaxValue, 400), new(lab.Seed)) }).ToArray();
        var folds = Folds(settings);
        var table = lab.Report.Table(
            $"Test error over {folds.Length} folds",
            new(Rmse, "RMSE", "F4"), new(Deviation, "sd", "F4"), new($"paper_{Rmse}", "paper's RMSE", "F4"), new($"paper_{Deviation}", "paper's sd", "F4"),
            new("folds_better", "folds better than its network", "F0"), new("chosen_step", "mean step chosen", "F1"),
            new(PerIteration, "s / iteration"), new($"paper_{PerIteration}", "paper's s / iteration"));

        Measure(Dnn, settings.Epochs, (fold, progress) => fold.Pretrain(progress));
        Measure(Frozen, 0, (fold, progress) => fold.Train(0, Lanczos, progress));
        Measure(MethodNames.Lanczos, settings.Iterations, (fold, progress) => fold.Train(settings.Iterations, Lanczos, progress));
        Measure(MethodNames.ScaledEigenvalues, settings.Iterations, (fold, progress) => fold.Train(settings.Iterations, _ => new ScaledEigenvalueMethod(), progress));
        folds = Folds(brief);
        Measure(BriefDnn, brief.Epochs, (fold, progress) => fold.Pretrain(progress));
        Measure(BriefLanczos, brief.Iterations, (fold, progress) => fold.Train(brief.Iterations, Lanczos, progress));
        Describe(lab, settings, brief);

        DeepKernel[] Folds(DeepKernelSettings schedule) =>
            Array.ConvertAll(splits, split => new DeepKernel(split, schedule, lab.Seed, lab.Compute) { Clock = lab.Clock });

        // New probes at each step keep the network from fitting one draw's errors.
        LogDetMethod Lanczos(int step) => new LanczosMethod { Probes = Probes, Seed = unchecked((lab.Seed * settings.Iterations) + step) };

        void Measure(string method, int iterations, Func<DeepKernel, Action<double>, DeepKernelResult> work) =>
            lab.Measure(table, new(null, method, origin, splits[0].Train.Count), row =>
            {
                Action<double> Progress(int fold) => share => lab.Progress((fold + share) / folds.Length, $"fold {fold + 1}");
                DeepKernelResult[] results = [.. folds.Select((fold, k) => work(fold, Progress(k)))];
                double[] errors = [.. results.Select(static result => result.Rmse)];
                row[Rmse] = errors.Average();
                row[Deviation] = TensorPrimitives.StdDev<double>(errors) * Math.Sqrt(errors.Length / (errors.Length - 1.0));
                row[PerIteration] = iterations == 0 ? 0 : results.Average(static result => result.TrainingSeconds) / iterations;
                if (method is not (Dnn or BriefDnn))
                {
                    row["folds_better"] = folds.Index().Count(fold => errors[fold.Index] < fold.Item.Pretrain(Progress(fold.Index)).Rmse);
                }

                row["chosen_step"] = results.Average(static result => result.ChosenStep);
                row.Record(results.All(static result => result.Converged), results.SelectMany(static result => result.Diagnostics));
                if (Paper.TryGetValue(method, out var paper))
                {
                    row.SetPaper(Rmse, paper.Rmse);
                    row.SetPaper(Deviation, paper.Deviation);
                    row.SetPaper(PerIteration, paper.Seconds);
                }
            });
    }

    private static void Describe(Lab lab, DeepKernelSettings settings, DeepKernelSettings brief)
    {
        lab.Report.Say($"The network is {string.Join('-', settings.Widths)}, with rectifiers, on the asinh of the standardized inputs. It is pre-trained under a linear output for {settings.Epochs} epochs of Adam, in batches "
            + $"of {settings.BatchSize}; the {Dnn} row's iteration is one epoch. The {MethodNames.Lanczos} and {MethodNames.ScaledEigenvalues} rows then take {settings.Iterations} "
            + $"full-batch Adam steps on all weights and hyperparameters, through an RBF kernel on a {settings.Nodes} × {settings.Nodes} grid that follows the features. "
            + $"Lanczos draws {Probes} new probes at each step and, unlike the paper's, is preconditioned.");
        lab.Report.Say($"Each fold holds out one in {DeepKernel.ValidationShare} of its own training rows, and keeps the epoch, and then the step, with the least error on them. "
            + "Step 0 is the pre-trained network. A row has converged if every fold chose an epoch or step before its last, and every solve met its tolerance.");
        lab.Report.Say($"The {Frozen} row is not in the paper. It puts the starting Gaussian process on the pre-trained features and trains nothing, "
            + "which separates what the kernel gains from what training through it gains. RMSE is in the file's units, as the mean and standard deviation over the folds.");
        lab.Report.Say($"Nor are the {BriefDnn} and {BriefLanczos} rows. They stop after at most {brief.Epochs} epochs and {brief.Iterations} steps, "
            + "to show what the deep kernel gains on a network that is not fully trained.");
    }
}
