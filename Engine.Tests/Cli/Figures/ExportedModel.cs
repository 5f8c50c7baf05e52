using System.Globalization;
using System.Text.RegularExpressions;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Cli;

/// <summary>A model rebuilt from nothing but what <c>export</c> writes and prints, and its training cells.</summary>
internal sealed class ExportedModel
{
    private readonly Dictionary<(string, string), double> _neighbours = [];
    private readonly double _mean;

    public ExportedModel(string model, TempFolder folder, IEnumerable<Observation> train)
    {
        string said = ToolRun.Of("export", model, "-o", folder.Root).Succeeded().Messages;
        IEnumerable<string[]> Lines(string name) =>
            File.ReadLines(folder.PathOf(name + ".csv")).Skip(1).Select(line => line.Split(','));
        Dictionary<string, Id> Side(string name) => Lines(name).ToDictionary(
            line => line[0], line => new Id(Number(line[1]), CreateVector.DenseOfEnumerable(line[2..].Select(Number))));

        (Users, Items, Seen) = (Side("rows"), Side("columns"), train.ToLookup(cell => cell.Row, cell => cell.Column));
        double printed = Number(Regex.Match(said, @"score is (\S+)").Groups[1].Value);
        (_mean, FactorShare) = said.Contains("neighbours.csv") ? (0, printed) : (printed, 1.0);
        if (FactorShare < 1)
            _neighbours = Lines("neighbours").ToDictionary(line => (line[0], line[1]), line => Number(line[2]));
    }

    public Dictionary<string, Id> Users { get; }

    public Dictionary<string, Id> Items { get; }

    public ILookup<string, string> Seen { get; }

    public double FactorShare { get; }

    public static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    public double Score(string user, string item) => _mean + Users[user].Bias + Items[item].Bias
        + (FactorShare * (Users[user].Factors * Items[item].Factors))
        + Seen[user].Sum(own => _neighbours.GetValueOrDefault((own, item)));

    /// <summary>The user's unseen items, the best first. Equals keep the model's order.</summary>
    public string[] Top(string user, int count, Func<string, double>? by = null) =>
        [.. Items.Keys.Except(Seen[user]).OrderByDescending(by ?? (item => Score(user, item))).Take(count)];

    public sealed record Id(double Bias, Vector<double> Factors);
}
