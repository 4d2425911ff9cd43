using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class KernelParserTests
{
    private static readonly InputColumns Columns = new(new([0, 0, 0, 0, 5, 1, 1, 1, 1, 5], 5), ["lon", "lat", "day", "depth (m)", "flat"]);

    [Theory]
    [InlineData("matern32(lon,lat)*rbf(day)+periodic(day)", "Matern32(1, 1) * Rbf(1).On(2) * Constant(1.414) + Periodic(1, 1).On(2) * Constant(1.414)")]
    [InlineData(" RBF ", "Rbf(1, 1, 1, 1) * Constant(2)")]
    [InlineData("periodic(Day, period=365.25)", "Periodic(365.2, 1).On(2) * Constant(2)")]
    [InlineData("rq('depth (m)', lon, scale=3)", "RationalQuadratic(1, 3, 3).On(3, 0) * Constant(2)")]
    [InlineData("(rbf(lon)+constant)*matern12(lat)", "(Rbf(1) * Constant(1.414) + Constant(1.414)) * Matern12(1).On(1)")]
    [InlineData("constant*matern52(lon)", "Constant(2) * Matern52(1)")]
    public void AnExpressionGivesItsKernelWithOneAmplitudePerTerm(string text, string kernel) => Assert.Equal(kernel, Build(Parse(text)).ToString());

    [Theory]
    [InlineData("", "a kernel should follow")]
    [InlineData("rbf+", "character 5")]
    [InlineData("gauss", "'gauss' is not a kernel. The kernels are rbf, ")]
    [InlineData("rbf(lon", "')' should follow")]
    [InlineData("rbf(height)", "'height', which is not an input")]
    [InlineData("rbf(flat)", "'flat', which is the same in every row")]
    [InlineData("rbf(lon,LON)", "named twice")]
    [InlineData("periodic", "takes one column")]
    [InlineData("periodic(day,period=0)", "positive")]
    [InlineData("rbf(day,period=1)", "no setting 'period'")]
    [InlineData("constant", "is constant")]
    public void AMistakeIsNamed(string text, string reason) => Assert.Contains(reason, Assert.Throws<ArgumentException>(() => Parse(text)).Message);

    [Fact]
    public void LimitsAreEnforced() => Assert.All(
        [new string('(', 5000), string.Join('+', Enumerable.Repeat("rbf", KernelParser.MostKernels + 1)), new string(' ', KernelParser.MostCharacters) + "rbf"],
        static text => Assert.Contains("limit", Assert.Throws<ArgumentException>(() => Parse(text)).Message));

    [Fact]
    public void AnyFormParsesFromItsSpellingAndAnyMutantParsesOrIsRefused()
    {
        var random = new Random(5);
        KernelForm Draw(int depth) => random.Next(depth == 0 ? 1 : 3) switch
        {
            0 => new NamedForm((KernelFamily)random.Next(5), [.. Columns.Varying.OrderBy(_ => random.Next()).Take(random.Next(1, 4))]),
            1 => KernelForm.Sum(Draw(depth - 1), Draw(depth - 1)),
            _ => KernelForm.Product(Draw(depth - 1), Draw(depth - 1)),
        };

        int refused = 0;
        for (int trial = 0; trial < 1000; trial++)
        {
            KernelForm form = Draw(3);
            string text = form.Spell(Columns);
            Assert.Equal(Build(form).ToString(), Build(Parse(text)).ToString());

            int at = random.Next(text.Length);
            string mutant = text[..at] + "()+*,='\" x"[random.Next(10)] + text[(at + random.Next(2))..];
            Exception? error = Record.Exception(() => Build(Parse(mutant)));
            Assert.True(error is null || error.GetType() == typeof(ArgumentException), $"{mutant}: {error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, 999);
    }

    private static KernelForm Parse(string text) => new KernelParser(text, Columns).Parse();

    private static Kernel Build(KernelForm form) => form.Build(static leaf => leaf.At(static _ => 1), 2);
}
