using System.Buffers;
using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>Every ability that a <see cref="SumOperator"/> can inherit from its terms. The sum hands out only those that it <see cref="Has"/>.</summary>
internal sealed class SumAbilities(SumOperator sum, ILinearOperator[] terms)
    : IDiagonalOperator, IEntryOperator, IBoundedOperator, ISparseOperator, ISparseFormSource, IGeometricOperator, IDifferentiableOperator
{
    private readonly IDiagonalOperator[] diagonals = Of<IDiagonalOperator>(terms);
    private readonly IEntryOperator[] entrySources = Of<IEntryOperator>(terms);
    private readonly IBoundedOperator[] bounded = Of<IBoundedOperator>(terms);
    private readonly ISparseOperator[] sparse = Of<ISparseOperator>(terms);
    private readonly IGeometricOperator[] geometric = Of<IGeometricOperator>(terms);
    private readonly IDifferentiableOperator[] varying = Of<IDifferentiableOperator>(terms);

    public int Size => sum.Size;

    public bool EntriesAreExact => Array.TrueForAll(entrySources, static term => term.EntriesAreExact);

    /// <summary>By Weyl's inequality, the least eigenvalue of a sum is at least the sum of the terms' least.</summary>
    public double LowerEigenvalueBound
    {
        get
        {
            double bound = 0;
            foreach (IBoundedOperator term in bounded)
            {
                bound += term.LowerEigenvalueBound;
            }

            return bound;
        }
    }

    public int ParameterCount { get; } = Of<IDifferentiableOperator>(terms).Sum(static term => term.ParameterCount);

    /// <remarks>A term that is listed twice has one θ, not two, so such a sum has no derivatives.</remarks>
    public bool Has(Type ability) =>
        (ability == typeof(IDiagonalOperator) && diagonals.Length == terms.Length)
        || (ability == typeof(IEntryOperator) && entrySources.Length == terms.Length)
        || (ability == typeof(IBoundedOperator) && bounded.Length == terms.Length)
        || (ability == typeof(ISparseOperator) && sparse.Length == terms.Length)
        || (ability == typeof(IGeometricOperator) && geometric.Length > 0)
        || (ability == typeof(IDifferentiableOperator) && varying.Length > 0 && VaryingTermsAreDistinct());

    public T? GetAbility<T>()
        where T : class => sum.GetAbility<T>();

    public void Multiply(ReadOnlySpan<double> x, Span<double> y) => sum.Multiply(x, y);

    public void GetDiagonal(Span<double> diagonal) => Add(diagonals, static (term, _, _, part) => term.GetDiagonal(part), [], [], diagonal);

    public void GetEntries(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> entries) =>
        Add(entrySources, static (term, i, j, part) => term.GetEntries(i, j, part), rows, columns, entries);

    public SparseOperator ToSparse()
    {
        SparseRows rows = CreateForm().GetRows();
        return SparseOperator.FromPattern(rows, rows.Values, sum.Compute);
    }

    public ISparseForm CreateForm() => new SparseSumForm(terms);

    public PointSet ScaledPoints() => geometric[0].ScaledPoints();

    public void GetParameters(Span<double> parameters)
    {
        Guard.Length(parameters, ParameterCount);
        foreach (IDifferentiableOperator term in varying)
        {
            term.GetParameters(parameters[..term.ParameterCount]);
            parameters = parameters[term.ParameterCount..];
        }
    }

    public void SetParameters(ReadOnlySpan<double> parameters)
    {
        Guard.Length(parameters, ParameterCount);
        foreach (IDifferentiableOperator term in varying)
        {
            term.SetParameters(parameters[..term.ParameterCount]);
            parameters = parameters[term.ParameterCount..];
        }
    }

    public void GetDerivativeForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        Guard.Length(forms, ParameterCount * Block.Width);
        foreach (IDifferentiableOperator term in varying)
        {
            term.GetDerivativeForms(u, v, forms[..(term.ParameterCount * Block.Width)]);
            forms = forms[(term.ParameterCount * Block.Width)..];
        }
    }

    public void MultiplyDerivative(int parameter, ReadOnlySpan<double> x, Span<double> y)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(parameter, ParameterCount);
        int term = 0;
        while (parameter >= varying[term].ParameterCount)
        {
            parameter -= varying[term++].ParameterCount;
        }

        varying[term].MultiplyDerivative(parameter, x, y);
    }

    /// <summary>Adds up what each part writes. Several threads may call this at once.</summary>
    public static void Add<TPart>(
        TPart[] parts, Action<TPart, ReadOnlySpan<int>, ReadOnlySpan<int>, Span<double>> write, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<double> total)
    {
        double[] rented = ArrayPool<double>.Shared.Rent(total.Length);
        Span<double> addend = rented.AsSpan(0, total.Length);
        write(parts[0], rows, columns, total);
        for (int part = 1; part < parts.Length; part++)
        {
            write(parts[part], rows, columns, addend);
            TensorPrimitives.Add(total, addend, total);
        }

        ArrayPool<double>.Shared.Return(rented);
    }

    private static T[] Of<T>(ILinearOperator[] terms)
        where T : class => [.. terms.Select(static term => term.GetAbility<T>()).OfType<T>()];

    private bool VaryingTermsAreDistinct()
    {
        for (int term = 0; term < varying.Length; term++)
        {
            if (Array.IndexOf(varying, varying[term]) < term)
            {
                return false;
            }
        }

        return true;
    }
}
