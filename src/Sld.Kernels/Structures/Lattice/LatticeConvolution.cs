using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>A stationary kernel's matrix on every node of a lattice. Its embedding shrinks and grows with the kernel's reach.</summary>
internal sealed class LatticeConvolution
{
    /// <summary>An entry below this share of the variance is below the rounding of the transform.</summary>
    private const double Negligible = 1e-16;

    /// <summary>A reach is rounded up to a multiple of this fraction of its axis, so that a fit makes only a few plans.</summary>
    private const int ReachSteps = 8;

    /// <summary>Derivatives are evaluated at this many lags at a time, and never stored.</summary>
    private const int Chunk = 1024;

    private readonly Lattice lattice;
    private readonly ComputeOptions compute;
    private readonly KernelEvaluator evaluator;
    private readonly PointSet lags;
    private readonly double[] values;
    private readonly int[] reaches;
    private readonly Dictionary<int, (CirculantPlan Plan, int[] Lags)> plans = [];
    private readonly AlignedBuffer spectrum = new(), derivativeSpectrum = new(), column = new(), scratch = new(), sums = new(), jets = new();
    private readonly int[] origins = new int[Chunk];

    /// <summary>The plan in use, and which of all the lags it holds.</summary>
    private (CirculantPlan Plan, int[] Lags) current;

    public LatticeConvolution(Kernel kernel, Lattice lattice, int dimensions, ComputeOptions compute)
    {
        (this.lattice, this.compute) = (lattice, compute);
        evaluator = new(kernel, compute);
        lags = lattice.Lags(dimensions);
        values = new double[lags.Count];
        reaches = new int[lattice.Sizes.Length];
    }

    /// <summary>The kernel at each lag, numbered like the nodes.</summary>
    public ReadOnlySpan<double> Values => values;

    public CirculantPlan Plan => current.Plan;

    public void SetParameters(ReadOnlySpan<double> parameters)
    {
        evaluator.SetParameters(parameters);
        evaluator.Evaluate(PointPairs.Row(lags, 0, lags, 0, lags.Count), values);
        int key = FindReaches();
        if (!plans.TryGetValue(key, out current))
        {
            plans[key] = current = CreatePlan();
        }

        Span<double> kept = column.Take(Plan.LagCount);
        for (int k = 0; k < kept.Length; k++)
        {
            kept[k] = values[current.Lags[k]];
        }

        Plan.GetSpectrum(kept, spectrum.Take(Plan.SpectrumLength), scratch.Take(Plan.ScratchLength(1)));
    }

    /// <summary>Multiplies a vector or a block in place.</summary>
    public void Multiply(Span<double> grid, int width) =>
        Plan.Multiply(spectrum.Take(Plan.SpectrumLength), grid, grid, width, width, scratch.Take(Plan.ScratchLength(width)));

    /// <summary>Multiplies a block in place with a transform in floats, or returns false if that cannot be done.</summary>
    public bool TryMultiplyInFloats(Span<double> grid)
    {
        if (Plan.Provider == FftProvider.Fftw || !Reals.FitsFloats(values[0]))
        {
            return false;
        }

        PrecisionScope.NoteFloats();
        Plan.Multiply<double, float>(
            spectrum.Take(Plan.SpectrumLength), grid, grid, Block.Width, Block.Width, scratch.Take<float>(Plan.ScratchLength(Block.Width)));
        return true;
    }

    /// <summary>Multiplies a block in place by one parameter's derivative.</summary>
    public void MultiplyDerivative(int parameter, Span<double> grid)
    {
        Span<double> derivative = column.Take(Plan.LagCount), transformed = derivativeSpectrum.Take(Plan.SpectrumLength), work = scratch.Take(Plan.ScratchLength(Block.Width));
        for (int start = 0; start < derivative.Length; start += Chunk)
        {
            Gradients(start, out int count).Slice(parameter * count, count).CopyTo(derivative[start..]);
        }

        Plan.GetSpectrum(derivative, transformed, work);
        Plan.Multiply(transformed, grid, grid, Block.Width, Block.Width, work);
    }

    /// <summary>Reduces two blocks to one sum per lag, after which a parameter costs one inner product.</summary>
    public void GetForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        Span<double> cross = derivativeSpectrum.Take((long)Plan.SpectrumLength * Block.Width), perLag = sums.Take((long)Plan.LagCount * Block.Width);
        Span<double> work = scratch.Take(Plan.CrossScratchLength);
        cross.Clear();
        Plan.AddCrossSpectrum(u, v, Block.Width, Block.Width, cross, work);
        Plan.GetLagSums(cross, perLag, work);
        forms.Clear();
        for (int start = 0; start < Plan.LagCount; start += Chunk)
        {
            ReadOnlySpan<double> gradients = Gradients(start, out int count);
            DenseAlgebra.Multiply(evaluator.ParameterCount, Block.Width, count, gradients, perLag.Slice(start * Block.Width, count * Block.Width), forms, beta: 1, compute: compute);
        }
    }

    /// <summary>One row per parameter, for the next chunk of the plan's lags.</summary>
    private Span<double> Gradients(int start, out int count)
    {
        count = Math.Min(Chunk, Plan.LagCount - start);
        Span<double> rows = jets.Take((evaluator.ParameterCount + 1L) * count);
        evaluator.Evaluate(PointPairs.Indexed(lags, origins.AsSpan(0, count), lags, current.Lags.AsSpan(start, count)), rows[..count], rows[count..]);
        return rows[count..];
    }

    /// <summary>Sets the rounded reaches, and returns a number that identifies them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FindReaches()
    {
        int[] sizes = lattice.Sizes;
        double floor = Negligible * Math.Abs(values[0]);
        Array.Clear(reaches);
        for (int line = 0; line < values.Length / sizes[^1]; line++)
        {
            int last = sizes[^1] - 1;
            while (last >= 0 && Math.Abs(values[(line * sizes[^1]) + last]) <= floor)
            {
                last--;
            }

            reaches[^1] = Math.Max(reaches[^1], last);
            for (int axis = sizes.Length - 2, rest = line; axis >= 0 && last >= 0; rest /= sizes[axis--])
            {
                reaches[axis] = Math.Max(reaches[axis], rest % sizes[axis]);
            }
        }

        int key = 0;
        for (int axis = 0; axis < sizes.Length; axis++)
        {
            int step = (sizes[axis] + ReachSteps - 1) / ReachSteps, steps = (reaches[axis] + step - 1) / step;
            reaches[axis] = Math.Min(steps * step, sizes[axis] - 1);
            key = (key * (ReachSteps + 1)) + steps;
        }

        return key;
    }

    private (CirculantPlan, int[]) CreatePlan()
    {
        int[] kept = [0];
        foreach ((int size, int reach) in lattice.Sizes.Zip(reaches))
        {
            kept = [.. kept.SelectMany(outer => Enumerable.Range(outer * size, reach + 1))];
        }

        return (new(lattice.Spanned(lattice.Sizes), lattice.Spanned(reaches), compute), kept);
    }
}
