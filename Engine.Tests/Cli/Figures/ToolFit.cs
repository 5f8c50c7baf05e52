using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;
using GpuSaddle.Input;

namespace GpuSaddle.Tests.Cli;

/// <summary>All that the tool says of a fit to some cells. Each run gives the same model.</summary>
internal sealed class ToolFit : IDisposable
{
    private readonly Observation[] _train;
    private readonly List<string> _arguments;

    public ToolFit(IEnumerable<Observation> train, string options)
    {
        _train = [.. train];
        _arguments =
            [Write("train.csv", _train), "-o", ModelPath, .. $"--threads 1 {options}".TrimEnd().Split(' ')];
    }

    public TempFolder Folder { get; } = new();

    public string ModelPath => Folder.PathOf("model.npz");

    /// <summary>The report's markup, once a fit has run.</summary>
    public string Page => File.ReadAllText(Folder.PathOf("report.html"));

    /// <summary>What a reader sees of the report, with single spaces between its parts.</summary>
    public string PageText => OnOneLine(WebUtility.HtmlDecode(Regex.Replace(Page, "<[^>]*>", " ")));

    public static string OnOneLine(string text) => Regex.Replace(text, @"\s+", " ");

    public void Dispose() => Folder.Dispose();

    public string Write(string name, IEnumerable<Observation> cells) => Folder.Write(name, "user,item,value\n"
        + string.Concat(cells.Select(cell => FormattableString.Invariant($"{cell.Row},{cell.Column},{cell.Value}\n"))));

    public ToolFit With(string option, string path)
    {
        _arguments.AddRange(option, path);
        return this;
    }

    public ToolRun Run(params string[] more) =>
        ToolRun.Fit([.. _arguments, "--report", Folder.PathOf("report.html"), .. more]).Succeeded();

    public JsonElement Json() => Run("--json").Json;

    public string Summary() => OnOneLine(Run().Output);

    public ExportedModel Export() => new(ModelPath, Folder, _train);
}
