using System.Collections;
using System.Text;

namespace GpuSaddle.Data;

/// <summary>
/// The ids of one side, exactly as typed, numbered from zero. Safe to read from many threads. Ids from a file stay in
/// their <see cref="IdTable"/>, at a fifth of the memory, and become strings only when asked for.
/// </summary>
internal sealed class IdMap
{
    private const int StackChars = 256;

    private readonly IdTable? _table;
    private readonly Lazy<Dictionary<string, int>>? _indices;

    public IdMap(string[] ids)
    {
        Ids = ids;
        _indices = new(() => ids.Index().ToDictionary(pair => pair.Item, pair => pair.Index, StringComparer.Ordinal));
    }

    public IdMap(IdTable table) => (_table, Ids) = (table, new Decoded(table));

    public IReadOnlyList<string> Ids { get; }

    public int Count => Ids.Count;

    public string this[int index] => Ids[index];

    public ReadOnlySpan<byte> Utf8(int index) => _table is null ? Encoding.UTF8.GetBytes(Ids[index]) : _table[index];

    /// <summary>The id's number, or −1 when it is unknown.</summary>
    public int IndexOf(string id)
    {
        if (_table is null)
            return _indices!.Value.GetValueOrDefault(id, -1);
        Span<byte> bytes = id.Length <= StackChars ? stackalloc byte[3 * id.Length] : new byte[3L * id.Length];
        return id.Length == 0 ? -1 : _table.Find(bytes[..Encoding.UTF8.GetBytes(id, bytes)]);
    }

    /// <summary>As <see cref="StableHash.Of(string)"/> of the id.</summary>
    public ulong HashOf(int index)
    {
        if (_table is null || _table[index].Length > StackChars)
            return StableHash.Of(Ids[index]);
        Span<char> text = stackalloc char[_table[index].Length];
        return StableHash.Of(text[..Encoding.UTF8.GetChars(_table[index], text)]);
    }

    /// <summary>The ids with these numbers, which ascend.</summary>
    public IdMap Subset(int[] numbers)
    {
        if (numbers.Length == Count || _table is null)
            return numbers.Length == Count ? this : new(Array.ConvertAll(numbers, number => Ids[number]));
        var table = new IdTable(_table.DirectBelow);
        Array.ForEach(numbers, number => table.Add(_table[number]));
        return new(table);
    }

    private sealed class Decoded(IdTable table) : IReadOnlyList<string>
    {
        public int Count => table.Count;

        public string this[int index] => (uint)index < Count
            ? Encoding.UTF8.GetString(table[index])
            : throw new ArgumentOutOfRangeException(nameof(index));

        public IEnumerator<string> GetEnumerator() => Enumerable.Range(0, Count).Select(i => this[i]).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
