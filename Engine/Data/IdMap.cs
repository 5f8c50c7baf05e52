namespace GpuSaddle.Data;

/// <summary>The ids of one side, exactly as typed, numbered from zero. Safe to read from many threads.</summary>
internal sealed class IdMap(string[] ids)
{
    private readonly Lazy<Dictionary<string, int>> _indices =
        new(() => ids.Index().ToDictionary(pair => pair.Item, pair => pair.Index, StringComparer.Ordinal));

    public IReadOnlyList<string> Ids => ids;

    public int Count => ids.Length;

    public string this[int index] => ids[index];

    /// <summary>The id's number, or −1 when it is unknown.</summary>
    public int IndexOf(string id) => _indices.Value.GetValueOrDefault(id, -1);
}
