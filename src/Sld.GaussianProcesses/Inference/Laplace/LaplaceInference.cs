using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// The Laplace approximation: −log p = ½ α'Kα − log p(y | f) + ½ log det B at the mode f = m + Kα, where B = I + W½ K W½ and W is
/// the curvature of −log p(y | f).
/// </summary>
internal partial class LaplaceInference : MarginalLikelihood
{
    private readonly CurvatureOperator matrix;
    private readonly CurvatureSolver solver;
    private readonly ModeFinder mode;
    private readonly double[] vector;
    private LaplaceLikelihood likelihood;

    /// <summary>How the search for the mode at the current θ ended; null before it.</summary>
    private SolveResult? search;

    public LaplaceInference(GaussianProcess model, Observations data, DataSummary summary, KernelOperator signal)
        : base(model, data, summary, signal)
    {
        likelihood = (LaplaceLikelihood)model.Likelihood;
        matrix = new(Signal);
        solver = new(matrix, model.EffectiveMethod, TwoWayTable.Find(Signal), summary.Latent.Scale);
        mode = new(data, matrix, solver, likelihood.Offset);
        vector = new double[data.Count];
        logCurvatureSlopes = new double[data.Count];
        terms = new double[ParameterCount * Block.Width];
    }

    internal override LogDetWorkspace Workspace => solver.Workspace;

    private protected override void OnParametersChanged()
    {
        search = null;
        Signal.SetParameters(Parameters[..Signal.ParameterCount]);
        likelihood = (LaplaceLikelihood)likelihood.WithParameters(Parameters[Signal.ParameterCount..CovarianceParameterCount]);
    }

    private protected override LikelihoodResult EvaluateCore(in EstimateRequest request, Span<double> gradient, Span<double> gradientErrors, CancellationToken cancellationToken)
    {
        SolveResult solve = FindMode(cancellationToken);
        LogDetResult logDet = solver.Estimate(request, gradient.IsEmpty ? [] : gradient[..Signal.ParameterCount], cancellationToken);
        if (!gradient.IsEmpty)
        {
            SolveResult adjoint = CompleteGradient(gradient, gradientErrors, cancellationToken);
            solve = solve.Converged && !adjoint.Converged ? adjoint : solve;
        }

        double normalizers = 0;
        for (int row = 0; row < Data.Count; row++)
        {
            normalizers += likelihood.Normalizer(Data, row);
        }

        return new() { Value = mode.Objective - normalizers + (logDet.Value / 2), LogDet = logDet, Solve = solve };
    }

    internal override (NoisyOperator Covariance, double[] Weights, SolveResult Solve) Infer(CancellationToken cancellationToken)
    {
        SolveResult solve = FindMode(cancellationToken);
        return (matrix.ToCovariance(), mode.Weights, solve);
    }

    private SolveResult FindMode(CancellationToken cancellationToken)
    {
        InitialModel.Mean.Evaluate(MeanParameters, Data.Inputs, vector);
        return search ??= mode.Find(likelihood, vector, InitialModel.Solve, cancellationToken);
    }
}
