using Sld.Reproduce.Data;

namespace Sld.Reproduce.Tests;

/// <summary>The real data has the counts of its recipe, and each stand-in has the same size.</summary>
public sealed class RecipeTests
{
    public static TheoryData<bool> RealAndStandIn => [true, false];

    [Theory]
    [MemberData(nameof(RealAndStandIn))]
    public void January(bool real)
    {
        var all = Load(PrecipitationData.January, real);
        var (train, test) = all.Split(PrecipitationData.IsTestRow);
        Assert.Equal((45_191, 8_552), (train.Count, test.Count));
        Assert.Equal(1944, all.Inputs[0].Zip(all.Inputs[1]).Distinct().Count());
        Assert.Equal(31, all.Inputs[2].Distinct().Count());
        Assert.InRange(all.Inputs[0].Average(), -100, -90);
        Close.Absolute(0.76, all.Targets.Average(rain => rain == 0 ? 1 : 0), real ? 0.005 : 0.1);
    }

    [Fact]
    public void TheYearsStandInHasThePapersSize()
    {
        var (train, test) = Load(PrecipitationData.Year, real: false).Split(PrecipitationData.IsTestRow);
        Assert.Equal((528_474, 100_000), (train.Count, test.Count));
    }

    [Theory]
    [MemberData(nameof(RealAndStandIn))]
    public void Sound(bool real)
    {
        var (train, test) = Load(SoundData.Dataset, real);
        Assert.Equal((59_309, 691), (train.Count, test.Count));
        Assert.Equal(60_000, train.Inputs[0].Union(test.Inputs[0]).Count());
    }

    [Theory]
    [MemberData(nameof(RealAndStandIn))]
    public void Hickory(bool real)
    {
        double[] counts = Load(HickoryData.Dataset, real).Cells.Targets;
        Assert.Equal((3600, 703), (counts.Length, counts.Sum()));
        if (real)
        {
            Assert.Equal((603, 5), (counts.Count(count => count > 0), counts.Max()));
        }
    }

    [Theory]
    [MemberData(nameof(RealAndStandIn))]
    public void Crime(bool real)
    {
        var (train, test) = Load(CrimeData.Dataset, real);
        Assert.Equal((126_236, 31_408), (train.Count, test.Count));
        Assert.Equal((417, 418), (train.Inputs[2].Max(), test.Inputs[2].Min()));
        Assert.Equal(196_297 + 36_758, train.Targets.Sum() + test.Targets.Sum());
        Close.Relative(36_758, test.Targets.Sum(), real ? 0 : 0.15);
    }

    [Theory]
    [MemberData(nameof(RealAndStandIn))]
    public void Gas(bool real)
    {
        var gas = Load(GasData.Dataset, real);
        Assert.Equal((2565, 128), (gas.All.Count, gas.All.Inputs.Length));
        Assert.All(Enumerable.Range(0, gas.All.Count), row => Assert.Equal(1, gas.TestMasks.Sum(mask => mask[row])));
        var (train, test) = gas.Fold(3);
        Assert.InRange(test.Count, 256, 257);
        Assert.All(train.Inputs, input => Close.Vectors([0, 1], [input.Average(), input.Average(value => value * value)], 1e-10));
        Assert.Equal(gas.All.Targets.Order(), train.Targets.Concat(test.Targets).Order());
    }

    [Fact]
    public void AStandInDependsOnItsSeedAlone()
    {
        static double[] Trees(int seed) => HickoryData.Dataset.Simulate(new(seed)).X;
        Assert.Equal(Trees(1), Trees(1));
        Assert.NotEqual(Trees(1), Trees(2));
    }

    private static T Load<T>(Dataset<T> dataset, bool real)
    {
        if (!real)
        {
            return dataset.Simulate(new(1));
        }

        string[] paths = [.. dataset.Files.Select(file => RealData.PathOrSkip(file.RelativePath))];
        Assert.All(dataset.Files.Zip(paths), pair => Assert.True(pair.First.Matches(pair.Second)));
        return dataset.Read(paths);
    }
}
