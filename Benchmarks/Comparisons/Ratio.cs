namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>One line of the table: our figure beside the one that it is judged against.</summary>
internal sealed record Ratio(string Work, double Ours, double Against, string Unit, string Note = "")
{
    public const string Header = "| Work | Ours | Against | Ratio | Target | Note |\n|---|--:|--:|--:|---|---|";

    private double? Most { get; init; }

    private bool IsAccurate { get; init; } = true;

    public static Ratio OfTimes(string work, (double Ours, double Against) seconds, string note = "") =>
        new(work, 1000 * seconds.Ours, 1000 * seconds.Against, "ms", note);

    /// <summary>Sets the target. A time that was bought with accuracy misses it, whatever the ratio.</summary>
    public Ratio AtMost(double ratio, bool isAccurate = true) => this with { Most = ratio, IsAccurate = isAccurate };

    public override string ToString()
    {
        double ratio = Ours / Against;
        string verdict = !IsAccurate ? "MISSED on accuracy" : ratio > Most ? "MISSED" : "met";
        string target = Most is not null ? $"≤ {Most}: {verdict}" : "";
        return $"| {Work} | {Figure(Ours)} | {Figure(Against)} | {ratio:F2} | {target} | {Note} |";
    }

    private string Figure(double value) => value < 100 ? $"{value:G3} {Unit}" : $"{value:N0} {Unit}";
}
