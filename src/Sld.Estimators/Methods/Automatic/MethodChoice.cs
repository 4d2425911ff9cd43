using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Weighs Lanczos against the factorization of one sparse matrix. Costs are in the units of <see cref="OrderSearch"/>.</summary>
/// <remarks>
/// The factorization's cost is known once an order is, but finding one is work too. The cost of Lanczos depends on the spectrum, so only its least
/// is known beforehand. The search for an order therefore gets a share of what Lanczos costs, at first of that least and then of what it has
/// really spent. Lanczos is abandoned once it has spent what the factorization would, so a wrong start about doubles the time at worst.
/// </remarks>
internal sealed class MethodChoice
{
    private const double AnalysisShare = 0.25;

    /// <summary>About a twentieth of a second, for which nobody would rather have an estimate.</summary>
    private const double NegligibleCost = 2e9;

    /// <summary>Lanczos seldom costs as little as its least, so a factorization may cost this many times more.</summary>
    private const double ExactPreference = 1.5;

    /// <summary>An estimate that missed its tolerance is worth this many times its cost to replace.</summary>
    private const double FailurePreference = 16;

    /// <summary>A factorization with a gradient, over one without.</summary>
    private const double GradientFactor = 2.5;

    private const double SetupPerRow = 80_000, StepPerRow = 2000, StepPerEntry = 80;
    private const int FewestSteps = 10;

    /// <summary>The standard deviation of one well preconditioned probe, over √n.</summary>
    private const double LeastSpread = 0.1;

    private readonly SparseFactorization factorization;
    private readonly double setupCost;
    private readonly double stepCost;
    private readonly double leastCost;
    private double factorCost = double.PositiveInfinity;
    private double analysisBudget;
    private double factorsPerCall;
    private double spentOnCall;
    private double spentInAll;

    public MethodChoice(LanczosMethod lanczos, SparseRows rows, SparseFactorization factorization)
    {
        this.factorization = factorization;
        setupCost = SetupPerRow * rows.Size;
        stepCost = (StepPerRow * rows.Size) + (StepPerEntry * rows.Columns.Length);
        double blocks = Math.Ceiling((lanczos.Probes ?? LeastProbes(lanczos, rows)) / Block.Width);
        leastCost = setupCost + (blocks * (lanczos.Steps ?? FewestSteps) * stepCost);
    }

    /// <summary>Starts an estimate or a solve, and returns whether to factor without trying Lanczos.</summary>
    public bool FactorsAtOnce(bool hasGradient, CancellationToken cancellationToken)
    {
        factorsPerCall = hasGradient ? GradientFactor : 1;
        spentOnCall = setupCost;
        Analyze(Math.Max(NegligibleCost, AnalysisShare * leastCost), cancellationToken);
        return Affords(Math.Max(NegligibleCost, ExactPreference * leastCost), cancellationToken);
    }

    /// <summary>Charges Lanczos for one more product, and returns whether to abandon it.</summary>
    public bool FactorsAfterProduct(CancellationToken cancellationToken)
    {
        spentOnCall += stepCost;
        spentInAll += stepCost;
        double earned = AnalysisShare * (setupCost + spentInAll);
        if (earned > 1.5 * analysisBudget)
        {
            Analyze(earned, cancellationToken);
        }

        return Affords(spentOnCall, cancellationToken);
    }

    /// <summary>Whether to factor now that Lanczos has ended short of its tolerance.</summary>
    public bool FactorsAfterFailure(CancellationToken cancellationToken)
    {
        Analyze(spentOnCall, cancellationToken);
        return Affords(FailurePreference * spentOnCall, cancellationToken);
    }

    /// <summary>The sum of the diagonal's logarithms stands in for the log determinant, to which a tolerance may be relative.</summary>
    private static double LeastProbes(LanczosMethod lanczos, SparseRows rows)
    {
        double logDiagonal = 0;
        for (int row = 0; row < rows.Size; row++)
        {
            double entry = rows.Entry(row, row);
            logDiagonal += entry > 0 ? Math.Log(entry) : 0;
        }

        // That sum may be near zero where the log determinant is not.
        double tolerance = Math.Max(lanczos.Tolerance(logDiagonal, rows.Size), lanczos.Tolerance(logDiagonal - rows.Size - 1, rows.Size));
        return Math.Clamp(rows.Size * Math.Pow(2 * LeastSpread / tolerance, 2), 1, lanczos.MaxProbes);
    }

    /// <summary>A cost that rests on an unfinished search is a guess, which is checked before it is acted on.</summary>
    private bool Affords(double cost, CancellationToken cancellationToken)
    {
        if (factorsPerCall * factorCost <= cost)
        {
            Analyze(double.PositiveInfinity, cancellationToken);
        }

        return factorsPerCall * factorCost <= cost;
    }

    private void Analyze(double budget, CancellationToken cancellationToken)
    {
        if (budget > analysisBudget)
        {
            factorCost = factorization.Forecast(budget, cancellationToken);
            analysisBudget = budget;
        }
    }
}
