using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>The kernels that an expression can name. Their names are these in lower case.</summary>
internal enum KernelFamily
{
    Rbf,
    Matern12,
    Matern32,
    Matern52,
    RationalQuadratic,
    Periodic,
    Constant,
}

/// <summary>The shape of a kernel, before the data has given it starting values.</summary>
internal abstract record KernelForm
{
    public abstract IEnumerable<NamedForm> Leaves { get; }

    public bool IsSeasonal => Leaves.Any(static leaf => leaf.Family == KernelFamily.Periodic);

    /// <summary>Whether the form has amplitudes of its own, so that another would be redundant.</summary>
    protected virtual bool HasAmplitude => false;

    public static KernelForm Sum(params IEnumerable<KernelForm> parts) => Combine(isSum: true, parts);

    public static KernelForm Product(params IEnumerable<KernelForm> parts) => Combine(isSum: false, parts);

    public abstract KernelForm Replace(Func<NamedForm, KernelForm> replacement);

    /// <summary>The expression that parses to this form, starting values aside.</summary>
    public abstract string Spell(InputColumns columns);

    /// <summary>A product of one-input kernels in place of each radial one. The RBF kernel is such a product already.</summary>
    public KernelForm Separable() =>
        Replace(static leaf => leaf.Inputs.Length < 2 || leaf.Family == KernelFamily.Rbf ? leaf : Product(leaf.Inputs.Select(input => leaf with { Inputs = [input] })));

    /// <summary>Builds the kernel with one amplitude per term.</summary>
    /// <param name="leaf">Gives each named kernel at unit variance, in the order of <see cref="Leaves"/>.</param>
    /// <param name="amplitude">The standard deviation of the whole, or null for a factor that needs none.</param>
    public Kernel Build(Func<NamedForm, Kernel> leaf, double? amplitude)
    {
        switch (this)
        {
            case NamedForm { Family: KernelFamily.Constant }:
                return Kernel.Constant(amplitude ?? 1);
            case CombinedForm { IsSum: true, Parts: var terms }:
                // In a sum that is scaled from outside, the first term sets the unit for the others.
                return terms.Select((term, k) => term.Build(leaf, amplitude / Math.Sqrt(terms.Length) ?? (k == 0 ? null : 1))).Aggregate(static (a, b) => a + b);
            default:
                KernelForm[] factors = this is CombinedForm product ? product.Parts : [];
                int carrier = Array.FindIndex(factors, static factor => factor.HasAmplitude);
                Kernel kernel = this is NamedForm named ? leaf(named) : factors.Select((factor, k) => factor.Build(leaf, k == carrier ? amplitude : null)).Aggregate(static (a, b) => a * b);
                return carrier < 0 && amplitude is { } size ? kernel.Scaled(size) : kernel;
        }
    }

    /// <summary>The kernel with the values of another, whose form lists its hyperparameters in the same order.</summary>
    public Kernel BuildLike(Kernel other) => Build(static leaf => leaf.At(static _ => 1), 1).Rebuild(other.NaturalValues(), static input => input);

    private static KernelForm Combine(bool isSum, IEnumerable<KernelForm> parts)
    {
        KernelForm[] flat = [.. parts.SelectMany(part => part is CombinedForm inner && inner.IsSum == isSum ? inner.Parts : [part])];
        return flat is [var only] ? only : new CombinedForm(isSum, flat);
    }
}

/// <summary>One named kernel.</summary>
/// <param name="Family">Which one.</param>
/// <param name="Inputs">Those that it reads.</param>
/// <param name="Start">The length scale or period to start from, if one is known.</param>
internal sealed record NamedForm(KernelFamily Family, int[] Inputs, double? Start = null) : KernelForm
{
    /// <summary>The values to which the search keeps its length scales or its period. Null leaves them free.</summary>
    public HyperparameterRange? Range { get; init; }

    /// <summary>For a periodic kernel, the greatest length scale within a cycle. Null leaves it free.</summary>
    public double? MostSmoothness { get; init; }

    public override IEnumerable<NamedForm> Leaves => [this];

    protected override bool HasAmplitude => Family == KernelFamily.Constant;

    public override KernelForm Replace(Func<NamedForm, KernelForm> replacement) => replacement(this);

    public override string Spell(InputColumns columns) => KernelParser.NameOf(Family) + (Inputs.Length == 0 ? "" : $"({string.Join(',', Inputs.Select(columns.Spell))})");

    /// <summary>The kernel at unit variance, given a length scale or period for each input.</summary>
    public Kernel At(Func<int, double> length)
    {
        double[] lengths = [.. Inputs.Select(input => Start ?? length(input))];
        return (Family switch
        {
            KernelFamily.Rbf => Kernel.Rbf(lengths),
            KernelFamily.Matern12 => Kernel.Matern12(lengths),
            KernelFamily.Matern32 => Kernel.Matern32(lengths),
            KernelFamily.Matern52 => Kernel.Matern52(lengths),
            KernelFamily.RationalQuadratic => Kernel.RationalQuadratic(1, lengths),
            _ => Kernel.Periodic(lengths[0], Math.Min(MostSmoothness ?? 1, 1)),
        }).On(Inputs);
    }
}

/// <summary>A sum or a product of at least two parts.</summary>
internal sealed record CombinedForm(bool IsSum, KernelForm[] Parts) : KernelForm
{
    public override IEnumerable<NamedForm> Leaves => Parts.SelectMany(static part => part.Leaves);

    protected override bool HasAmplitude => IsSum;

    public override KernelForm Replace(Func<NamedForm, KernelForm> replacement)
    {
        IEnumerable<KernelForm> parts = Parts.Select(part => part.Replace(replacement));
        return IsSum ? Sum(parts) : Product(parts);
    }

    public override string Spell(InputColumns columns) =>
        string.Join(IsSum ? " + " : "*", Parts.Select(part => part is CombinedForm { IsSum: true } ? $"({part.Spell(columns)})" : part.Spell(columns)));
}
