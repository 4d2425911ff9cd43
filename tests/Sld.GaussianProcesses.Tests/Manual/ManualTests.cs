using System.Text.RegularExpressions;

namespace Sld.GaussianProcesses.Tests;

/// <summary>Keeps the manual true: its samples are tests, and its links lead somewhere.</summary>
public partial class ManualTests
{
    public static TheoryData<string> Pages => ["README.md", "CONTRIBUTING.md", .. ManualPages];

    private static IEnumerable<string> ManualPages =>
        Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md", SearchOption.AllDirectories)
            .Select(page => Path.GetRelativePath(Repository.Root, page).Replace('\\', '/'));

    private static HashSet<string> TestedSamples { get; } =
        [.. Repository.Sources("tests").SelectMany(file => SampleRegion().Matches(File.ReadAllText(file))).Select(match => WithoutLayout(match.Groups[1].Value))];

    [Theory]
    [MemberData(nameof(Pages))]
    public void EveryCodeSampleIsPartOfATest(string page) =>
        Assert.All(CodeBlock().Matches(Read(page)), block => Assert.True(TestedSamples.Contains(WithoutLayout(block.Groups[1].Value)), $"No '#region Sample' has this code:\n{block.Value}"));

    [Theory]
    [MemberData(nameof(Pages))]
    public void EveryRelativeLinkLeadsToAFile(string page) =>
        Assert.All(RelativeLink().Matches(Read(page)), link => Assert.True(Path.Exists(Path.Combine(Repository.Root, Path.GetDirectoryName(page)!, link.Groups[1].Value)), link.Value));

    [Fact]
    public void TheReadmeListsEveryPage() =>
        Assert.All(ManualPages, page => Assert.Contains($"({page})", Read("README.md"), StringComparison.Ordinal));

    private static string Read(string page) => File.ReadAllText(Path.Combine(Repository.Root, page));

    private static string WithoutLayout(string code) => string.Join('\n', code.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries));

    [GeneratedRegex(@"```csharp\s*\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex CodeBlock();

    [GeneratedRegex(@"^\s*#region Sample[^\n]*\n(.*?)#endregion", RegexOptions.Singleline | RegexOptions.Multiline)]
    private static partial Regex SampleRegion();

    [GeneratedRegex(@"\]\((?!https?:|#)([^)#\s]+)[^)\s]*\)")]
    private static partial Regex RelativeLink();
}
