using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Builds the surrogate at the first estimate, and leaves solves to the method behind it.</summary>
internal sealed class SurrogateWorkspace : LogDetWorkspace
{
    private readonly IDifferentiableOperator matrix;
    private readonly double[] theta;
    private LogDetSurrogate? surrogate;
    private bool isPrepared;

    public SurrogateWorkspace(SurrogateMethod method, IDifferentiableOperator matrix, ComputeOptions compute)
    {
        if (method.Box is { } box && box.Count != matrix.ParameterCount)
        {
            throw new ArgumentException($"The box has {box.Count} sides, but the operator has {matrix.ParameterCount} parameters.", nameof(matrix));
        }

        this.matrix = matrix;
        Method = method;
        Inner = method.Method.CreateWorkspace(matrix, compute);
        theta = new double[matrix.ParameterCount];
    }

    public SurrogateMethod Method { get; }

    /// <summary>The workspace of the design's method. <see cref="Prepare"/> brings it to the operator's θ.</summary>
    public LogDetWorkspace Inner { get; }

    /// <summary>Builds the surrogate about the operator's θ, with no limits but the method's own.</summary>
    public LogDetSurrogate Build(CancellationToken cancellationToken) =>
        Build([.. theta.Select(static _ => (double.NegativeInfinity, double.PositiveInfinity))], [.. theta.Select(static _ => 1.0)], cancellationToken);

    /// <summary>Builds the surrogate about the operator's θ.</summary>
    /// <param name="limits">The values that each parameter may take.</param>
    /// <param name="scales">The unit of the method's radius along each parameter.</param>
    /// <param name="cancellationToken">Checked before every product.</param>
    public LogDetSurrogate Build((double Lower, double Upper)[] limits, double[] scales, CancellationToken cancellationToken)
    {
        matrix.GetParameters(theta);
        isPrepared = false;
        ParameterBox allowed = new(limits), first = ParameterBox.Around(theta, [.. scales.Select(scale => scale * Method.Radius)]).Within(allowed);
        if (Method.Box is { } box)
        {
            first = allowed = new ParameterBox([.. box]).Within(allowed);
        }

        return surrogate = new(matrix, Inner, Method.DesignPoints, first, allowed, cancellationToken);
    }

    public override LogDetResult Estimate(Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default)
    {
        GradientArguments.Check(matrix, gradient, gradientErrors);
        cancellationToken.ThrowIfCancellationRequested();
        LogDetSurrogate built = surrogate ?? Build(cancellationToken);
        matrix.GetParameters(theta);
        isPrepared = false;
        return built.Evaluate(theta, gradient, gradientErrors);
    }

    public override SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Prepared(cancellationToken).Solve(b, x, options, cancellationToken);

    internal override SolveResult SolveBlock(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Prepared(cancellationToken).SolveBlock(b, x, options, cancellationToken);

    internal override void Prepare(CancellationToken cancellationToken = default)
    {
        Inner.Prepare(cancellationToken);
        isPrepared = true;
    }

    private LogDetWorkspace Prepared(CancellationToken cancellationToken)
    {
        if (!isPrepared)
        {
            Prepare(cancellationToken);
        }

        return Inner;
    }
}
