using System.Numerics.Tensors;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce.Tests;

public class GasTests
{
    [Fact]
    public void BackpropagationMatchesFiniteDifferences()
    {
        const int Rows = 7;
        const double Step = 1e-6;
        var network = new Network([5, 11, 6, 2], Rows + 3, new(1), ComputeOptions.Default);
        double[] inputs = TestMatrices.RandomVector(5 * Rows, 2), byOutput = TestMatrices.RandomVector(2 * Rows, 3), byInput = new double[inputs.Length];
        double[] Differences(double[] values) => [.. Enumerable.Range(0, values.Length).Select(k => (Loss(values, k, Step) - Loss(values, k, -Step)) / (2 * Step))];
        double Loss(double[] values, int k, double shift)
        {
            double before = values[k];
            values[k] += shift;
            double loss = TensorPrimitives.Dot(network.Forward(inputs), byOutput);
            values[k] = before;
            return loss;
        }

        network.Forward(inputs);
        network.Backward(byOutput, byInput);
        Close.Vectors(Differences(network.Parameters), network.Gradient, 1e-7);
        Close.Vectors(Differences(inputs), byInput, 1e-7);
    }

    [Fact]
    public void AdamStepsByItsRateOnAConstantGradient()
    {
        double[] parameters = new double[11], gradient = [.. Enumerable.Range(0, 11).Select(k => Math.Pow(-3, k))];
        var adam = new Adam(parameters.Length);
        adam.Step(parameters, gradient, 0.25);
        adam.Step(parameters, gradient, 0.5);
        Close.Vectors([.. gradient.Select(slope => -0.75 * Math.Sign(slope))], parameters, 1e-6);
    }

    [Fact]
    public void EarlyStoppingRestoresTheStepWithTheLeastError()
    {
        double[] weights = [0];
        var stopping = new EarlyStopping(weights);
        foreach (var (step, error) in new[] { 3.0, 1, 2, 1, double.NaN }.Index())
        {
            weights[0] = 10 * step;
            stopping.Offer(step, error);
        }

        stopping.Restore();
        Assert.Equal((1, 10), (stopping.Step, weights[0]));
    }

    [Fact]
    public void TheTestRowsHaveNoSayInWhenTrainingStops()
    {
        Split split = GasData.Dataset.Simulate(new(1)).Fold(0);
        split = split with { Train = split.Train.Draw(200, new(1)) };
        Split misleading = split with { Test = split.Test with { Targets = [.. split.Test.Targets.Select(target => -target)] } };
        DeepKernelResult Pretrain(Split rows) =>
            new DeepKernel(rows, new([GasData.Inputs, 8, 2], Epochs: 12, Iterations: 0) { PretrainingRate = 0.01 }, seed: 1, ComputeOptions.Default).Pretrain(_ => { });

        DeepKernelResult honest = Pretrain(split), misled = Pretrain(misleading);
        Assert.Equal(honest.ChosenStep, misled.ChosenStep);
        Assert.True(misled.Rmse > 2 * honest.Rmse);
    }

    [Fact]
    public void EveryQuickRowBeatsTheMean()
    {
        using var run = new CommandRun([new GasExperiment()], ["--experiment", "gas", "--quick"]);
        Assert.True(run.ExitCode == 0, run.Error);

        // The targets have a standard deviation of about 1.
        var rows = run.Results["rows"]!.AsArray();
        Assert.Equal(6, rows.Count);
        Assert.All(rows, row => Assert.InRange((double)row!["rmse"]!, 0, 0.7));
        Assert.All(rows, row => Assert.NotNull((bool?)row!["converged"]));
    }
}
