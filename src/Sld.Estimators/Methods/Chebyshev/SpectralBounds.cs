using System.Numerics.Tensors;
using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>Finds an interval that holds the spectrum: from the method, from the operator's form, or from Ritz values with a margin.</summary>
internal sealed class SpectralBounds(ChebyshevMethod method, VectorSpace space, KrylovScratch scratch)
{
    /// <summary>
    /// After this many steps from eight random vectors, the chance that the largest eigenvalue of a million rows exceeds
    /// every Ritz value by the margin is below 1e-4, whatever the spectrum (Kuczyński and Woźniakowski's bound).
    /// </summary>
    private const int LeastSteps = 20;
    private const double UpperMargin = 1.05;

    /// <summary>An eigenvalue far below the Ritz values would keep its part of the start vector, whose square is about 1, in the residual.</summary>
    private const double ResidualGoal = 0.01;
    private const double LowerMargin = 2;

    /// <summary>How far rounding can carry a Ritz value out of the spectrum, as a share of the largest.</summary>
    private const double Rounding = 1e-12;

    private const int MostWidenings = 8;

    private readonly LanczosProcess process = new(space, scratch);
    private readonly BlockTridiagonal tridiagonal = new();
    private int widenings;

    public SpectralInterval Interval { get; private set; }

    /// <summary>False if the step limit ended the search for the smallest eigenvalue.</summary>
    public bool IsResolved { get; private set; }

    /// <summary>Whether the operator vouches for the lower end. An eigenvalue above the upper end needs no proof: it makes the recurrence grow.</summary>
    public bool IsProved => Interval.Lower <= space.Matrix.KnownLowerBound();

    /// <summary>Finds the interval for the operator as it is now.</summary>
    public void Update()
    {
        (widenings, IsResolved) = (0, true);
        CheckDiagonal();
        if (method is { LowerBound: double lower, UpperBound: double upper })
        {
            Interval = lower < upper ? new(lower, upper) : throw new ArgumentException(FormattableString.Invariant($"LowerBound is {lower}, which is not below UpperBound, {upper}."));

            // Fixed work stays fixed. Otherwise a few Lanczos steps are a cheap way to refute a wrong bound.
            if (IsProved || method.Steps is not null)
            {
                return;
            }
        }

        double known = method.LowerBound ?? space.Matrix.KnownLowerBound();
        (double least, double greatest) = RitzRange(resolveLeast: known == 0);
        double rounding = Rounding * greatest;
        RequireWithinGivenBounds(least, greatest);
        Interval = new(known > 0 && least + rounding >= known ? known : least / LowerMargin, method.UpperBound ?? UpperMargin * greatest);
        if (Interval.Radius <= 0)
        {
            Interval = Interval with { Lower = Interval.Upper / LowerMargin };
        }
    }

    /// <summary>Answers proof that an eigenvalue lies outside. Estimated bounds give way, and given ones are an error.</summary>
    public void Widen()
    {
        bool isGiven = method.LowerBound is not null || method.UpperBound is not null;
        if (isGiven || ++widenings > MostWidenings)
        {
            string advice = isGiven ? "Widen the bounds, or leave them to be estimated." : "The matrix may be indefinite.";
            throw new NumericalException(
                NumericalFailure.SpectrumOutOfBounds,
                FormattableString.Invariant($"The Chebyshev recurrence grows, so an eigenvalue lies outside [{Interval.Lower:G6}, {Interval.Upper:G6}]. {advice}"));
        }

        Interval = new(Interval.Lower / LowerMargin, Interval.Upper * UpperMargin);
    }

    /// <summary>Each diagonal entry is a Rayleigh quotient, and so lies within the spectrum.</summary>
    private void CheckDiagonal()
    {
        if ((method.LowerBound ?? method.UpperBound) is not null && space.Shard is null && space.Matrix.GetAbility<IDiagonalOperator>() is { } matrix)
        {
            Span<double> diagonal = scratch.Spare.Take(space.Size);
            matrix.GetDiagonal(diagonal);
            RequireWithinGivenBounds(TensorPrimitives.Min<double>(diagonal), TensorPrimitives.Max<double>(diagonal));
        }
    }

    private void RequireWithinGivenBounds(double least, double greatest)
    {
        double rounding = Rounding * greatest;
        if (least + rounding < method.LowerBound || greatest - rounding > method.UpperBound)
        {
            throw new NumericalException(
                NumericalFailure.SpectrumOutOfBounds,
                FormattableString.Invariant($"The spectrum reaches from {least:G6} to {greatest:G6} or further, past the bound that was given. Widen it, or leave it to be estimated."));
        }
    }

    private (double Least, double Greatest) RitzRange(bool resolveLeast)
    {
        ProbeVectors.Gaussian(space.Compute, method.Seed, 0, space.FirstRow, process.Residual);
        process.Begin(Block.Width, solve: false);
        tridiagonal.Clear();
        Lanes coupling = default;
        while (process.Active != 0 && process.Steps < Math.Max(LeastSteps, method.MaxSteps))
        {
            int stepped = process.Step();
            Lanes diagonal = default, beside = default;
            for (int lane = 0; lane < Block.Width; lane++)
            {
                (double pivot, double ratio) = (process.Pivot[lane], process.Ratio[lane]);
                (diagonal[lane], beside[lane], coupling[lane]) = (pivot + coupling[lane], pivot * Math.Sqrt(ratio), pivot * ratio);
                if (process.Steps >= LeastSteps && (!resolveLeast || process.ResidualSquares[lane] <= ResidualGoal))
                {
                    process.Stop(lane);
                }
            }

            tridiagonal.Append(diagonal, beside, stepped);
        }

        IsResolved = process.Active == 0;
        (double least, double greatest) = tridiagonal.RitzRange();
        return (VectorSpace.RequirePositive(least), greatest);
    }
}
