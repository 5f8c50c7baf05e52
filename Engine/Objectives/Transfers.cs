using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>Moves matrices to and from a device a piece at a time, adding and removing the rows' padding.</summary>
internal static class Transfers
{
    // The numbers in a piece, and the pieces that repay a thread.
    private const int Piece = 16_384, PiecesPerThread = 16;

    /// <summary>Writes row i of a matrix.</summary>
    public delegate void RowSource<T>(int row, Span<T> values);

    /// <summary>With <paramref name="concurrent"/>, several threads may call the source at once.</summary>
    public static void WriteRows<T>(
        this IBackend<T> backend, Block<T> target, RowSource<T> source, bool concurrent = false)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        ForPieces(target, concurrent ? backend.TransferThreads : 1, (first, rows, piece, buffer) =>
        {
            for (int row = 0; row < rows; row++)
                source(first + row, buffer.AsSpan(row * target.Stride, target.Width));
            backend.Write(piece, buffer.AsSpan(0, (int)piece.Length));
        });

    /// <summary>Writes value(i) to each place i of the slice.</summary>
    public static void WriteEach<T>(this IBackend<T> backend, Slice<T> target, Func<int, double> value)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        ForPieces(target.AsColumn(), threads: 1, (first, rows, piece, buffer) =>
        {
            for (int i = 0; i < rows; i++)
                buffer[i] = T.CreateTruncating(value(first + i));
            backend.Write(piece, buffer.AsSpan(0, rows));
        });

    /// <summary>The matrix times a factor, row-major, with room for so many more numbers after each row.</summary>
    public static T[] ReadRows<T>(this IBackend<T> backend, Block<T> source, double factor = 1, int spare = 0)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int width = source.Width + spare;
        T[] result = HostMemory.LargeArray<T>(checked(source.Rows * width));
        ForPieces(source, backend.TransferThreads, (first, rows, piece, buffer) =>
        {
            backend.Read(piece, buffer.AsSpan(0, (int)piece.Length));
            Unpack(buffer, source, T.CreateTruncating(factor), result.AsSpan(first * width, rows * width), width);
        });
        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Unpack<T>(T[] buffer, Block<T> shape, T factor, Span<T> target, int width) where T : unmanaged
    {
        foreach (ref Vector<T> numbers in MemoryMarshal.Cast<T, Vector<T>>(buffer.AsSpan()))
            numbers *= factor;
        if (width == shape.Stride)
            buffer.AsSpan(0, target.Length).CopyTo(target);
        for (int from = 0; width != shape.Stride && !target.IsEmpty; from += shape.Stride, target = target[width..])
            buffer.AsSpan(from, shape.Width).CopyTo(target);
    }

    /// <summary>
    /// Hands over each piece's first row, its rows, its numbers, and the thread's buffer, at first zeros.
    /// </summary>
    private static void ForPieces<T>(Block<T> block, int threads, Action<int, int, Slice<T>, T[]> visit)
        where T : unmanaged
    {
        int atOnce = Math.Max(1, Math.Min(block.Rows, Piece / Math.Max(1, block.Stride)));
        int pieces = block.Width == 0 ? 0 : (int)(((long)block.Rows + atOnce - 1) / atOnce), taken = 0;
        OnThreads(Math.Clamp(pieces / PiecesPerThread, 1, threads), () =>
        {
            var buffer = new T[(atOnce * block.Stride) + Vector<T>.Count];
            while (Interlocked.Increment(ref taken) - 1 is int piece && piece < pieces)
            {
                int first = piece * atOnce, rows = Math.Min(atOnce, block.Rows - first);
                visit(first, rows, block.Data.Part((long)first * block.Stride, rows * block.Stride), buffer);
            }
        });
    }

    /// <summary>Runs the work on so many threads at once, and throws the first exception as it was.</summary>
    public static void OnThreads(int threads, Action work)
    {
        Task[] others = [.. Enumerable.Range(1, threads - 1).Select(_ => Task.Run(work))];
        try
        {
            work();
        }
        finally
        {
            Task.WhenAll(others).GetAwaiter().GetResult();
        }
    }
}
