using System.Runtime.CompilerServices;

namespace Sld.Kernels;

public abstract partial class Kernel
{
    /// <summary>The squared exponential kernel exp(−r²/2), where r is the distance with each input divided by its length scale.</summary>
    /// <param name="lengthScales">One per input, for inputs 0, 1 and so on unless moved by <see cref="On"/>.</param>
    public static Kernel Rbf(params double[] lengthScales) => Radial(new RbfProfile(), lengthScales);

    /// <summary>The Matérn kernel with ν = 1/2, exp(−r): continuous functions with no derivative.</summary>
    /// <inheritdoc cref="Rbf" path="/param"/>
    public static Kernel Matern12(params double[] lengthScales) => Radial(new Matern12Profile(), lengthScales);

    /// <summary>The Matérn kernel with ν = 3/2, (1 + z) exp(−z) at z = √3 r: functions with one derivative.</summary>
    /// <inheritdoc cref="Rbf" path="/param"/>
    public static Kernel Matern32(params double[] lengthScales) => Radial(new Matern32Profile(), lengthScales);

    /// <summary>The Matérn kernel with ν = 5/2, (1 + z + z²/3) exp(−z) at z = √5 r: functions with two derivatives.</summary>
    /// <inheritdoc cref="Rbf" path="/param"/>
    public static Kernel Matern52(params double[] lengthScales) => Radial(new Matern52Profile(), lengthScales);

    /// <summary>The Matérn kernel 2 (z/2)^ν K_ν(z) / Γ(ν) at z = √(2ν) r.</summary>
    /// <param name="nu">The smoothness, from 0.1 to 1000. It is not learned.</param>
    /// <param name="lengthScales">One per input.</param>
    public static Kernel Matern(double nu, params double[] lengthScales) => nu switch
    {
        0.5 => Matern12(lengthScales),
        1.5 => Matern32(lengthScales),
        2.5 => Matern52(lengthScales),
        _ => Radial(new MaternProfile(nu), lengthScales),
    };

    /// <summary>The rational quadratic kernel (1 + r²/2α)^−α, a mixture of RBF kernels. θ is (log length scales, log α).</summary>
    /// <param name="alpha">The smaller it is, the wider the range of length scales in the mixture.</param>
    /// <param name="lengthScales">One per input.</param>
    public static Kernel RationalQuadratic(double alpha, params double[] lengthScales) =>
        Radial(new RationalQuadraticProfile(), lengthScales, Guard.Positive(alpha));

    /// <summary>The periodic kernel exp(−2 sin²(π τ / period) / ℓ²) on one input. θ is (log period, log ℓ).</summary>
    /// <param name="period">The distance after which the function repeats.</param>
    /// <param name="lengthScale">ℓ, which has no unit: the smaller it is, the more detail one period holds.</param>
    public static Kernel Periodic(double period, double lengthScale) => Radial(new PeriodicProfile(), [Guard.Positive(period)], Guard.Positive(lengthScale));

    /// <summary>A profile as a function of the distance with each input divided by its length scale. θ is (log length scales, log shapes).</summary>
    /// <param name="profile">An instance of a class marked with <see cref="KernelProfileAttribute"/>. It must be positive definite in this many inputs.</param>
    /// <param name="lengthScales">One per input.</param>
    /// <param name="shapes">The formula's parameters after the distance.</param>
    public static Kernel Radial(KernelProfile profile, double[] lengthScales, params double[] shapes)
    {
        ArgumentOutOfRangeException.ThrowIfZero(AllPositive(lengthScales).Length, nameof(lengthScales));
        Guard.Length<double>(AllPositive(shapes), NotNull(profile).ShapeNames.Count, nameof(shapes));
        return new RadialKernel(profile, [.. Enumerable.Range(0, lengthScales.Length)], [.. lengthScales, .. shapes]);
    }

    /// <summary>A kernel of your own, at its starting values, on inputs 0, 1 and so on unless moved by <see cref="On"/>.</summary>
    /// <param name="formula">The kernel's code.</param>
    public static Kernel From(KernelFormula formula) => new FormulaKernel(
        NotNull(formula), [.. Enumerable.Range(0, formula.InputCount)], [.. formula.Hyperparameters.Select(static hyperparameter => hyperparameter.Value)]);

    /// <summary>
    /// Replaces each radial kernel by the product of its one-input kernels, which is what a Kronecker grid needs. That is the same
    /// function for RBF only. Each factor gets its own copy of any shape parameter.
    /// </summary>
    /// <param name="kernel">A radial kernel, or any combination that holds some.</param>
    public static Kernel Separable(Kernel kernel) => NotNull(kernel) switch
    {
        RadialKernel radial => radial.Split().Aggregate(static (product, factor) => product * factor),
        PairKernel pair => pair.With(Separable(pair.Left), Separable(pair.Right)),
        _ => kernel,
    };

    /// <summary>The spectral mixture Σ w exp(−2π²τ²s²) cos(2πτμ) on one input. θ is (log w…, log μ…, log s…).</summary>
    /// <param name="weights">The variance w of each component.</param>
    /// <param name="frequencies">The frequency μ of each, in cycles per unit of the input.</param>
    /// <param name="bandwidths">The standard deviation s of each peak of the spectrum, in the same unit.</param>
    public static Kernel SpectralMixture(double[] weights, double[] frequencies, double[] bandwidths)
    {
        ArgumentOutOfRangeException.ThrowIfZero(AllPositive(weights).Length, nameof(weights));
        Guard.Length<double>(AllPositive(frequencies), weights.Length, nameof(frequencies));
        Guard.Length<double>(AllPositive(bandwidths), weights.Length, nameof(bandwidths));
        return new SpectralMixtureKernel(0, [.. weights, .. frequencies, .. bandwidths]);
    }

    /// <summary>
    /// A spectral mixture to start a fit from, with a component on each of the strongest peaks of a series' spectrum. Its
    /// likelihood has many local optima, so the start matters.
    /// </summary>
    /// <param name="times">When each value was observed: in any order, at any spacing, with at least four distinct times.</param>
    /// <param name="values">The series. Values at the same time are averaged.</param>
    /// <param name="components">The number of components.</param>
    public static Kernel SpectralMixtureFromSeries(ReadOnlySpan<double> times, ReadOnlySpan<double> values, int components)
    {
        Guard.Length(values, times.Length);
        Guard.Finite(times);
        Guard.Finite(values);
        Guard.AtLeast(components, 1);
        SpectralPeak[] peaks = new Periodogram(times, values).TakePeaks(components);
        return SpectralMixture([.. peaks.Select(static peak => peak.Weight)], [.. peaks.Select(static peak => peak.Frequency)], [.. peaks.Select(static peak => peak.Bandwidth)]);
    }

    /// <summary>The kernel that is amplitude² everywhere.</summary>
    /// <param name="amplitude">The standard deviation of the constant.</param>
    public static Kernel Constant(double amplitude) => new ConstantKernel(Guard.Positive(amplitude));

    /// <summary>
    /// A learned covariance L L′ between tasks, to be multiplied by a kernel on the other inputs. L is lower triangular with L₀₀ = 1,
    /// so the first task has unit variance. θ holds its other entries by rows. At full rank the tasks start independent.
    /// </summary>
    /// <param name="input">The input that holds each point's task: a whole number from 0 to <paramref name="count"/> − 1.</param>
    /// <param name="count">The number of tasks, at most 64.</param>
    /// <param name="rank">The number of columns of L, from 1 to <paramref name="count"/>. A product costs this many of the other kernel's.</param>
    public static Kernel Tasks(int input, int count, int rank)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Guard.AtLeast(count, 1), TaskKernel.MostTasks, nameof(count));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Guard.AtLeast(rank, 1), count, nameof(rank));
        return new TaskKernel(Guard.AtLeast(input, 0), count, rank, TaskKernel.InitialLoadings(count, rank));
    }

    /// <summary>
    /// One function handing over to an independent one: (1 − σ)(1 − σ′) before + σσ′ after, where σ is the logistic function of
    /// steepness × (x − location). θ is (before's, after's, location, log steepness).
    /// </summary>
    /// <param name="input">The input along which the change happens.</param>
    /// <param name="location">The middle of the change.</param>
    /// <param name="steepness">The reciprocal of the distance that the change takes.</param>
    /// <param name="before">The kernel well below the location.</param>
    /// <param name="after">The kernel well above it.</param>
    public static Kernel ChangePoint(int input, double location, double steepness, Kernel before, Kernel after)
    {
        Guard.Finite([location], nameof(location));
        return new ChangePointKernel(NotNull(before), NotNull(after), new(Guard.AtLeast(input, 0), location, Guard.Positive(steepness), opens: true));
    }

    private static T NotNull<T>(T? value, [CallerArgumentExpression(nameof(value))] string? name = null)
        where T : class => value ?? throw new ArgumentNullException(name);

    private static double[] AllPositive(double[] values, [CallerArgumentExpression(nameof(values))] string? name = null)
    {
        int bad = Array.FindIndex(NotNull(values, name), static value => !(value > 0 && double.IsFinite(value)));
        return bad < 0 ? values : throw new ArgumentOutOfRangeException(name, values[bad], $"{name}[{bad}] must be positive and finite.");
    }
}
