using System.Reflection;
using System.Text.RegularExpressions;
using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Mpi;

namespace GpuSaddle.Tests;

/// <summary>References run one way. They are read from the compiled assemblies.</summary>
public partial class ArchitectureTests
{
    private static readonly string[] Layers =
    [
        "Kernels", "Solver", "Data", "Files", "Input", "Features", "Devices", "Objectives", "Priors", "Certificates",
        "Neighbours", "Order", "Models", "Serving", "Evaluation", "Facade", "Fitting", "Problems",
    ];

    // Released names force this reference: Observations.Read and Observations.From are members of the type they build.
    private static readonly Part Facade = new("Data", "Observations");

    private static readonly Lazy<ILookup<string, string>> Folders = new(FindFolders);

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
    [InlineData("Priors", "Kernels", "Data", "Features", "Solver", "Objectives")]
    [InlineData("Certificates", "Kernels", "Data", "Solver", "Objectives")]
    public void A_low_layer_uses_only_these(string layer, params string[] allowed)
    {
        Assert.Empty(References.Value.Where(r => r.From.Layer == layer && r.From != Facade && r.To.Layer != layer)
            .ExceptBy(allowed, r => r.To.Layer));
    }

    [Fact]
    public void Every_layer_uses_only_those_before_it()
    {
        Assert.Contains((new Part("Fitting", "FitState`1"), new Part("Priors", "Prior`1")), References.Value);
        Assert.All(References.Value, r => Assert.Contains(r.From.Layer, Layers));
        var upward = References.Value.Where(
            r => r.From != Facade && Layers.IndexOf(r.From.Layer) < Layers.IndexOf(r.To.Layer));
        Assert.True(!upward.Any(), string.Join('\n', upward));
    }

    [Fact]
    public void No_types_refer_to_each_other_even_by_way_of_others()
    {
        ILookup<Part, Part> uses = References.Value.Where(r => r.From != Facade).ToLookup(r => r.From, r => r.To);
        Dictionary<Part, HashSet<Part>> reaches = uses.ToDictionary(group => group.Key, group =>
        {
            HashSet<Part> found = [];
            for (var next = new Stack<Part>(group); next.TryPop(out Part part);)
            {
                foreach (Part used in found.Add(part) ? uses[part] : [])
                    next.Push(used);
            }
            return found;
        });

        var onCycles = References.Value.Where(
            r => r.From != Facade && reaches.GetValueOrDefault(r.To)?.Contains(r.From) == true);
        Assert.True(!onCycles.Any(), string.Join('\n', onCycles.Select(r => $"{r.From.Name} uses {r.To.Name}")));
    }

    [Fact]
    public void Every_folder_is_a_layer_and_has_its_tests()
    {
        static string[] Of(string project) =>
            [.. Directory.GetDirectories(Path.Combine(Needs.Repository, project))
                .Select(Path.GetFileName).Except(["bin", "obj"])];

        Assert.Equal(Layers[1..].Order(), Of("Engine").Order());
        Assert.Empty(Layers.Except(Of("Engine.Tests")));
    }

    [Fact]
    public void At_most_five_of_the_tools_files_use_the_librarys_internals()
    {
        Assembly[] libraries = [typeof(Model).Assembly, typeof(MpiJob).Assembly];
        string[] types =
            [.. libraries.SelectMany(library => CompiledReferences.InternalUsers(Assembly.Load("gpusaddle"), library))];
        string[] files =
        [
            .. from path in Directory.GetFiles(
                Path.Combine(Needs.Repository, "Cli"), "*.cs", SearchOption.AllDirectories)
               where Declaration().Matches(File.ReadAllText(path))
                   .Any(found => types.Any(type => type.EndsWith($".{found.Groups[1]}", StringComparison.Ordinal)))
               select Path.GetFileName(path),
        ];

        Assert.True(files.Length is > 0 and <= 5, string.Join(", ", files));
    }

    /// <summary>A type and its layer; null if it is not ours, or if all layers share it.</summary>
    private static Part? PartOf(string fullName) => fullName.Split('.') switch
    {
        ["GpuSaddle", "Kernels", .., var name] => new("Kernels", name),
        ["GpuSaddle", .. var space, var name] when Folders.Value[Key(space, name)].SingleOrDefault() is { } folder =>
            new(folder, name),
        _ => null,
    };

    private static string Key(string[] space, string name) => string.Join('.', [.. space, name.Split('`')[0]]);

    /// <summary>Public types share one namespace, so a type's layer is the folder that declares it.</summary>
    private static ILookup<string, string> FindFolders() => (
        from folder in Layers[1..]
        from path in Directory.GetFiles(
            Path.Combine(Needs.Repository, "Engine", folder), "*.cs", SearchOption.AllDirectories)
        let text = File.ReadAllText(path)
        from declaration in Declaration().Matches(text)
        let space = Namespace().Match(text).Groups[1].Value.Split('.')[1..]
        select (Type: Key(space, declaration.Groups[1].Value), Folder: folder))
        .Distinct().ToLookup(found => found.Type, found => found.Folder);

    [GeneratedRegex(@"^(?:public|internal) [\w ]*?(?:class|record struct|record|struct|interface|enum) (\w+)",
        RegexOptions.Multiline)]
    private static partial Regex Declaration();

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();

    private sealed record Part(string Layer, string Name);
}
