using Sld.Kernels;

namespace Sld.Estimators.Tests;

/// <summary>I − 0.9 W on a 60 × 60 grid, where W averages the four neighbours, behind operators that are not the library's.</summary>
public sealed class AbilityTests
{
    private const int Side = 60, Size = Side * Side;

    private static readonly SparseOperator Couplings = Build(diagonal: 0), Bare = Build(diagonal: 1);

    private static readonly double Truth = Enumerable.Range(0, Size).Sum(node =>
        Math.Log(1 - (0.45 * (Math.Cos(Math.PI * ((node / Side) + 1) / (Side + 1)) + Math.Cos(Math.PI * ((node % Side) + 1) / (Side + 1))))));

    [Fact]
    public void AWrapperThatPassesTheQuestionOnGivesTheSameResult()
    {
        LogDetResult bare = Lanczos(Bare);
        Assert.True(bare is { Converged: true, Probes: <= 16 });
        Assert.InRange(Truth, bare.Lower, bare.Upper);
        Assert.Equal(bare, Lanczos(new Forwarder(Bare)));
    }

    [Fact]
    public void AWrapperThatImplementsTheAbilitiesGivesTheSameResult() =>
        Assert.Equal(Lanczos(Bare), Lanczos(new Implementer(Bare)));

    [Fact]
    public void ASumKeepsItsTermsAbilities()
    {
        var sum = new SumOperator(new DiagonalOperator([.. Enumerable.Repeat(1.0, Size)]), new Forwarder(Couplings));
        LogDetResult bare = Lanczos(Bare), summed = Lanczos(sum);
        Assert.Equal((bare.Probes, bare.Products), (summed.Probes, summed.Products));
        Close.Relative(bare.Value, summed.Value, 1e-10);
        Close.Relative(0.1, sum.GetAbility<IBoundedOperator>()!.LowerEigenvalueBound, 1e-12);
    }

    private static LogDetResult Lanczos(ILinearOperator matrix) => LogDeterminant.Estimate(matrix, new LanczosMethod());

    private static SparseOperator Build(double diagonal)
    {
        (int Row, int Column, double Value)[] entries =
        [
            .. Enumerable.Range(0, Size).Select(node => (node, node, diagonal)),
            .. Enumerable.Range(0, Size).Where(node => node % Side > 0).Select(node => (node, node - 1, -0.225)),
            .. Enumerable.Range(Side, Size - Side).Select(node => (node, node - Side, -0.225)),
        ];
        return SparseOperator.FromTriplets(Size, [.. entries.Select(e => e.Row)], [.. entries.Select(e => e.Column)], [.. entries.Select(e => e.Value)], mirror: true);
    }

    #region Sample
    private sealed class Forwarder(ILinearOperator inner) : ILinearOperator
    {
        public int Size => inner.Size;

        public void Multiply(ReadOnlySpan<double> x, Span<double> y) => inner.Multiply(x, y);

        public T? GetAbility<T>()
            where T : class => inner.GetAbility<T>();
    }
    #endregion

    private sealed class Implementer(SparseOperator inner) : IBlockOperator, IEntryOperator, ISparseOperator
    {
        public int Size => inner.Size;

        public bool EntriesAreExact => true;

        public void Multiply(ReadOnlySpan<double> x, Span<double> y) => inner.Multiply(x, y);

        public void MultiplyBlock(ReadOnlySpan<double> x, Span<double> y) => inner.MultiplyBlock(x, y);

        public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries) => inner.GetEntries(rows, columns, entries);

        public SparseOperator ToSparse() => inner;
    }
}
