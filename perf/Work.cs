namespace Sld.Perf;

/// <summary>The pieces of work that the benchmarks and the regression check time. Each is set up once, and can be run any number of times.</summary>
internal static class Work
{
    /// <summary>A kernel's values and derivatives at many lags. It returns one of each, added up.</summary>
    public static Func<double> Profile(Kernel kernel, int count, ComputeOptions compute)
    {
        var evaluator = new KernelEvaluator(kernel, compute);
        evaluator.SetParameters([.. kernel.Hyperparameters.Select(static hyperparameter => hyperparameter.Unconstrained)]);
        double[] lags = [.. Enumerable.Range(0, count).Select(lag => 5.0 * lag / count)], values = new double[count], gradients = new double[count * evaluator.ParameterCount];
        return () =>
        {
            evaluator.Evaluate(PointPairs.Lags(0, lags), values, gradients);
            return values[count / 3] + gradients[count / 2];
        };
    }

    /// <summary>W′x and W times the result, with no factors between them.</summary>
    public static (Action Scatter, Action Gather) Stencil<TStencil>(Workload workload, int width, ComputeOptions compute)
        where TStencil : struct, IStencil
    {
        Interpolation interpolation = TStencil.Taps == LinearStencil.Taps ? Interpolation.Linear : TStencil.Taps == CubicStencil.Taps ? Interpolation.Cubic : Interpolation.Quintic;
        SkiGrid<TStencil> grid = ((SkiOperator<TStencil>)workload.Build(compute, interpolation).Signal).Fastest;
        KroneckerEngine engine = grid.Kernel.Engine;
        Timing.Vectors x = Timing.Signs((long)workload.Count * width), nodes = Timing.Signs((long)engine.Nodes * width), y = Timing.Signs(x.Length);
        return (() => engine.Fill(grid.Interpolator.Scatter(x.Span, width), engine.Grid<double>(width)),
            () => grid.Interpolator.Gather(nodes.Span, y.Span, width));
    }

    /// <summary>A Toeplitz matrix of full rank whose last entry that is not zero is at lag <paramref name="reach"/>.</summary>
    public static ToeplitzOperator Toeplitz(int size, int reach, ToeplitzStrategy strategy, ComputeOptions compute) =>
        new([.. Enumerable.Range(0, size).Select(lag => lag <= reach ? 1.0 / (1 + lag) : 0)], strategy, compute);

    /// <summary>RBF factors with one length scale, in cells. Asking for a strategy turns their compression off.</summary>
    public static KroneckerOperator Kronecker(int[] sizes, double lengthScale, ToeplitzStrategy strategy, ComputeOptions compute) => new(
        [.. sizes.Select(size => new ToeplitzOperator([.. Enumerable.Range(0, size).Select(lag => Math.Exp(-0.5 * Math.Pow(lag / lengthScale, 2)))], strategy))], compute);

    public static Action Forms(IDifferentiableOperator matrix)
    {
        Timing.Vectors u = Timing.Signs((long)matrix.Size * Block.Width);
        double[] forms = new double[matrix.ParameterCount * Block.Width];
        return () => matrix.GetDerivativeForms(u.Span, u.Span, forms);
    }

    /// <summary>A product and the passes over the vectors. The process starts afresh before it can converge.</summary>
    public static Action LanczosStep(NoisyOperator matrix)
    {
        var space = new VectorSpace(matrix, matrix.Compute);
        var process = new LanczosProcess(space, new());
        return () =>
        {
            if (process.Active == 0 || process.Steps == Workload.Steps)
            {
                ProbeBatch.Of(seed: 0, index: 0, Workload.Probes).Fill(space, process.Residual);
                process.Begin(Workload.Probes, solve: true);
            }

            process.Step();
        };
    }

    /// <summary>A log determinant and its gradient.</summary>
    public static Func<LogDetResult> Estimate(NoisyOperator matrix, LogDetMethod method)
    {
        LogDetWorkspace workspace = method.CreateWorkspace(matrix);
        double[] gradient = new double[matrix.ParameterCount];
        return () => workspace.Estimate(gradient);
    }

    /// <summary>Copies a positive definite matrix, factors the copy, and returns its log determinant.</summary>
    public static Func<double> Cholesky(int size, ComputeOptions compute)
    {
        double[] matrix = [.. Enumerable.Range(0, size * size).Select(at => 1.0 / (1 + Math.Abs((at / size) - (at % size))))];
        Timing.Vectors factor = Timing.Signs(matrix.Length);
        return () =>
        {
            matrix.CopyTo(factor.Span);
            return Kernels.Cholesky.Factor(factor.Span, size, compute);
        };
    }
}
