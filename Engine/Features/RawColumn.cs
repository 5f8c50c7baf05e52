namespace GpuSaddle.Features;

/// <summary>A column of a feature table as typed: for each id, any number of values. Gaps are left out.</summary>
internal sealed class RawColumn
{
    private readonly int[] _starts, _cells;

    /// <summary>Groups the cells by id. Each names its value by its place in <paramref name="values"/>.</summary>
    public RawColumn(string name, int ids, IReadOnlyList<string> values, List<(int Id, int Value)> cells)
    {
        (Name, Values, _starts, _cells) = (name, values, new int[ids + 1], new int[cells.Count]);
        foreach (var (id, _) in cells)
            _starts[id + 1]++;
        Filled = _starts.Count(count => count > 0);
        for (int id = 0; id < ids; id++)
            _starts[id + 1] += _starts[id];
        int[] next = [.. _starts];
        foreach (var (id, value) in cells)
            _cells[next[id]++] = value;
    }

    public string Name { get; }

    /// <summary>The distinct values, in order of first appearance.</summary>
    public IReadOnlyList<string> Values { get; }

    public int Ids => _starts.Length - 1;

    /// <summary>The number of ids that have a value.</summary>
    public int Filled { get; }

    /// <summary>Whether the header says that numbers here are labels, as in <c>director_id</c>.</summary>
    public bool HoldsCodes { get; init; }

    /// <summary>As <see cref="ReadOptions.DecimalComma"/>.</summary>
    public bool? DecimalComma { get; init; }

    /// <summary>An id's values, as places in <see cref="Values"/>.</summary>
    public ReadOnlySpan<int> this[int id] => _cells.AsSpan(_starts[id].._starts[id + 1]);

    /// <summary>How many ids have each of the values.</summary>
    public int[] IdCounts()
    {
        int[] counts = new int[Values.Count], lastId = new int[Values.Count];
        for (int id = 0; id < Ids; id++)
        {
            foreach (int value in this[id])
            {
                counts[value] += lastId[value] == id + 1 ? 0 : 1;
                lastId[value] = id + 1;
            }
        }
        return counts;
    }
}
