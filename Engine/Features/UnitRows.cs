using GpuSaddle.Data;
using GpuSaddle.Kernels;

namespace GpuSaddle.Features;

/// <summary>Builds a sparse matrix row by row, and scales each row to length 1.</summary>
internal sealed class UnitRows(int rows, int columns)
{
    private readonly List<int> _starts = new(rows + 1) { 0 };
    private readonly List<int> _indices = [], _touched = [];
    private readonly List<float> _values = [];
    private readonly double[] _sums = new double[columns];

    /// <summary>Adds to an entry of the present row. Zero adds no entry.</summary>
    public void Add(int column, double amount)
    {
        if (amount == 0)
            return;
        if (_sums[column] == 0)
            _touched.Add(column);
        _sums[column] += amount;
    }

    /// <summary>Gives the present row an entry, unless it has that one already.</summary>
    public void Set(int column, double amount) => Add(column, _sums[column] == 0 ? amount : 0);

    /// <summary>Replaces each entry of the row by weigh(column, entry), scales the row, and starts the next.</summary>
    public void EndRow(Func<int, double, double> weigh)
    {
        Limits.CheckEntries((long)_indices.Count + _touched.Count, "A column of features");
        _touched.Sort();
        double squares = 0;
        foreach (int column in _touched)
        {
            _sums[column] = weigh(column, _sums[column]);
            squares += _sums[column] * _sums[column];
        }
        foreach (int column in _touched)
        {
            _indices.Add(column);
            _values.Add((float)(_sums[column] / Math.Sqrt(squares)));
            _sums[column] = 0;
        }
        _touched.Clear();
        _starts.Add(_indices.Count);
    }

    public SparsePattern Pattern() => new(rows, columns, [.. _starts], [.. _indices]);

    public float[] Values() => [.. _values];
}
