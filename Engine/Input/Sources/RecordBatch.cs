using GpuSaddle.Input;

namespace GpuSaddle;

/// <summary>Some consecutive rows, which a <see cref="RecordReader"/> fills column by column or row by row.</summary>
public sealed class RecordBatch
{
    private const int Cells = 1 << 16, LeastRows = 32, UnnamedWidth = 64;

    private readonly List<RecordColumn> _fields = [];
    private Selection _selection = null!;
    private int[]? _fieldOf;

    internal RecordBatch()
    {
    }

    /// <summary>About how many rows to add.</summary>
    public int Capacity => Math.Max(LeastRows, Cells / (_fieldOf is null ? UnnamedWidth : Math.Max(Width, 1)));

    /// <summary>Whether ids and values are still being looked for, so that nested columns may be left empty.</summary>
    public bool IsSample => !_selection.IsSettled;

    internal bool IsWhole => _selection.IsWhole;

    internal int Count { get; set; }

    internal int Width => _fields.Count;

    /// <summary>
    /// Where the cells of the reader's column go, counted from 0. Null if they are not wanted, now or later.
    /// </summary>
    public RecordColumn? this[int column] =>
        (_fieldOf?[column] ?? column) is >= 0 and var field && _selection.Wants(field) ? Field(field) : null;

    /// <summary>A column in the order of the first part's header.</summary>
    internal RecordColumn Field(int field)
    {
        while (_fields.Count <= field)
            _fields.Add(new());
        return _fields[field];
    }

    /// <summary>Empties the batch for a reader whose columns are these fields; null if they have no names.</summary>
    internal void Reset(Selection selection, int[]? fieldOf)
    {
        (_selection, _fieldOf, Count) = (selection, fieldOf, 0);
        _fields.ForEach(field => field.Clear());
        if (fieldOf is null)
            _fields.Clear();
        else if (selection.Header is { Length: > 0 } header)
            Field(header.Length - 1);
    }
}
