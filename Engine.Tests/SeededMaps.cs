using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests;

/// <summary>
/// For a function that draws random numbers. Math.NET's own Map shares a large matrix among threads, which makes the
/// draws differ from run to run, and can leave a <see cref="Random"/> giving zeros for ever.
/// </summary>
internal static class SeededMaps
{
    public static Matrix<double> MapInOrder(this Matrix<double> matrix, Func<double, double> draw) =>
        matrix.MapInOrder((_, _, x) => draw(x));

    public static Matrix<double> MapInOrder(this Matrix<double> matrix, Func<int, int, double, double> draw) =>
        CreateMatrix.DenseOfColumnMajor(matrix.RowCount, matrix.ColumnCount,
            [.. matrix.EnumerateIndexed().Select(cell => draw(cell.Item1, cell.Item2, cell.Item3))]);
}
