using Sld.Kernels;

namespace Sld.Generators.Tests;

/// <summary>Each formula is also ordinary C#, which is the truth for the code generated from it. Together they call every known function.</summary>
public sealed partial class UserProfileTests
{
    private const double LengthScale = 0.7;
    private const double Shape = 1.3;

    private static readonly double[] Distances = [0, 1e-4, .. Enumerable.Range(1, 60).Select(k => k * 0.0937), 40, 650];

    private static readonly Dictionary<string, (KernelProfile Profile, Func<double, double, double> Formula)> Profiles = new()
    {
        ["powered exponential"] = (new PoweredExponential(), PoweredExponential.Formula),
        ["compact"] = (new Compact(), Compact.Formula),
        ["waves"] = (new Waves(), Waves.Formula),
        ["hyperbolic"] = (new Hyperbolic(), Hyperbolic.Formula),
        ["piecewise"] = (new Piecewise(), Piecewise.Formula),
    };

    public static MatrixTheoryData<string, VectorWidth> Cases => new(Profiles.Keys, Enum.GetValues<VectorWidth>());

    [Theory]
    [MemberData(nameof(Cases))]
    public void ValuesAndGradientsFollowTheFormula(string name, VectorWidth width)
    {
        const double Step = 1e-6;
        (KernelProfile profile, Func<double, double, double> formula) = Profiles[name];
        double[] Row(double byLength, double byShape) =>
            [.. Distances.Select(distance => distance == 0 ? 1 : formula(distance / (LengthScale * Math.Exp(byLength)), Shape * Math.Exp(byShape)))];
        double[] Slope(double byLength, double byShape) => [.. Row(byLength, byShape).Zip(Row(-byLength, -byShape), (ahead, behind) => (ahead - behind) / (2 * Step))];

        double[][] actual = FirstColumns(profile, Distances, width);
        Close.Vectors(Row(0, 0), actual[0], 1e-14);
        Close.Vectors(Slope(Step, 0), actual[1], 1e-6);
        Close.Vectors(Slope(0, Step), actual[2], 1e-6);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void FarPointsAreExactlyUncorrelated(string name, VectorWidth width) =>
        Assert.All(FirstColumns(Profiles[name].Profile, [0, 1e31, 1e200], width), column => Assert.Equal([0, 0], column[1..]));

    [Fact]
    public void NamesComeFromTheSource()
    {
        Kernel kernel = Kernel.Radial(new PoweredExponential(), [2], 1.5);
        Assert.Equal("PoweredExponential(2, 1.5)", kernel.ToString());
        Assert.Equal(["length scale", "decay power"], kernel.Hyperparameters.Select(hyperparameter => hyperparameter.Name));
        Assert.Throws<ArgumentException>("shapes", () => Kernel.Radial(new PoweredExponential(), [2]));
    }

    /// <summary>The first column of the matrix, then of its derivative by each parameter.</summary>
    private static double[][] FirstColumns(KernelProfile profile, double[] points, VectorWidth width)
    {
        KernelOperator matrix = new MatrixFreeStructure().Build(Kernel.Radial(profile, [LengthScale], Shape), new(points), new() { VectorWidth = width });
        double[] unit = new double[points.Length * Block.Width], product = new double[unit.Length];
        unit[0] = 1;
        double[][] columns = [new double[points.Length], new double[points.Length], new double[points.Length]];
        matrix.MultiplyBlock(unit, product);
        Block.GetLane(product, 0, columns[0]);
        for (int p = 0; p < matrix.ParameterCount; p++)
        {
            matrix.MultiplyDerivative(p, unit, product);
            Block.GetLane(product, 0, columns[p + 1]);
        }

        return columns;
    }

    [KernelProfile]
    private sealed partial class PoweredExponential
    {
        public static double Formula(double r, double decayPower) => Math.Exp(-Math.Pow(r, decayPower));
    }

    [KernelProfile]
    private sealed partial class Compact
    {
        public static double Formula(double r, double power) => Math.Pow(Math.Max(0, 1 - (r / 4)), power + 2) * Math.Sqrt(1 - Math.Min(r / 5, 1)) * (1 + (r * r * Math.Log(r)));
    }

    [KernelProfile]
    private sealed partial class Waves
    {
        public static double Formula(double r, double rate) => Math.Sin(r) / r * Math.Cos(rate * r) * double.CosPi(r) / (1 + r + Math.Abs(double.SinPi(r)));
    }

    [KernelProfile]
    private sealed partial class Hyperbolic
    {
        public static double Formula(double r, double rate) => Math.Tanh(-rate * r) / (-rate * r) / Math.Cosh(r) * Math.Pow(1 + double.LogP1(r), -3);
    }

    [KernelProfile]
    private sealed partial class Piecewise
    {
        public static double Formula(double r, double curve)
        {
            const double Knot = 2;
            if (r >= 3 * Knot)
            {
                return 0;
            }
            else if (r <= Knot)
            {
                double square = r * r, bend = curve * square;
                return r < 1 ? 1 - bend : +square;
            }

            return r > 2 * Knot ? 1 / r : curve;
        }
    }
}
