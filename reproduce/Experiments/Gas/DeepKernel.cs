using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>How a deep kernel is trained. Rates are the peaks of <see cref="Adam.Schedule"/>: the default of Kingma and Ba, and a tenth of it for fine-tuning.</summary>
/// <param name="Widths">The network's layers, from the inputs to the features that the kernel reads.</param>
/// <param name="Epochs">The most passes over the data in pre-training.</param>
/// <param name="Iterations">The most full-batch steps through the marginal likelihood.</param>
internal sealed record DeepKernelSettings(int[] Widths, int Epochs, int Iterations)
{
    public int BatchSize { get; init; } = 64;

    public double PretrainingRate { get; init; } = 1e-3;

    public double WeightRate { get; init; } = 1e-4;

    public double HyperparameterRate { get; init; } = 0.1;

    /// <summary>In standard deviations of each feature.</summary>
    public double StartingLength { get; init; } = 1;

    public int Nodes { get; init; } = 60;
}

/// <summary>How one fold ended.</summary>
/// <param name="Rmse">The error on the test rows.</param>
/// <param name="TrainingSeconds">The time of the training steps, without that of validation.</param>
/// <param name="ChosenStep">The epoch or step with the least validation error, whose weights were tested.</param>
/// <param name="Converged">Whether that step came before the last, and the final solve, if any, met its tolerance.</param>
/// <param name="Diagnostics">What the final fit warns of.</param>
internal sealed record DeepKernelResult(double Rmse, double TrainingSeconds, int ChosenStep, bool Converged, IReadOnlyList<ResultDiagnostic> Diagnostics);

/// <summary>A network on one fold: first under a linear output and squared error, then under a Gaussian process.</summary>
internal sealed class DeepKernel
{
    /// <summary>One training row in so many is held out, to choose when to stop.</summary>
    public const int ValidationShare = 10;

    private readonly DeepKernelSettings settings;
    private readonly ComputeOptions compute;
    private readonly Random random;
    private readonly Samples validation, test;
    private readonly double[] inputs, targets, pretrained;
    private readonly Network network, head;
    private DeepKernelResult? plain;

    public DeepKernel(Split split, DeepKernelSettings settings, int seed, ComputeOptions compute)
    {
        (this.settings, this.compute, random) = (settings, compute, new(seed));
        bool[] heldOut = random.Choose(split.Train.Count / ValidationShare, split.Train.Count);
        Split inner = split.Train.Split(row => heldOut[row]);
        (inputs, targets) = (NetworkInputs(inner.Train), inner.Train.Targets);
        (validation, test) = (inner.Test, split.Test);
        int maxRows = Math.Max(targets.Length, test.Count);
        network = new(settings.Widths, maxRows, random, compute);
        head = new([network.Outputs, 1], maxRows, random, compute);
        pretrained = new double[network.Parameters.Length];
    }

    public Clock Clock { get; init; } = Clock.Elapsed;

    /// <summary>Trains the plain network, unless that is done already.</summary>
    public DeepKernelResult Pretrain(Action<double> progress)
    {
        if (plain is null)
        {
            var stopping = new EarlyStopping(network.Parameters, head.Parameters);
            double seconds = DescendInBatches(stopping, progress);
            stopping.Restore();
            network.Parameters.CopyTo(pretrained);
            plain = new(NetworkError(test), seconds, stopping.Step, stopping.Step < settings.Epochs, []);
        }

        return plain;
    }

    /// <summary>From the pre-trained weights, trains all of them and the hyperparameters through the marginal likelihood.</summary>
    /// <param name="iterations">The most full-batch steps.</param>
    /// <param name="method">The method at each step, so that a stochastic one can draw new probes.</param>
    /// <param name="progress">Told the share that is done.</param>
    public DeepKernelResult Train(int iterations, Func<int, LogDetMethod> method, Action<double> progress)
    {
        Pretrain(progress);
        pretrained.CopyTo(network.Parameters);
        GaussianProcess model = StartingModel();
        double[] theta = model.GetParameters(), byTheta = new double[theta.Length], byFeature = new double[targets.Length * network.Outputs];
        Adam weightSteps = new(network.Parameters.Length), thetaSteps = new(theta.Length);
        var stopping = new EarlyStopping(network.Parameters, theta);
        double seconds = 0;
        for (int step = 0; step < iterations; step++)
        {
            progress((double)step / iterations);
            stopping.Offer(step, ProcessError(model.Condition(Features()), validation));
            seconds -= Clock.Now();
            MarginalLikelihood likelihood = (model with { Method = method(step) }).Bind(Features());
            likelihood.Evaluate(byTheta);
            likelihood.GetInputGradient(byFeature);
            network.Backward(byFeature);
            double share = Adam.Schedule(step, iterations);
            weightSteps.Step(network.Parameters, network.Gradient, share * settings.WeightRate);
            thetaSteps.Step(theta, byTheta, share * settings.HyperparameterRate);
            model = model.WithParameters(theta);
            seconds += Clock.Now();
        }

        stopping.Offer(iterations, ProcessError(model.Condition(Features()), validation));
        stopping.Restore();
        GaussianProcessFit fit = model.WithParameters(theta).Condition(Features());
        bool stoppedEarly = iterations == 0 || stopping.Step < iterations;
        return new(ProcessError(fit, test), seconds, stopping.Step, stoppedEarly && fit.Converged, fit.Diagnostics);
    }

    /// <summary>A few readings lie forty standard deviations out, and rectifiers would extrapolate them without bound, so tails are compressed.</summary>
    private static double[] NetworkInputs(Samples samples) =>
        [.. Enumerable.Range(0, samples.Count).SelectMany(row => samples.Inputs.Select(column => Math.Asinh(column[row])))];

    /// <summary>Returns the seconds of the steps.</summary>
    private double DescendInBatches(EarlyStopping stopping, Action<double> progress)
    {
        int size = Math.Min(settings.BatchSize, targets.Length), batches = targets.Length / size, steps = settings.Epochs * batches, width = network.Inputs;
        int[] order = [.. Enumerable.Range(0, targets.Length)];
        double[] x = new double[size * width], errors = new double[size], byFeature = new double[size * network.Outputs];
        Adam bodySteps = new(network.Parameters.Length), headSteps = new(head.Parameters.Length);
        double seconds = 0;
        for (int step = 0; step < steps; step++)
        {
            if (step % batches == 0)
            {
                progress((double)step / steps);
                seconds -= Clock.Now();
                random.Shuffle(order);
            }

            for (int k = 0; k < size; k++)
            {
                int row = order[(step % batches * size) + k];
                inputs.AsSpan(row * width, width).CopyTo(x.AsSpan(k * width));
                errors[k] = targets[row];
            }

            TensorPrimitives.Subtract(head.Forward(network.Forward(x)), errors, errors);
            head.Backward(errors, byFeature);
            network.Backward(byFeature);
            double rate = settings.PretrainingRate * Adam.Schedule(step, steps);
            headSteps.Step(head.Parameters, head.Gradient, rate);
            bodySteps.Step(network.Parameters, network.Gradient, rate);
            if ((step + 1) % batches == 0)
            {
                seconds += Clock.Now();
                stopping.Offer((step + 1) / batches, NetworkError(validation));
            }
        }

        return seconds;
    }

    private double NetworkError(Samples rows) => Rmse(head.Forward(network.Forward(NetworkInputs(rows))).ToArray(), rows);

    private double ProcessError(GaussianProcessFit fit, Samples rows) => Rmse(fit.PredictMean(new(network.Forward(NetworkInputs(rows)), network.Outputs)), rows);

    private static double Rmse(double[] predictions, Samples rows) => Math.Sqrt(Errors.Of(predictions, rows.Targets).MeanSquare);

    private Observations Features() => new(new(network.Forward(inputs), network.Outputs), targets);

    /// <summary>The noise starts at the plain network's training error.</summary>
    private GaussianProcess StartingModel()
    {
        ReadOnlySpan<double> outputs = network.Forward(inputs);
        var features = new PointSet(outputs, network.Outputs);
        double[] lengths = [.. Enumerable.Range(0, features.Dimensions).Select(input => settings.StartingLength * TensorPrimitives.StdDev(features.Column(input)))];
        return new(Kernel.Rbf(lengths).Scaled(TensorPrimitives.StdDev<double>(targets)))
        {
            Likelihood = Likelihood.Gaussian(TensorPrimitives.Distance(head.Forward(outputs), targets) / Math.Sqrt(targets.Length)),
            Mean = MeanFunction.Constant(targets.Average()),
            Structure = new SkiStructure(settings.Nodes),
            Compute = compute,
        };
    }
}
