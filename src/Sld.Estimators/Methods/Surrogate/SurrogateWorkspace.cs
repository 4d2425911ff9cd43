using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Builds the surrogate at the first estimate, and leaves solves to the method behind it.</summary>
internal sealed class SurrogateWorkspace : LogDetWorkspace, ITrustRegion
{
    private readonly SurrogateMethod method;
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
        this.method = method;
        Underlying = method.Method.CreateWorkspace(matrix, compute);
        theta = new double[matrix.ParameterCount];
    }

    public IReadOnlyList<(double Lower, double Upper)> Box => surrogate!.Box;

    public int Refinements => method.Refinements;

    internal override ITrustRegion TrustRegion => this;

    /// <summary>The workspace of the design's method. <see cref="Prepare"/> brings it to the operator's θ.</summary>
    internal override LogDetWorkspace Underlying { get; }

    /// <summary>Builds the surrogate about the operator's θ, with no limits but the method's own.</summary>
    public LogDetSurrogate Build(CancellationToken cancellationToken)
    {
        Enter([.. theta.Select(static _ => (double.NegativeInfinity, double.PositiveInfinity))], [.. theta.Select(static _ => 1.0)], cancellationToken);
        return surrogate!;
    }

    public void Refine(ReadOnlySpan<double> parameters, CancellationToken cancellationToken) => surrogate!.Refine(parameters, cancellationToken);

    public void Enter((double Lower, double Upper)[] limits, double[] scales, CancellationToken cancellationToken)
    {
        matrix.GetParameters(theta);
        isPrepared = false;
        ParameterBox allowed = new(limits), first = ParameterBox.Around(theta, [.. scales.Select(scale => scale * method.Radius)]).Within(allowed);
        if (method.Box is { } box)
        {
            first = allowed = new ParameterBox([.. box]).Within(allowed);
        }

        surrogate = new(matrix, Underlying, method.DesignPoints, first, allowed, cancellationToken);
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
        Underlying.Prepare(cancellationToken);
        isPrepared = true;
    }

    private LogDetWorkspace Prepared(CancellationToken cancellationToken)
    {
        if (!isPrepared)
        {
            Prepare(cancellationToken);
        }

        return Underlying;
    }
}
