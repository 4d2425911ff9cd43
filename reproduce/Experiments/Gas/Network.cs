using System.Numerics.Tensors;
using Sld.Kernels;
using Sld.Reproduce.Data;

namespace Sld.Reproduce;

/// <summary>Fully connected layers, with a rectifier after each but the last. Batches are row-major, a row per example.</summary>
internal sealed class Network
{
    private readonly int[] widths;
    private readonly int[] offsets;
    private readonly ComputeOptions compute;

    /// <summary>The input of each layer and then the output, of the last forward pass; and the derivatives by them.</summary>
    private readonly double[][] values, slopes;
    private int rows;

    /// <summary>Starts with biases of zero and weights of variance 1 / inputs.</summary>
    public Network(int[] widths, int maxRows, Random random, ComputeOptions compute)
    {
        (this.widths, this.compute) = (widths, compute);
        offsets = new int[widths.Length];
        for (int layer = 0; layer < Layers; layer++)
        {
            offsets[layer + 1] = offsets[layer] + ((widths[layer] + 1) * widths[layer + 1]);
        }

        Parameters = new double[offsets[^1]];
        Gradient = new double[offsets[^1]];
        values = Array.ConvertAll(widths, width => new double[maxRows * width]);
        slopes = Array.ConvertAll(widths, width => new double[maxRows * width]);
        for (int layer = 0; layer < Layers; layer++)
        {
            foreach (ref double weight in Weights(Parameters, layer))
            {
                weight = random.Normal() / Math.Sqrt(widths[layer]);
            }
        }
    }

    /// <summary>Each layer's weights, inputs × outputs, and then its biases.</summary>
    public double[] Parameters { get; }

    /// <summary>What the last backward pass found, in the order of <see cref="Parameters"/>.</summary>
    public double[] Gradient { get; }

    public int Inputs => widths[0];

    public int Outputs => widths[^1];

    private int Layers => widths.Length - 1;

    /// <summary>Returns the outputs, which the next pass overwrites.</summary>
    public ReadOnlySpan<double> Forward(ReadOnlySpan<double> inputs)
    {
        rows = inputs.Length / Inputs;
        inputs.CopyTo(values[0]);
        for (int layer = 0; layer < Layers; layer++)
        {
            int width = widths[layer + 1];
            Span<double> output = Batch(values, layer + 1);
            DenseAlgebra.Multiply(rows, width, widths[layer], Batch(values, layer), Weights(Parameters, layer), output, compute: compute);
            for (int row = 0; row < rows; row++)
            {
                Span<double> units = output.Slice(row * width, width);
                TensorPrimitives.Add(units, Biases(Parameters, layer), units);
                if (layer < Layers - 1)
                {
                    TensorPrimitives.Max(units, 0, units);
                }
            }
        }

        return Batch(values, Layers);
    }

    /// <summary>Sets <see cref="Gradient"/> from the derivatives by the outputs of the last forward pass, and returns those by its inputs if asked.</summary>
    public void Backward(ReadOnlySpan<double> byOutput, Span<double> byInput = default)
    {
        byOutput.CopyTo(slopes[Layers]);
        for (int layer = Layers - 1; layer >= 0; layer--)
        {
            (int inputs, int outputs) = (widths[layer], widths[layer + 1]);
            Span<double> above = Batch(slopes, layer + 1), biases = Biases(Gradient, layer);
            biases.Clear();
            for (int row = 0; row < rows; row++)
            {
                Span<double> units = above.Slice(row * outputs, outputs);
                if (layer < Layers - 1)
                {
                    KeepWhereActive(values[layer + 1].AsSpan(row * outputs, outputs), units);
                }

                TensorPrimitives.Add(biases, units, biases);
            }

            DenseAlgebra.Multiply(inputs, outputs, rows, Batch(values, layer), above, Weights(Gradient, layer), transposeA: true, compute: compute);
            Span<double> below = layer > 0 ? Batch(slopes, layer) : byInput;
            if (!below.IsEmpty)
            {
                DenseAlgebra.Multiply(rows, inputs, outputs, above, Weights(Parameters, layer), below, transposeB: true, compute: compute);
            }
        }
    }

    /// <summary>The rectifier's derivative. Half the units are off, at random, so a branch would be mispredicted.</summary>
    private static void KeepWhereActive(ReadOnlySpan<double> activations, Span<double> slopes)
    {
        for (int unit = 0; unit < slopes.Length; unit++)
        {
            long isActive = -BitConverter.DoubleToInt64Bits(activations[unit]) >> 63;
            slopes[unit] = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(slopes[unit]) & isActive);
        }
    }

    private Span<double> Batch(double[][] buffers, int level) => buffers[level].AsSpan(0, rows * widths[level]);

    private Span<double> Weights(double[] all, int layer) => all.AsSpan(offsets[layer], widths[layer] * widths[layer + 1]);

    private Span<double> Biases(double[] all, int layer) => all.AsSpan((offsets[layer + 1] - widths[layer + 1])..offsets[layer + 1]);
}
