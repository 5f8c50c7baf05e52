using System.CommandLine;
using System.Reflection;
using System.Text.RegularExpressions;
using GpuSaddle.Cli;
using GpuSaddle.Cli.Commands;
using GpuSaddle.Data;
using GpuSaddle.Order;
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

    /// <summary>An option counts only in its command's own section, or in one that holds for every command.</summary>
    [Fact]
    public void TheCommandLinePageHasEveryCommandAndOption()
    {
        Dictionary<string, string> sections =
            Read("docs/command-line.md").Split("\n## ").ToDictionary(section => section.Split('\n')[0]);
        Assert.All(Tool.Root().Subcommands.Cast<ToolCommand>(), command =>
        {
            Assert.Contains($"gpusaddle {command.Name}", sections[command.Name]);
            string text = sections[command.Name] + sections["Rules for every command"] + sections["Reading options"];
            Assert.All(command.Options, option => Assert.Matches($"`{option.Name}[` ]", text));
        });
    }

    [SkippableFact]
    public void TheReadmeShowsTheListThatItsFirstCommandsPrint()
    {
        using TempFolder folder = FolderWithSamples();
        string[] blocks = [.. CodeBlock().Matches(Read("README.md")).Select(block => block.Groups["code"].Value)];
        string[] printed = RunCommands(blocks[0], folder).Split('\n'), shown = blocks[1].Split('\n');

        // The scores' last digits depend on the processor.
        static string WithoutScore(string line) => string.Join(',', line.Split(',').Where((_, field) => field != 3));
        Assert.Equal(shown.Select(WithoutScore), printed.Select(WithoutScore));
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

    /// <summary>Returns what the last command printed.</summary>
    private static string RunCommands(string block, TempFolder folder)
    {
        string output = "";
        string script = block.Replace("\\\n", " ").Replace("dotnet run --project Cli --", "gpusaddle");
        foreach (Match line in ToolLine().Matches(script))
        {
            ToolRun run = ToolRun.InShell(folder.Root, line.Value);
            Assert.True(run.Status == 0 && !run.Messages.Contains("error: "), $"{line.Value}\n{run.Messages}");
            output = run.Output;
        }
        return output;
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
