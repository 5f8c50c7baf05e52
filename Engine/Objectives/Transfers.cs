using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>Moves matrices to and from a device a piece at a time, adding and removing the rows' padding.</summary>
internal static class Transfers
{
    private const int Piece = 16_384;

    /// <summary>Writes row i of a matrix.</summary>
    public delegate void RowSource<T>(int row, Span<T> values);

    public static void WriteRows<T>(this IBackend<T> backend, Block<T> target, RowSource<T> source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var buffer = new T[RowsAtOnce(target) * target.Stride];
        foreach (var (first, rows, piece) in Pieces(target))
        {
            for (int row = 0; row < rows; row++)
                source(first + row, buffer.AsSpan(row * target.Stride, target.Width));
            backend.Write(piece, buffer.AsSpan(0, (int)piece.Length));
        }
    }

    /// <summary>Writes value(i) to each place i of the slice.</summary>
    public static void WriteEach<T>(this IBackend<T> backend, Slice<T> target, Func<int, double> value)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        backend.WriteRows(target.AsColumn(), (i, cell) => cell[0] = T.CreateTruncating(value(i)));

    /// <summary>The matrix times a factor, row-major, with room for so many more numbers after each row.</summary>
    public static T[] ReadRows<T>(this IBackend<T> backend, Block<T> source, double factor = 1, int spare = 0)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var buffer = new T[(RowsAtOnce(source) * source.Stride) + Vector<T>.Count];
        T[] result = HostMemory.LargeArray<T>(checked(source.Rows * (source.Width + spare)));
        foreach (var (first, rows, piece) in Pieces(source))
        {
            backend.Read(piece, buffer.AsSpan(0, (int)piece.Length));
            Span<T> output = result.AsSpan(first * (source.Width + spare), rows * (source.Width + spare));
            Unpack(buffer, source, T.CreateTruncating(factor), output, spare);
        }

        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Unpack<T>(T[] buffer, Block<T> shape, T factor, Span<T> target, int spare)
        where T : unmanaged
    {
        foreach (ref Vector<T> numbers in MemoryMarshal.Cast<T, Vector<T>>(buffer.AsSpan()))
            numbers *= factor;
        for (int from = 0; !target.IsEmpty; from += shape.Stride, target = target[(shape.Width + spare)..])
            buffer.AsSpan(from, shape.Width).CopyTo(target);
    }

    private static IEnumerable<(int First, int Rows, Slice<T> Piece)> Pieces<T>(Block<T> block)
    {
        for (int first = 0, rows; block.Width > 0 && first < block.Rows; first += rows)
        {
            rows = Math.Min(RowsAtOnce(block), block.Rows - first);
            yield return (first, rows, block.Data.Part((long)first * block.Stride, rows * block.Stride));
        }
    }

    private static int RowsAtOnce<T>(Block<T> block) =>
        Math.Max(1, Math.Min(block.Rows, Piece / Math.Max(1, block.Stride)));
}
