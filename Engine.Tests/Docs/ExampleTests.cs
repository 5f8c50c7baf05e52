using System.CommandLine;
using System.Reflection;
using System.Text.RegularExpressions;
using GpuSaddle.Cli;
using GpuSaddle.Cli.Commands;
using GpuSaddle.Tests.Cli;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace GpuSaddle.Tests.Docs;

/// <summary>Runs the examples of the manual and of the help, each page in a new folder that holds samples/.</summary>
[Collection(nameof(ExampleTests))]
[CollectionDefinition(nameof(ExampleTests), DisableParallelization = true)] // C# examples use the current directory.
public sealed partial class ExampleTests
{
    private static readonly string[] ImplicitNamespaces =
    [
        "System", "System.Collections.Generic", "System.IO", "System.Linq", "System.Threading",
        "System.Threading.Tasks", "GpuSaddle",
    ];

    public static TheoryData<string> Pages => [.. Directory.GetFiles(Path.Combine(Needs.Repository, "docs"), "*.md")
        .Select(path => "docs/" + Path.GetFileName(path)).Append("README.md")];

    /// <summary>A page's C# blocks are one program, which runs where the first of them stands.</summary>
    [SkippableTheory]
    [MemberData(nameof(Pages))]
    public void APagesExamplesRun(string page)
    {
        using TempFolder folder = FolderWithSamples();
        Match[] blocks = [.. CodeBlock().Matches(Read(page)).Cast<Match>()];
        Match[] program = [.. blocks.Where(block => block.Groups["language"].Value == "csharp")];
        foreach (Match block in blocks)
        {
            if (block == program.FirstOrDefault())
                RunProgram(string.Concat(program.Select(part => part.Groups["code"].Value)), folder);
            else if (block.Groups["language"].Value == "sh")
                RunCommands(block.Groups["code"].Value, folder);
        }
    }

    [SkippableFact]
    public void EveryCommandsHelpHasExamplesThatRun()
    {
        using TempFolder folder = FolderWithSamples();
        foreach (Command command in Tool.Root().Subcommands)
        {
            string examples = ToolRun.Of(command.Name, "--help").Succeeded().Output.Split("Examples:")[1];
            Assert.Contains($"gpusaddle {command.Name}", examples);
            RunCommands(examples, folder);
        }
    }

    [Fact]
    public void TheManualNamesEveryCommandAndOption()
    {
        string manual = string.Concat(Pages.Cast<string>().Select(Read));
        ToolCommand[] commands = [.. Tool.Root().Subcommands.Cast<ToolCommand>()];
        Assert.All(commands, command => Assert.Contains($"gpusaddle {command.Name}", manual));
        Assert.All(commands.SelectMany(command => command.Options), option => Assert.Contains(option.Name, manual));
    }

    private static string Read(string page) => File.ReadAllText(Path.Combine(Needs.Repository, page));

    private static TempFolder FolderWithSamples()
    {
        var folder = new TempFolder();
        Directory.CreateDirectory(folder.PathOf("samples"));
        foreach (string sample in Directory.GetFiles(ToolRun.Sample(""), "*.csv"))
            File.Copy(sample, folder.PathOf("samples/" + Path.GetFileName(sample)));
        return folder;
    }

    private static void RunCommands(string block, TempFolder folder)
    {
        string script = block.Replace("\\\n", " ").Replace("dotnet run --project Cli --", "gpusaddle");
        foreach (Match line in ToolLine().Matches(script))
        {
            ToolRun run = ToolRun.InShell(folder.Root, line.Value);
            Assert.True(run.Status == 0 && !run.Messages.Contains("error: "), $"{line.Value}\n{run.Messages}");
        }
    }

    private static void RunProgram(string source, TempFolder folder)
    {
        IEnumerable<string> usings = ImplicitNamespaces.Select(name => $"using {name};")
            .Concat(UsingDirective().Matches(source).Select(match => match.Value));
        var compilation = CSharpCompilation.Create(
            "Example",
            [CSharpSyntaxTree.ParseText(string.Concat(usings) + UsingDirective().Replace(source, ""))],
            ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator)
                .Select(path => MetadataReference.CreateFromFile(path)));
        using var image = new MemoryStream();
        Assert.Empty(compilation.Emit(image).Diagnostics.Where(found => found.Severity == DiagnosticSeverity.Error));

        string before = Environment.CurrentDirectory;
        Environment.CurrentDirectory = folder.Root;
        try
        {
            Assembly.Load(image.ToArray()).EntryPoint.Invoke(null, [Array.Empty<string>()]);
        }
        finally
        {
            Environment.CurrentDirectory = before;
        }
    }

    [GeneratedRegex(@"^```(?<language>\w*)\n(?<code>.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex CodeBlock();

    [GeneratedRegex(@"^(.*\|)? *gpusaddle .*$", RegexOptions.Multiline)]
    private static partial Regex ToolLine();

    [GeneratedRegex(@"^using (static )?[\w.]+;", RegexOptions.Multiline)]
    private static partial Regex UsingDirective();
}
