using System.Globalization;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Output;

/// <summary>One test figure, with its key in JSON, its label and its meaning in a few words.</summary>
internal sealed record Metric(string Key, string Label, double? Value, string Meaning);

/// <summary>A model's figures of one kind, beside the same figures of each baseline.</summary>
/// <param name="Title">What they measure, and which way is better.</param>
/// <param name="Format">How each is written.</param>
/// <param name="Model">The model's.</param>
/// <param name="Rivals">Each baseline's name and figures.</param>
internal sealed record ScoreTable(string Title, string Format, Metric[] Model, (string Name, Metric[] Metrics)[] Rivals)
{
    public IEnumerable<Fact> Facts => Model.Select((metric, row) => new Fact(metric.Label, $"{Text(metric)} ("
        + string.Join("; ", Rivals.Select(rival => $"{rival.Name}: {Text(rival.Metrics[row])}")) + ")"));

    public string Text(Metric metric) => metric.Value!.Value.ToString(Format, CultureInfo.InvariantCulture);
}
