namespace GpuSaddle.Features;

/// <summary>A column of a feature table as typed: for each id, any number of values. Gaps are left out.</summary>
internal sealed class RawColumn
{
    /// <summary>A gap among numbers or in text, but a label among labels.</summary>
    public const string None = "none";

    private readonly int[] _starts, _cells;
    private readonly float[] _amounts;

    /// <summary>Groups the cells by id. Each names its value by its place in <paramref name="values"/>.</summary>
    public RawColumn(
        string name, int ids, IReadOnlyList<string> values, List<(int Id, int Value)> cells, List<float> amounts)
    {
        (Name, Values, _starts, _cells) = (name, values, new int[ids + 1], new int[cells.Count]);
        foreach (var (id, _) in cells)
            _starts[id + 1]++;
        Filled = _starts.Count(count => count > 0);
        for (int id = 0; id < ids; id++)
            _starts[id + 1] += _starts[id];
        int[] next = [.. _starts];
        _amounts = new float[amounts.Count];
        for (int k = 0; k < cells.Count; k++)
        {
            int at = next[cells[k].Id]++;
            _cells[at] = cells[k].Value;
            if (IsVector)
                _amounts[at] = amounts[k];
        }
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

    /// <summary>Whether the values name the parts of a vector, and each cell has an amount.</summary>
    public bool IsVector => _amounts.Length > 0;

    /// <summary>The amount of each of an id's values, in a vector.</summary>
    public ReadOnlySpan<float> AmountsOf(int id) => _amounts.AsSpan(_starts[id].._starts[id + 1]);

    /// <summary>The same column with <see cref="None"/> as a gap.</summary>
    public RawColumn WithoutNone()
    {
        int[] kept = [.. Enumerable.Range(0, Values.Count)
            .Where(value => !Values[value].Equals(None, StringComparison.OrdinalIgnoreCase))];
        if (IsVector || kept.Length == Values.Count)
            return this;
        var cells = Enumerable.Range(0, Ids)
            .SelectMany(id => this[id].ToArray(), (id, value) => (id, Value: Array.BinarySearch(kept, value)));
        return new(Name, Ids, [.. kept.Select(value => Values[value])], [.. cells.Where(cell => cell.Value >= 0)], [])
        {
            HoldsCodes = HoldsCodes,
            DecimalComma = DecimalComma,
        };
    }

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
