using System.Text.RegularExpressions;

namespace GpuSaddle.Tests.Docs;

public sealed partial class LinkTests
{
    [Theory]
    [MemberData(nameof(ExampleTests.Pages), MemberType = typeof(ExampleTests))]
    public void APagesLinksLeadToFilesAndHeadings(string page)
    {
        string path = Path.Combine(Needs.Repository, page);
        Assert.All(RelativeLink().Matches(File.ReadAllText(path)), link =>
        {
            string file = link.Groups["file"].Value, anchor = link.Groups["anchor"].Value;
            string target = file == "" ? path : Path.Combine(Path.GetDirectoryName(path), file);
            Assert.True(Path.Exists(target), $"There is no {file}.");
            if (anchor != "")
                Assert.Contains(anchor, File.ReadLines(target).Where(line => line.StartsWith('#')).Select(AnchorOf));
        });
    }

    [Fact]
    public void TheReadmeLinksToEveryPage()
    {
        string readme = File.ReadAllText(Path.Combine(Needs.Repository, "README.md"));
        Assert.All(ExampleTests.Pages.Cast<string>().Except(["README.md"]),
            page => Assert.Contains($"]({page})", readme));
    }

    private static string AnchorOf(string heading) => string.Concat(heading.TrimStart('#', ' ').ToLowerInvariant()
        .Replace(' ', '-').Where(letter => char.IsLetterOrDigit(letter) || letter == '-'));

    [GeneratedRegex(@"\]\((?<file>[^):#]*)(#(?<anchor>[^)]+))?\)")]
    private static partial Regex RelativeLink();
}
