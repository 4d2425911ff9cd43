using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Computes f(A) v ≈ ‖v‖ Q f(T) e₁ in the memory of three vectors: one run of Lanczos finds T and the number of steps, and a
/// second one forms Q again to sum it.
/// </summary>
internal abstract class KrylovFunction(VectorSpace space)
{
    /// <summary>How far the second run's T may be from the first's. Lanczos amplifies differences, so they are tiny or large.</summary>
    private const double RepeatTolerance = 1e-6;

    private readonly SymmetricLanczos lanczos = new(space);

    /// <summary>Computes y = f(A) x for a vector (width 1) or for each lane of a block.</summary>
    /// <exception cref="NumericalException">The operator is not finite or not symmetric, or f is not defined on its spectrum.</exception>
    public FunctionResult Multiply(ReadOnlySpan<double> x, Span<double> y, int width, FunctionOptions? options = null, CancellationToken cancellationToken = default)
    {
        Guard.Product(x, y, space.Size, width);
        Guard.Finite(x);
        options ??= FunctionOptions.Default;
        space.Begin(checkSymmetry: false, cancellationToken);
        double[][] columns = [.. Enumerable.Repeat<double[]>([], width)];
        lanczos.Begin(x, width, width);
        double error = Converge(columns, options);
        double fingerprint = lanczos.Tridiagonal.Fingerprint();

        y.Clear();
        lanczos.Begin(x, width, width);
        while (lanczos.Active != 0)
        {
            Lanes weights = default, norms = lanczos.Norms;
            for (int lane = 0; lane < width; lane++)
            {
                weights[lane] = Lanes.Has(lanczos.Active, lane) ? norms[lane] * columns[lane][lanczos.Steps] : 0;
            }

            space.Combine(weights, lanczos.Current, Lanes.All(1), y, width);
            lanczos.Step();
            for (int lane = 0; lane < width; lane++)
            {
                if (lanczos.Steps == columns[lane].Length)
                {
                    lanczos.Stop(lane);
                }
            }
        }

        if (Math.Abs(lanczos.Tridiagonal.Fingerprint() - fingerprint) > RepeatTolerance * fingerprint)
        {
            throw new NumericalException(NumericalFailure.NotConverged, "The operator gave different products for the same vectors, and f(A) v needs them to repeat.");
        }

        return new() { Error = error, Steps = lanczos.Steps, StopReason = error <= options.Tolerance ? StopReason.Converged : StopReason.StepLimit };
    }

    /// <summary>Returns f(T) e₁. It may overwrite T.</summary>
    protected abstract double[] FirstColumn(Span<double> diagonal, Span<double> beside);

    /// <summary>Steps until each lane's f(T) e₁ has settled, and returns the largest error.</summary>
    private double Converge(double[][] columns, FunctionOptions options)
    {
        var checkpoints = new Checkpoints(options.MaxSteps);
        Lanes errors = default;
        while (lanczos.Active != 0 && lanczos.Steps < options.MaxSteps)
        {
            int stepped = lanczos.Step();
            bool isDue = checkpoints.Pass(lanczos.Steps);
            for (int lane = 0; lane < columns.Length; lane++)
            {
                bool isExhausted = !Lanes.Has(lanczos.Active, lane);
                if (!Lanes.Has(stepped, lane) || !(isDue || isExhausted))
                {
                    continue;
                }

                lanczos.Tridiagonal.Unpack(lane, out Span<double> diagonal, out Span<double> beside);
                double[] column = FirstColumn(diagonal, beside), earlier = new double[column.Length];
                columns[lane].CopyTo(earlier, 0);
                columns[lane] = column;
                double change = VectorSpace.RequireFinite(TensorPrimitives.Distance<double>(column, earlier));
                errors[lane] = isExhausted ? 0 : !checkpoints.CanCompare ? double.PositiveInfinity
                    : change == 0 ? 0 : checkpoints.ErrorAfter(change) / TensorPrimitives.Norm<double>(column);
                if (errors[lane] <= options.Tolerance)
                {
                    lanczos.Stop(lane);
                }
            }
        }

        return TensorPrimitives.Max<double>(errors);
    }
}
