using System.Reflection;
using System.Text.RegularExpressions;
using GpuSaddle.Kernels;

namespace GpuSaddle.Tests;

/// <summary>References run one way. They are read from the compiled assemblies.</summary>
public partial class ArchitectureTests
{
    private static readonly string[] Layers =
    [
        "Kernels", "Solver", "Data", "Devices", "Objectives", "Priors", "Certificates", "Neighbours", "Models",
        "Fitting", "Problems",
    ];

    private static readonly Lazy<Dictionary<string, string>> PublicFolders = new(FindPublicFolders);

    private static readonly Lazy<HashSet<(Part From, Part To)>> References = new(() =>
    [
        .. from named in new[] { typeof(Model).Assembly, typeof(Layout).Assembly }.SelectMany(CompiledReferences.Of)
           let reference = (From: PartOf(named.From), To: PartOf(named.To))
           where reference.From is not null && reference.To is not null && reference.From != reference.To
           select reference,
    ]);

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

    [Theory]
    [InlineData("Solver")]
    [InlineData("Data", "Kernels")]
    [InlineData("Devices", "Kernels", "Data")]
    [InlineData("Objectives", "Kernels", "Data", "Solver")]
    [InlineData("Priors", "Kernels", "Data", "Solver", "Objectives")]
    [InlineData("Certificates", "Kernels", "Data", "Solver", "Objectives")]
    public void A_low_layer_uses_only_these(string layer, params string[] allowed)
    {
        Assert.Empty(References.Value.Where(r => r.From.Layer == layer && r.To.Layer != layer)
            .ExceptBy(allowed, r => r.To.Layer));
    }

    [Fact]
    public void Every_layer_uses_only_those_before_it()
    {
        Assert.Contains((new Part("Fitting", "FitState`1"), new Part("Priors", "Prior`1")), References.Value);
        Assert.All(References.Value, r => Assert.Contains(r.From.Layer, Layers));
        Assert.DoesNotContain(References.Value, r => Layers.IndexOf(r.From.Layer) < Layers.IndexOf(r.To.Layer));
    }

    [Fact]
    public void No_types_of_the_fit_refer_to_each_other_even_by_way_of_others()
    {
        var left = References.Value.Where(r => r.From.Layer is "Fitting" or "Priors" or "Certificates").ToHashSet();

        // What is left, once references to types that refer to nothing have been peeled off, leads into a cycle.
        for (int removed = 1; removed > 0;)
        {
            var referring = left.Select(r => r.From).ToHashSet();
            removed = left.RemoveWhere(r => !referring.Contains(r.To));
        }

        Assert.Empty(left);
    }

    /// <summary>A type and its layer; null if it is not ours, or if all layers share it.</summary>
    private static Part? PartOf(string fullName) => fullName.Split('.') switch
    {
        ["GpuSaddle", var name] when PublicFolders.Value.TryGetValue(name, out string? folder) => new(folder, name),
        ["GpuSaddle", var layer, .., var name] => new(layer, name),
        _ => null,
    };

    /// <summary>Public types share one namespace, so their layer is the folder that declares them.</summary>
    private static Dictionary<string, string> FindPublicFolders() => (
        from folder in Directory.GetDirectories(Path.Combine(Needs.Repository, "Engine"))
        from path in Directory.GetFiles(folder, "*.cs", SearchOption.AllDirectories)
        from declaration in Declaration().Matches(File.ReadAllText(path))
        select (declaration.Groups[1].Value, Path.GetFileName(folder))).Distinct().ToDictionary();

    [GeneratedRegex(@"^public [\w ]*?(?:class|record struct|record|struct|interface|enum) (\w+)",
        RegexOptions.Multiline)]
    private static partial Regex Declaration();

    private sealed record Part(string Layer, string Name);
}
