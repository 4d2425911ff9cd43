using System.Text.RegularExpressions;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Keeps the manual true: its programs print what it shows, its fragments are tests, and its links lead somewhere.</summary>
public partial class ManualTests
{
    public static TheoryData<string> Pages => [.. AllPages];

    public static TheoryData<string> PagesWithPrograms => [.. AllPages.Where(page => CodeBlock().Matches(Read(page)).Any(IsProgram))];

    private static IEnumerable<string> AllPages => ["README.md", "CONTRIBUTING.md", .. ManualPages];

    private static IEnumerable<string> ManualPages =>
        Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md", SearchOption.AllDirectories)
            .Select(page => Path.GetRelativePath(Repository.Root, page).Replace('\\', '/'));

    private static HashSet<string> TestedSamples { get; } =
        [.. Repository.Sources("tests").SelectMany(file => SampleRegion().Matches(File.ReadAllText(file))).Select(match => WithoutLayout(match.Groups[1].Value))];

    [Theory]
    [MemberData(nameof(PagesWithPrograms))]
    public void EveryWholeProgramPrintsWhatThePageShows(string page) => Assert.All(CodeBlock().Matches(Read(page)).Where(IsProgram), block =>
    {
        string printed = WholePrograms.Run(block.Groups["code"].Value);
        Assert.True(WholePrograms.Agree(block.Groups["output"].Value, printed), $"The program prints:\n{printed}");
    });

    [Theory]
    [InlineData("x = 100 ± 2, True", true)]
    [InlineData("x = 101 ± 3, True", true)]
    [InlineData("x = 104 ± 2, True", false)]
    [InlineData("x = -100 ± 2, True", false)]
    [InlineData("x = 100 ± 2, False", false)]
    public void OutputsMayDifferOnlyByRounding(string printed, bool agrees) => Assert.Equal(agrees, WholePrograms.Agree("x = 100 ± 2, True", printed));

    [Theory]
    [MemberData(nameof(Pages))]
    public void EveryFragmentIsPartOfATest(string page) => Assert.All(
        CodeBlock().Matches(Read(page)).Where(block => !IsProgram(block)),
        block => Assert.True(TestedSamples.Contains(WithoutLayout(block.Groups["code"].Value)), $"No '#region Sample' has this code:\n{block.Value}"));

    [Theory]
    [MemberData(nameof(Pages))]
    public void EveryRelativeLinkLeadsToAFileAndItsHeading(string page) => Assert.All(RelativeLink().Matches(Read(page)), link =>
    {
        string target = link.Groups["path"].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page)!, link.Groups["path"].Value);
        Assert.True(Path.Exists(Path.Combine(Repository.Root, target)), link.Value);
        Assert.True(!link.Groups["anchor"].Success || Anchors(target).Contains(link.Groups["anchor"].Value), link.Value);
    });

    [Fact]
    public void TheReadmeListsEveryPage() => Assert.All(ManualPages, page => Assert.Contains($"({page})", Read("README.md"), StringComparison.Ordinal));

    [Fact]
    public void EveryFigureOfTheReadmeStandsOnThePageThatItsRowLinksTo()
    {
        string section = Read("README.md").Split("\n## ").Single(part => part.StartsWith("Figures", StringComparison.Ordinal));
        string[] rows = [.. section.Split('\n').Where(line => line.StartsWith('|')).Skip(2)];
        Assert.NotEmpty(rows);
        Assert.All(rows, row =>
        {
            string page = RelativeLink().Match(row).Groups["path"].Value;
            Assert.Empty(Figures(RelativeLink().Replace(row, "")).Except(Figures(Read(page))));
        });
    }

    private static string Read(string page) => File.ReadAllText(Path.Combine(Repository.Root, page)).ReplaceLineEndings("\n");

    private static bool IsProgram(Match block) => block.Groups["code"].Value.StartsWith("using Sld", StringComparison.Ordinal);

    private static IEnumerable<string> Figures(string text) => Figure().Matches(text).Select(figure => figure.Value);

    /// <summary>The names that GitHub gives a page's headings.</summary>
    private static IEnumerable<string> Anchors(string page) => Read(page).Split('\n').Where(line => line.StartsWith('#'))
        .Select(line => string.Concat(line.TrimStart('#', ' ').Replace(' ', '-').Where(letter => char.IsLetterOrDigit(letter) || letter == '-')).ToLowerInvariant());

    private static string WithoutLayout(string code) => string.Join('\n', code.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries));

    [GeneratedRegex(@"```csharp\s*\n(?<code>.*?)```(\s*```text\n(?<output>.*?)```)?", RegexOptions.Singleline)]
    private static partial Regex CodeBlock();

    [GeneratedRegex(@"^\s*#region Sample[^\n]*\n(.*?)#endregion", RegexOptions.Singleline | RegexOptions.Multiline)]
    private static partial Regex SampleRegion();

    [GeneratedRegex(@"\]\((?!https?:)(?<path>[^)#\s]*)(#(?<anchor>[^)\s]+))?\)")]
    private static partial Regex RelativeLink();

    [GeneratedRegex(@"\d+([.,]\d+)*%?")]
    private static partial Regex Figure();
}
