using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuSaddle.Data;

/// <summary>What the language lacks for rectangular arrays.</summary>
internal static class Grid
{
    public static double[,] Of(int rows, int columns, Func<int, int, double> cell)
    {
        double[,] grid = new double[rows, columns];
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
                grid[i, j] = cell(i, j);
        }

        return grid;
    }

    public static double NumberOrGap(double value, int row, int column) => double.IsInfinity(value)
        ? throw new InputException($"The cell [{row}, {column}] is infinite. A gap is NaN.")
        : value;

    /// <summary>The array's own numbers, row after row.</summary>
    public static Span<double> Flat(this double[,] grid) => MemoryMarshal.CreateSpan(
        ref Unsafe.As<byte, double>(ref MemoryMarshal.GetArrayDataReference(grid)), grid.Length);

    public static Span<double> Row(this double[,] grid, int row) =>
        grid.Flat().Slice(row * grid.GetLength(1), grid.GetLength(1));
}
