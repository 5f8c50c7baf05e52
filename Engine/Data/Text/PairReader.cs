namespace GpuSaddle.Data;

/// <summary>Streams the (row, column) ids of a file in its order, ignoring further columns.</summary>
internal sealed class PairReader(Input input, ReadOptions? options = null) : IDisposable
{
    /// <summary>What was found. Its counts are complete once the pairs have been read.</summary>
    public SourceSummary Source { get; } = new(input.Name, "text") { Separator = options?.Separator };

    /// <summary>The pairs, which can be enumerated once.</summary>
    public IEnumerable<(string Row, string Column)> Read() => input.Lines().Select(fields => (fields[0], fields[1]));

    public void Dispose()
    {
    }
}
