using System.Numerics.Tensors;

namespace Sld.GaussianProcesses;

/// <summary>A trend that was learned from a whole series knows where the series ends, which would flatter its forecasts from earlier origins.</summary>
internal static class Hindsight
{
    /// <summary>The model with its trend moved by as much as the least-squares line moves when it sees only the known rows.</summary>
    public static GaussianProcess Remove(GaussianProcess model, Observations all, Observations known, int time)
    {
        if (model.Mean.Origin.Count == 0)
        {
            return model;
        }

        double origin = model.Mean.Origin[time];
        (double Level, double Slope) before = Line(model.Encode(known), time, origin), after = Line(model.Encode(all), time, origin);
        double[] coefficients = [.. model.Mean.Hyperparameters.Select(static own => own.Value)];
        coefficients[0] += before.Level - after.Level;
        coefficients[1 + time] += before.Slope - after.Slope;
        return model with { Mean = MeanFunction.Affine(coefficients, [.. model.Mean.Origin]) };
    }

    private static (double Level, double Slope) Line(Observations rows, int time, double origin)
    {
        double centre = Spread.Of(rows.Inputs.Column(time)).Mean;
        double[] offsets = new double[rows.Count];
        TensorPrimitives.Subtract(rows.Inputs.Column(time), centre, offsets);
        double slope = TensorPrimitives.Dot(offsets, rows.Targets) / TensorPrimitives.SumOfSquares<double>(offsets);
        return (Spread.Of(rows.Targets).Mean + (slope * (origin - centre)), slope);
    }
}
