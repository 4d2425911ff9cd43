using System.Diagnostics;
using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.GaussianProcesses;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>How a deep kernel is trained. Rates are the peaks of <see cref="Adam.Schedule"/>.</summary>
/// <param name="Widths">The network's layers, from the inputs to the features that the kernel reads.</param>
/// <param name="Epochs">The passes over the data in pre-training.</param>
/// <param name="Iterations">The full-batch steps through the marginal likelihood.</param>
internal sealed record DeepKernelSettings(int[] Widths, int Epochs, int Iterations)
{
    public int BatchSize { get; init; } = 64;

    public double PretrainingRate { get; init; } = 1e-3;

    public double WeightRate { get; init; } = 4e-5;

    public double HyperparameterRate { get; init; } = 0.1;

    /// <summary>In standard deviations of each feature.</summary>
    public double StartingLength { get; init; } = 1;

    public int Nodes { get; init; } = 60;
}

/// <summary>The error on the test rows, the seconds of the training steps alone, and what the final fit warns of.</summary>
internal sealed record DeepKernelResult(double Rmse, double TrainingSeconds, IReadOnlyList<string> Warnings);

/// <summary>A network on one fold: first under a linear output and squared error, then under a Gaussian process.</summary>
internal sealed class DeepKernel
{
    private readonly DeepKernelSettings settings;
    private readonly ComputeOptions compute;
    private readonly Random random;
    private readonly Samples test;
    private readonly double[] inputs, targets, pretrained;
    private readonly Network network, head;
    private DeepKernelResult? plain;

    public DeepKernel(Split split, DeepKernelSettings settings, int seed, ComputeOptions compute)
    {
        (this.settings, this.compute, random) = (settings, compute, new(seed));
        (inputs, targets, test) = (NetworkInputs(split.Train), split.Train.Targets, split.Test);
        int maxRows = Math.Max(targets.Length, test.Count);
        network = new(settings.Widths, maxRows, random, compute);
        head = new([network.Outputs, 1], maxRows, random, compute);
        pretrained = new double[network.Parameters.Length];
    }

    /// <summary>Trains the plain network, unless that is done already.</summary>
    public DeepKernelResult Pretrain(Action<double> progress)
    {
        if (plain is null)
        {
            long start = Stopwatch.GetTimestamp();
            DescendInBatches(progress);
            double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            network.Parameters.CopyTo(pretrained);
            plain = new(TestError(head.Forward(network.Forward(NetworkInputs(test))).ToArray()), seconds, []);
        }

        return plain;
    }

    /// <summary>From the pre-trained weights, trains all of them and the hyperparameters through the marginal likelihood.</summary>
    /// <param name="iterations">The number of full-batch steps.</param>
    /// <param name="method">The method at each step, so that a stochastic one can draw new probes.</param>
    /// <param name="progress">Told the share that is done.</param>
    public DeepKernelResult Train(int iterations, Func<int, LogDetMethod> method, Action<double> progress)
    {
        Pretrain(progress);
        pretrained.CopyTo(network.Parameters);
        GaussianProcess model = StartingModel();
        double[] theta = model.GetParameters(), byTheta = new double[theta.Length], byFeature = new double[targets.Length * network.Outputs];
        Adam weightSteps = new(network.Parameters.Length), thetaSteps = new(theta.Length);
        long start = Stopwatch.GetTimestamp();
        for (int step = 0; step < iterations; step++)
        {
            progress((double)step / iterations);
            MarginalLikelihood likelihood = (model with { Method = method(step) }).Bind(Features());
            likelihood.Evaluate(byTheta);
            likelihood.GetInputGradient(byFeature);
            network.Backward(byFeature);
            double share = Adam.Schedule(step, iterations);
            weightSteps.Step(network.Parameters, network.Gradient, share * settings.WeightRate);
            thetaSteps.Step(theta, byTheta, share * settings.HyperparameterRate);
            model = model.WithParameters(theta);
        }

        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        GaussianProcessFit fit = model.Condition(Features());
        return new(TestError(fit.PredictMean(new(network.Forward(NetworkInputs(test)), network.Outputs))), seconds, fit.Warnings);
    }

    /// <summary>A few readings lie forty standard deviations out, and rectifiers would extrapolate them without bound, so tails are compressed.</summary>
    private static double[] NetworkInputs(Samples samples) =>
        [.. Enumerable.Range(0, samples.Count).SelectMany(row => samples.Inputs.Select(column => Math.Asinh(column[row])))];

    private void DescendInBatches(Action<double> progress)
    {
        int size = Math.Min(settings.BatchSize, targets.Length), batches = targets.Length / size, steps = settings.Epochs * batches, width = network.Inputs;
        int[] order = [.. Enumerable.Range(0, targets.Length)];
        double[] x = new double[size * width], errors = new double[size], byFeature = new double[size * network.Outputs];
        Adam bodySteps = new(network.Parameters.Length), headSteps = new(head.Parameters.Length);
        for (int step = 0; step < steps; step++)
        {
            if (step % batches == 0)
            {
                progress((double)step / steps);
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
        }
    }

    private double TestError(double[] predictions) => Math.Sqrt(Errors.Of(predictions, test.Targets).MeanSquare);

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
