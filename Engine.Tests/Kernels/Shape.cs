using GpuSaddle.Kernels;

namespace GpuSaddle.Tests.Kernels;

/// <summary>A problem to try the operations on.</summary>
internal sealed record Shape(int Rows, int Columns, int Rank, bool Biases = true, bool Weights = true)
{
    public static Shape[] Small { get; } =
    [
        new(13, 9, 7),
        new(13, 9, 1, Biases: false, Weights: false),
        new(9, 13, 0),
        new(0, 5, 7),
        new(1, 1, 2, Weights: false),
    ];

    /// <summary>A row, and then a column, that fills several segments.</summary>
    public static Shape[] Long { get; } = [new(3, 700, 7), new(600, 3, 1, Biases: false)];

    public static Shape[] Wide { get; } =
    [
        new(6, 5, 31, Weights: false),
        new(5, 4, 32),
        new(5, 6, 33, Biases: false),
    ];

    public static Shape[] Huge { get; } = [new(3, 3, 1024, Biases: false), new(3, 3, 1025)];

    public IEnumerable<(Side Side, int Line)> Lines => Enumerable.Range(0, Rows).Select(i => (Side.Rows, i))
        .Concat(Enumerable.Range(0, Columns).Select(j => (Side.Columns, j)));

    /// <summary>
    /// Row 1 and column 1 are empty, row 0 and column 0 otherwise full, and the rest is a third full.
    /// </summary>
    public (int Row, int Column)[] Cells =>
    [
        .. from i in Enumerable.Range(0, Rows)
           from j in Enumerable.Range(0, Columns)
           where i != 1 && j != 1 && (i == 0 || j == 0 || Gaussian.Hash((ulong)i, j) % 3 == 0)
           select (i, j),
    ];

    /// <summary>The column indices run on past the entries, as the contract allows.</summary>
    public SparsePattern Pattern()
    {
        (int Row, int Column)[] cells = Cells;
        int[] starts = [.. Enumerable.Range(0, Rows + 1).Select(i => cells.Count(cell => cell.Row < i))];
        return new(Rows, Columns, starts, [.. cells.Select(cell => cell.Column), int.MaxValue]);
    }
}
