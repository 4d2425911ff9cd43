namespace Sld.Kernels;

/// <summary>Rewrites a kernel as a sum of products, which is the form that grids can multiply by.</summary>
internal static class KernelTerms
{
    /// <summary>Products of sums multiply out exponentially, and each term gets a grid of its own.</summary>
    private const int MostTerms = 256;

    /// <summary>The terms whose sum is the kernel. Terms may share parameters.</summary>
    public static IReadOnlyList<KernelTerm> Expand(Kernel kernel) => Expand(kernel, 0);

    /// <summary>The factors of a kernel that is a single stationary product.</summary>
    public static IReadOnlyList<KernelFactor> Factors(Kernel kernel) => Expand(kernel) is [{ Features: [] } term]
        ? term.Factors
        : throw new ArgumentException($"{kernel} is not a single product of stationary kernels.", nameof(kernel));

    private static KernelTerm[] Expand(Kernel kernel, int start)
    {
        switch (kernel)
        {
            case FormulaKernel:
                throw new ArgumentException(
                    $"{kernel} need not be stationary, so it cannot be put on a grid. Use ExactStructure, MatrixFreeStructure or inducing points.", nameof(kernel));
            case FeatureKernel:
                return [new([], [KernelFactor.Whole(kernel, start)])];
            case RadialKernel { Profile: RbfProfile } rbf:
                return [new(Merge(rbf.Split().Select((axis, p) => KernelFactor.Whole(axis, start + p))), [])];
            case PairKernel pair:
                KernelTerm[] left = Expand(pair.Left, start);
                KernelTerm[] right = Expand(pair.Right, start + pair.Left.ParameterCount);
                KernelTerm[] terms = pair switch
                {
                    ProductKernel => Multiply(left, right),
                    ChangePointKernel change => [.. Multiply(left, Expand(change.Closing, start + change.GateStart)), .. Multiply(right, Expand(change.Opening, start + change.GateStart))],
                    _ => Add(left, right),
                };
                return terms.Length <= MostTerms ? terms : throw new ArgumentException($"The kernel multiplies out to more than {MostTerms} terms.", nameof(kernel));
            default:
                return [new([KernelFactor.Whole(kernel, start)], [])];
        }
    }

    private static KernelTerm[] Multiply(KernelTerm[] left, KernelTerm[] right) =>
        [.. left.SelectMany(a => right.Select(b => new KernelTerm(Merge([.. a.Factors, .. b.Factors]), [.. a.Features, .. b.Features])))];

    /// <summary>A sum of single factors on the same inputs is as stationary as each, so it stays one factor and shares one grid.</summary>
    private static KernelTerm[] Add(KernelTerm[] left, KernelTerm[] right)
    {
        List<KernelTerm> terms = [.. left];
        foreach (KernelTerm term in right)
        {
            int match = terms.FindIndex(other => CanJoin(other, term));
            if (match < 0)
            {
                terms.Add(term);
            }
            else
            {
                terms[match] = new([terms[match].Factors[0] + term.Factors[0]], []);
            }
        }

        return [.. terms];
    }

    private static bool CanJoin(KernelTerm left, KernelTerm right) =>
        left is { Factors: [var a], Features: [] } && right is { Factors: [var b], Features: [] }
        && (a.Inputs.Length == 0 || b.Inputs.Length == 0 || a.Inputs.SequenceEqual(b.Inputs))
        && !a.ParameterIndices.Intersect(b.ParameterIndices).Any();

    /// <summary>Multiplies together the factors that share an input, and folds constants into the first with the fewest inputs, whose derivatives cost least.</summary>
    private static List<KernelFactor> Merge(IEnumerable<KernelFactor> factors)
    {
        List<KernelFactor> merged = [];
        foreach (KernelFactor factor in factors.OrderBy(static factor => factor.Inputs.Length == 0))
        {
            List<KernelFactor> partners = factor.Inputs.Length == 0 ? [.. merged.OrderBy(static other => other.Inputs.Length).Take(1)] : merged.FindAll(other => other.Inputs.Intersect(factor.Inputs).Any());
            merged = [.. merged.Except(partners).Append(partners.Append(factor).Aggregate(static (a, b) => a * b)).OrderBy(static each => each.Inputs.FirstOrDefault())];
        }

        return merged;
    }
}
