using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Runs whichever method the <see cref="MethodChoice"/> favours. Once it has factored the matrix, it goes on doing so.</summary>
internal sealed class AutomaticWorkspace : LogDetWorkspace
{
    private readonly AutomaticMethod method;
    private readonly ILinearOperator matrix;
    private readonly ComputeOptions compute;
    private LogDetWorkspace? lanczos;

    // Both are null once the factor has proved too large.
    private LogDetWorkspace? direct;
    private MethodChoice? choice;
    private bool factors;
    private bool isMetered;
    private CancellationToken cancellation;

    public AutomaticWorkspace(AutomaticMethod method, ILinearOperator matrix, ISparseForm form, ComputeOptions compute)
    {
        (this.method, this.matrix, this.compute) = (method, matrix, compute);
        var factorization = new SparseFactorization(form, method.Cholesky.MaxMemory, compute);
        direct = new DirectWorkspace(new(matrix, compute), factorization);
        choice = new(method.Lanczos, form.GetRows(), factorization);
    }

    private delegate TResult Work<TResult>(LogDetWorkspace workspace, in Call call);

    internal override LogDetWorkspace Underlying => FactorsAtOnce(hasGradient: true, default) ? direct! : Lanczos;

    private LogDetWorkspace Lanczos => lanczos ??= method.Lanczos.CreateWorkspace(new MeteredOperator(matrix, this), compute);

    public override LogDetResult Estimate(
        Span<double> gradient = default, Span<double> gradientErrors = default, CancellationToken cancellationToken = default) =>
        Estimate(default(EstimateRequest), gradient, gradientErrors, cancellationToken);

    public override SolveResult Solve(ReadOnlySpan<double> b, Span<double> x, SolveOptions? options = null, CancellationToken cancellationToken = default) =>
        Run(
            static (LogDetWorkspace workspace, in Call call) => workspace.Solve(call.B, call.X, call.Options, call.Cancellation),
            new() { B = b, X = x, Options = options, Cancellation = cancellationToken });

    internal override LogDetResult Estimate(in EstimateRequest request, Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken)
    {
        GradientArguments.Check(matrix, gradient, gradientErrors);
        var call = new Call { Request = request, Gradient = gradient, GradientErrors = gradientErrors, Cancellation = cancellationToken };
        LogDetResult result = Run(EstimateWith, call);
        if (result.StopReason is StopReason.Converged or StopReason.FixedBudget || choice?.FactorsAfterFailure(cancellationToken) != true)
        {
            return result;
        }

        factors = true;
        return Run(EstimateWith, call);

        static LogDetResult EstimateWith(LogDetWorkspace workspace, in Call call) =>
            workspace.Estimate(call.Request, call.Gradient, call.GradientErrors, call.Cancellation);
    }

    private bool FactorsAtOnce(bool hasGradient, CancellationToken cancellationToken) =>
        factors = factors || choice?.FactorsAtOnce(hasGradient, cancellationToken) == true;

    private TResult Run<TResult>(Work<TResult> work, in Call call)
    {
        if (!FactorsAtOnce(!call.Gradient.IsEmpty, call.Cancellation))
        {
            try
            {
                (isMetered, cancellation) = (true, call.Cancellation);
                return work(Lanczos, call);
            }
            catch (ChangeOverException)
            {
                factors = true;
            }
            finally
            {
                (isMetered, cancellation) = (false, default);
            }
        }

        try
        {
            lanczos = null;
            return work(direct!, call);
        }
        catch (InsufficientMemoryException)
        {
            // The forecast counts the factor's entries, and neither the zeros stored among them nor the inverse's.
            (factors, direct, choice) = (false, null, null);
            return work(Lanczos, call);
        }
    }

    private void ChargeProduct()
    {
        if (isMetered && choice?.FactorsAfterProduct(cancellation) == true)
        {
            throw new ChangeOverException();
        }
    }

    /// <summary>The arguments of an estimate or of a solve.</summary>
    private ref struct Call
    {
        public EstimateRequest Request;
        public Span<double> Gradient, GradientErrors, X;
        public ReadOnlySpan<double> B;
        public SolveOptions? Options;
        public CancellationToken Cancellation;
    }

    /// <summary>The matrix as Lanczos sees it.</summary>
    private sealed class MeteredOperator(ILinearOperator inner, AutomaticWorkspace owner) : IBlockOperator
    {
        private AlignedBuffer? lanes;

        public int Size => inner.Size;

        public void Multiply(ReadOnlySpan<double> x, Span<double> y)
        {
            owner.ChargeProduct();
            inner.Multiply(x, y);
        }

        public void MultiplyBlock(ReadOnlySpan<double> x, Span<double> y)
        {
            owner.ChargeProduct();
            inner.MultiplyAny(x, y, Block.Width, ref lanes);
        }

        public T? GetAbility<T>()
            where T : class => this as T ?? inner.GetAbility<T>();
    }

#pragma warning disable CA1032, CA1064 // It only unwinds Lanczos, and never leaves this class.
    private sealed class ChangeOverException : Exception;
#pragma warning restore CA1032, CA1064
}
