using System.Numerics.Tensors;
using Sld.Kernels;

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
    public void EveryQuickRowBeatsTheMean()
    {
        using var run = new CommandRun([new GasExperiment()], ["--experiment", "gas", "--quick"]);
        Assert.True(run.ExitCode == 0, run.Error);

        // The targets have a standard deviation of about 1.
        var rows = run.Results["rows"]!.AsArray();
        Assert.Equal(6, rows.Count);
        Assert.All(rows, row => Assert.InRange((double)row!["rmse"]!, 0, 0.7));
    }
}
