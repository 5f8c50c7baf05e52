using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>Moves matrices between the host and a device a piece at a time, adding and removing the rows' padding.</summary>
internal static class Transfers
{
    private const int Piece = 16_384;

    /// <summary>Writes row i of a matrix.</summary>
    public delegate void RowSource<T>(int row, Span<T> values);

    public static void WriteRows<T>(this IBackend<T> backend, Block<T> target, RowSource<T> source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rowsAtOnce = RowsAtOnce(target);
        var buffer = new T[rowsAtOnce * target.Stride];
        for (int first = 0; first < target.Rows && target.Width > 0; first += rowsAtOnce)
        {
            int rows = Math.Min(rowsAtOnce, target.Rows - first);
            for (int row = 0; row < rows; row++)
                source(first + row, buffer.AsSpan(row * target.Stride, target.Width));
            backend.Write(target.Data.Part((long)first * target.Stride, rows * target.Stride), buffer.AsSpan(0, rows * target.Stride));
        }
    }

    /// <summary>Writes value(i) to each place i of the slice.</summary>
    public static void WriteEach<T>(this IBackend<T> backend, Slice<T> target, Func<int, double> value)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        backend.WriteRows(target.AsColumn(), (i, cell) => cell[0] = T.CreateTruncating(value(i)));

    /// <summary>The matrix times a factor, row-major and without padding.</summary>
    public static T[] ReadRows<T>(this IBackend<T> backend, Block<T> source, double factor = 1)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rowsAtOnce = RowsAtOnce(source);
        T[] buffer = new T[rowsAtOnce * source.Stride], result = new T[checked(source.Rows * source.Width)];
        for (int first = 0; first < source.Rows && source.Width > 0; first += rowsAtOnce)
        {
            int rows = Math.Min(rowsAtOnce, source.Rows - first);
            backend.Read(source.Data.Part((long)first * source.Stride, rows * source.Stride), buffer.AsSpan(0, rows * source.Stride));
            for (int row = 0; row < rows; row++)
            {
                Span<T> output = result.AsSpan((first + row) * source.Width, source.Width);
                for (int k = 0; k < output.Length; k++)
                    output[k] = T.CreateTruncating(factor * double.CreateTruncating(buffer[(row * source.Stride) + k]));
            }
        }

        return result;
    }

    private static int RowsAtOnce<T>(Block<T> block) => Math.Max(1, Math.Min(block.Rows, Piece / Math.Max(1, block.Stride)));
}
