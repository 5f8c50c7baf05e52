using System.Runtime.CompilerServices;

namespace GpuSaddle.Data;

/// <summary>A reusable buffer of entries on their way to an <see cref="EntryStore"/>.</summary>
internal sealed class EntryBatch
{
    private const int FirstCapacity = 256;

    private int[] _rows = new int[FirstCapacity], _columns = new int[FirstCapacity];
    private double[] _values = new double[FirstCapacity], _weights = new double[FirstCapacity];

    public int Count { get; private set; }

    /// <summary>Whether single precision holds every value exactly.</summary>
    public bool FitsSingles { get; private set; } = true;

    public Span<int> Rows => _rows.AsSpan(0, Count);

    public Span<int> Columns => _columns.AsSpan(0, Count);

    public Span<double> Values => _values.AsSpan(0, Count);

    public Span<double> Weights => _weights.AsSpan(0, Count);

    /// <summary>The UTC ticks of every entry, or of none.</summary>
    public List<long> Times { get; } = [];

    public static bool IsWeight(double weight) => weight >= 0 && double.IsFinite(weight);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, int column, double value, double weight)
    {
        int at = Count++;
        if (at == _rows.Length)
            Grow();
        _rows[at] = row;
        _columns[at] = column;
        _values[at] = value;
        _weights[at] = weight;
        FitsSingles &= (float)value == value;
    }

    public void Clear()
    {
        (Count, FitsSingles) = (0, true);
        Times.Clear();
    }

    private void Grow()
    {
        int capacity = 2 * _rows.Length;
        Array.Resize(ref _rows, capacity);
        Array.Resize(ref _columns, capacity);
        Array.Resize(ref _values, capacity);
        Array.Resize(ref _weights, capacity);
    }
}
