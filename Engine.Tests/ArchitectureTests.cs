using System.Reflection;
using System.Text.RegularExpressions;
using GpuSaddle.Kernels;

namespace GpuSaddle.Tests;

/// <summary>References run one way.</summary>
public partial class ArchitectureTests
{
    [Fact]
    public void Assemblies_depend_only_on_those_beneath_them()
    {
        static string[] Ours(Assembly assembly) =>
            [.. assembly.GetReferencedAssemblies().Select(name => name.Name!)
                .Where(name => name.StartsWith("gpusaddle", StringComparison.OrdinalIgnoreCase))];

        Assert.Empty(Ours(typeof(Layout).Assembly));
        Assert.Equal(["GpuSaddle.Kernels"], Ours(typeof(Model).Assembly));
        Assert.DoesNotContain("GpuSaddle.Kernels", Ours(Assembly.Load("gpusaddle")));
    }

    /// <summary>Public types share one namespace, so the test goes by the folder that declares each name.</summary>
    [Theory]
    [InlineData("Engine/Solver")]
    [InlineData("Engine/Data", "Kernels")]
    [InlineData("Engine/Devices", "Kernels", "Engine/Data")]
    [InlineData("Engine/Objectives", "Kernels", "Engine/Data", "Engine/Solver")]
    [InlineData("Engine/Models", "Kernels", "Engine/Data", "Engine/Objectives")]
    public void A_folder_names_only_the_types_of_those_beneath_it(string folder, params string[] allowed)
    {
        string[] layers = ["Kernels", .. Directory.GetDirectories(Path.Combine(Needs.Repository, "Engine"))
            .Select(path => $"Engine/{Path.GetFileName(path)}")];
        string code = Code(folder);
        HashSet<string> own = [.. Declared(folder), .. allowed.SelectMany(Declared)];
        HashSet<string> used = [.. TypeUse().Matches(code).Select(match => match.Groups["name"].Value)];

        Assert.Superset(new HashSet<string> { "FitOptions", "FitReport" }, Declared("Engine/Fitting").ToHashSet());
        Assert.Empty(layers.SelectMany(Declared).Except(own).Intersect(used));
        Assert.All(layers.Except([folder, .. allowed]), layer =>
            Assert.DoesNotContain($"using GpuSaddle.{layer.Split('/')[^1]}", code, StringComparison.Ordinal));
    }

    private static IEnumerable<string> Declared(string folder) =>
        Declaration().Matches(Code(folder)).Select(match => match.Groups[1].Value);

    private static string Code(string folder) => CommentOrText().Replace(string.Concat(
        Directory.GetFiles(Path.Combine(Needs.Repository, folder), "*.cs", SearchOption.AllDirectories)
            .Where(path => !path.Split(Path.DirectorySeparatorChar).Contains("obj")).Select(File.ReadAllText)), " ");

    [GeneratedRegex(@"^public [\w ]*?(?:class|record struct|record|struct|interface|enum) (\w+)",
        RegexOptions.Multiline)]
    private static partial Regex Declaration();

    // A name that follows "new", that declares something, or that is a type argument.
    [GeneratedRegex(
        @"new (?<name>[A-Z]\w+)|(?<![.\w])(?<name>[A-Z]\w+)(?:\??(?:\[\])? (?!is |and |or |with |switch )\w|>)")]
    private static partial Regex TypeUse();

    [GeneratedRegex(@"//.*|""(?:[^""\\\n]|\\.)*""")]
    private static partial Regex CommentOrText();
}
