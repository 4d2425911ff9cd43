using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

// Exact products check the approximation and correct its mean, with the approximation itself as their preconditioner.
internal sealed partial class VecchiaInference
{
    /// <summary>The terms that show the size of a typical prediction's error.</summary>
    private const int ErrorTerms = 128;

    /// <summary>The exact mean is near enough when what it leaves to the neighbours is this share of a prediction's error.</summary>
    private const double LeftShare = 0.05;

    /// <summary>A sample of terms at twice the neighbours takes about this many seconds.</summary>
    private const double SampleSeconds = 0.25;

    /// <summary>The exact matrix, its workspace and its solution, for as long as θ stays the same.</summary>
    private (NoisyOperator Matrix, LogDetWorkspace Workspace, double[] Weights)? solver;

    internal override ApproximationLoss? MeasureLoss(double budgetShare, CancellationToken cancellationToken)
    {
        if (global is null && neighborhoods.Neighbors >= Data.Count - 1)
        {
            return new();
        }

        likelihood.SetResiduals(MeanParameters, Data.Targets);
        ExactProducts exact = neighborhoods.Exact;
        if (termCount == Data.Count && VecchiaCosts.UsualSteps * (1 + VecchiaCosts.BlockProduct) * exact.Seconds <= budgetShare * given.Budget
            && EvaluateExactly(exact, budgetShare * given.Budget, cancellationToken) is { Converged: true } truth)
        {
            return ApproximationLoss.Between(Evaluate([], [], cancellationToken), InTargetUnits(truth), referenceNeighbors: null);
        }

        int more = Math.Min(2 * neighborhoods.Neighbors, VecchiaStructure.MostNeighbors);
        if (global is not null)
        {
            var finer = new FullScaleFactor(local with { Global = global }, neighborhoods.ChooseTerms(more, Data.Count, cancellationToken));
            LikelihoodResult reference = InTargetUnits(EvaluateFullScale(finer, [], cancellationToken));
            return ApproximationLoss.Between(Evaluate([], [], cancellationToken), reference, more);
        }

        return CompareOnSample(more, cancellationToken);
    }

    internal override (NoisyOperator Covariance, double[] Weights, SolveResult Solve) Infer(CancellationToken cancellationToken)
    {
        likelihood.SetResiduals(MeanParameters, Data.Targets);
        bool isOpen = given is { Neighbors: null, PredictionNeighbors: null };
        PredictionChoice choice = isOpen
            ? new PredictionTrials(neighborhoods, covariance, likelihood.Residuals, Costs, cancellationToken).Choose(isLearned && given.ExactMean is not true)
            : new(neighborhoods.PredictionNeighbors, FallsShort: false);
        neighborhoods.Finding = choice.Misfit;
        neighborhoods.Structure = neighborhoods.Structure with
        {
            Neighbors = neighborhoods.Neighbors,
            PredictionNeighbors = choice.Neighbors,
            ExactMean = choice.Misfit is null ? given.ExactMean : false,
        };
        double[] alpha = new double[Data.Count];
        SolveResult solve = default;
        if (choice.Neighbors < Data.Count && neighborhoods.Structure.ExactMean != false && CorrectMean(choice.FallsShort, cancellationToken) is { } correction)
        {
            (alpha, solve) = correction;
        }

        return (covariance, alpha, solve);
    }

    /// <summary>Solves for α as far as is worthwhile, and leaves the rest of the residuals to the neighbours. Null if it is not worth trying.</summary>
    private (double[] Weights, SolveResult Solve)? CorrectMean(bool fallsShort, CancellationToken cancellationToken)
    {
        const int FewestSteps = 5;
        ExactProducts exact = neighborhoods.Exact;
        bool isCheap = given.SampledRows is null && VecchiaCosts.UsualSteps * (1 + VecchiaCosts.BlockProduct) * exact.Seconds <= VecchiaCosts.LossShare * given.Budget;
        int steps = Steps(VecchiaCosts.MeanShare * given.Budget / exact.Seconds);
        if (given.ExactMean is null && !isCheap && !(fallsShort && steps >= FewestSteps))
        {
            return null;
        }

        double[] residuals = likelihood.Residuals, left = new double[Data.Count];
        likelihood.Sums.Evaluate(neighborhoods.ChooseTerms(neighborhoods.Neighbors, ErrorTerms, cancellationToken), residuals, null, [], cancellationToken);
        double typicalVariance = Math.Exp(likelihood.Sums.LogDeterminant / Data.Count);
        double enough = LeftShare * Math.Sqrt(Data.Count * typicalVariance) / TensorPrimitives.Norm<double>(residuals);
        double tolerance = isCheap ? InitialModel.Solve.Tolerance : Math.Clamp(enough, InitialModel.Solve.Tolerance, Math.Max(LeftShare, InitialModel.Solve.Tolerance));
        try
        {
            (NoisyOperator matrix, LogDetWorkspace workspace, double[] alpha) = Solver(exact, steps, cancellationToken);
            SolveResult solve = workspace.Solve(residuals, alpha, new() { Tolerance = tolerance, MaxSteps = steps }, cancellationToken);
            matrix.Multiply(alpha, left, width: 1);
            TensorPrimitives.Subtract(residuals, left, left);
            neighborhoods.LocalValues = left;

            // A cheap correction stays open to choice, since it need not be cheap on more rows.
            neighborhoods.Structure = isCheap ? neighborhoods.Structure : neighborhoods.Structure with { ExactMean = true };
            neighborhoods.Finding = solve.Converged || given.ExactMean is true ? null : PartlyCorrected(solve);

            // A correction that nobody asked for improves the mean however far it gets. The operator's diagnostics say where it stopped.
            return (alpha, given.ExactMean is null ? default : solve);
        }
        catch (NumericalException) when (given.ExactMean is null)
        {
            // The whole matrix can be singular to working precision where no neighbourhood is.
            return null;
        }
    }

    /// <summary>The paper's estimators on the exact matrix, or null if it is singular to working precision.</summary>
    private LikelihoodResult? EvaluateExactly(ExactProducts exact, double seconds, CancellationToken cancellationToken)
    {
        int steps = Steps(2 * seconds / ((1 + VecchiaCosts.BlockProduct) * exact.Seconds));
        try
        {
            (NoisyOperator matrix, LogDetWorkspace workspace, double[] alpha) = Solver(exact, steps, cancellationToken);
            LogDetResult logDet = workspace.Estimate(cancellationToken: cancellationToken);
            SolveResult solve = workspace.Solve(likelihood.Residuals, alpha, InitialModel.Solve with { MaxSteps = steps }, cancellationToken);
            double[] left = new double[Data.Count];
            matrix.Multiply(alpha, left, width: 1);
            TensorPrimitives.Subtract(likelihood.Residuals, left, left);

            // With e = r − A α, the data term r′A⁻¹r is α′(r + e) + e′A⁻¹e, and the last part is at most e′e / σ².
            double dataFit = TensorPrimitives.Dot<double>(alpha, likelihood.Residuals) + TensorPrimitives.Dot<double>(alpha, left);
            double slack = TensorPrimitives.SumOfSquares<double>(left) / covariance.KnownLowerBound() / 2;
            return Result(dataFit, logDet.Value, 0) with { LogDet = logDet, Solve = solve, SolveSlack = slack };
        }
        catch (NumericalException)
        {
            return null;
        }
    }

    private (NoisyOperator Matrix, LogDetWorkspace Workspace, double[] Weights) Solver(ExactProducts exact, int steps, CancellationToken cancellationToken)
    {
        if (solver is null)
        {
            NoisyOperator matrix = exact.Matrix.WithNoise(covariance.Noise, covariance.KnownVariances);
            VecchiaTerms terms = neighborhoods.ChooseTerms(VecchiaStructure.UsualNeighbors, Data.Count, cancellationToken);
            var factor = new FullScaleFactor(local with { Global = neighborhoods.CreateGlobalPart(Costs.PreconditionerRank(exact)) }, terms);
            var method = new LanczosMethod { Probes = Block.Width, MaxSteps = steps, Seed = InitialModel.EffectiveMethod.Traits.Seed };
            solver = (matrix, (method with { Preconditioner = Preconditioner.From(_ => factor) }).CreateWorkspace(matrix), new double[Data.Count]);
        }

        return solver.Value;
    }

    private static ResultDiagnostic PartlyCorrected(SolveResult solve) => new(
        DiagnosticCodes.PartlyCorrected,
        FormattableString.Invariant($"Exact products corrected the mean only in part: {solve.Steps} steps left a relative residual of {solve.Residual:G2}."),
        "Raise the structure's Budget.",
        [("residual", solve.Residual), ("steps", solve.Steps)]);

    private int Steps(double affordable) => double.IsNaN(affordable) ? 1 : (int)Math.Clamp(affordable, 1, InitialModel.Solve.MaxSteps);

    /// <summary>Both sums have the same terms, so only their differences have a sampling error.</summary>
    private ApproximationLoss CompareOnSample(int more, CancellationToken cancellationToken)
    {
        int count = (int)Math.Clamp(SampleSeconds / Costs.TermSeconds(more, withGradient: false), FirstSample / 2, 8 * FirstSample);
        (VecchiaTerms Terms, double[] Values) Sample(int neighbors)
        {
            VecchiaTerms terms = neighborhoods.ChooseTerms(neighbors, count, cancellationToken);
            double[] values = new double[terms.Count];
            likelihood.Sums.Evaluate(terms, likelihood.Residuals, null, values, cancellationToken);
            return (terms, values);
        }

        (VecchiaTerms sample, double[] losses) = Sample(neighborhoods.Neighbors);
        TensorPrimitives.Subtract(losses, Sample(more).Values, losses);
        double value = losses.Select((loss, term) => sample.Weight(term) * loss).Sum(), error = sample.SamplingError(losses);
        return new() { Value = value, StandardError = error, Lower = value - (1.96 * error), Upper = value + (1.96 * error), ReferenceNeighbors = more };
    }
}
