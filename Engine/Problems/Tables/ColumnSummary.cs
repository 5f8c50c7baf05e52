namespace GpuSaddle.Problems;

/// <summary>The moments and the range of a column's numbers. With none, it has a mean of 0 and no bounds.</summary>
internal struct ColumnSummary()
{
    /// <summary>This many cells at an end show that the column cannot pass it, as a count cannot pass zero.</summary>
    private const int WallCells = 5;

    private double _squares;
    private int _atLow, _atHigh;

    public int Count { get; private set; }

    /// <summary>It is updated by Welford's method, so a constant column's is exactly its value.</summary>
    public double Mean { get; private set; }

    public readonly double Deviation => Count == 0 ? 0 : Math.Sqrt(_squares / Count);

    public double Low { get; private set; } = double.NegativeInfinity;

    public double High { get; private set; } = double.PositiveInfinity;

    /// <summary>The ends at which many cells lie.</summary>
    public readonly (bool Below, bool Above) Walls => (_atLow >= WallCells, _atHigh >= WallCells);

    public static ColumnSummary[] Of(double[,] cells)
    {
        var columns = new ColumnSummary[cells.GetLength(1)];
        Array.Fill(columns, new());
        for (int i = 0; i < cells.GetLength(0); i++)
        {
            for (int j = 0; j < columns.Length; j++)
                columns[j].Add(Data.Grid.NumberOrGap(cells[i, j], i, j));
        }

        return columns;
    }

    /// <summary>The value, kept from passing the ends that are chosen.</summary>
    public readonly double Clamp(double value, (bool Below, bool Above) ends) =>
        ends.Below && value < Low ? Low : ends.Above && value > High ? High : value;

    private void Add(double value)
    {
        if (double.IsNaN(value))
            return;
        if (Count == 0 || value <= Low)
            (Low, _atLow) = (value, value == Low ? _atLow + 1 : 1);
        if (Count == 0 || value >= High)
            (High, _atHigh) = (value, value == High ? _atHigh + 1 : 1);
        double step = value - Mean;
        Mean += step / ++Count;
        _squares += step * (value - Mean);
    }
}
