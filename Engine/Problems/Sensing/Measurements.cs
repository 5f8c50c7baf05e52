using GpuSaddle.Data;
using GpuSaddle.Problems;

namespace GpuSaddle;

/// <summary>Linear measurements y_k = ⟨A_k, X⟩ of an unknown matrix X. They are copied, and then immutable.</summary>
public sealed class Measurements
{
    private Measurements(Design design, ReadOnlySpan<double> values) => (Design, Values) = (design, values.ToArray());

    /// <summary>The rows of X.</summary>
    public int Rows => Design.Rows;

    /// <summary>The columns of X.</summary>
    public int Columns => Design.Columns;

    /// <summary>The number of measurements.</summary>
    public int Count => Values.Length;

    internal Design Design { get; }

    internal double[] Values { get; }

    /// <summary>Measurements by matrices that each have the shape of X.</summary>
    /// <exception cref="InputException">The shapes or counts disagree, or a number is not finite.</exception>
    public static Measurements Dense(IReadOnlyList<double[,]> matrices, ReadOnlySpan<double> values)
    {
        ArgumentNullException.ThrowIfNull(matrices);
        Check(matrices.Count, values);
        int rows = matrices[0].GetLength(0), columns = matrices[0].GetLength(1);
        IEnumerable<(int, int, double)> Cells(double[,] matrix, int k) =>
            matrix.GetLength(0) == rows && matrix.GetLength(1) == columns
                ? Enumerable.Range(0, matrix.Length).Select(e => (e / columns, e % columns, matrix.Flat()[e]))
                : throw new InputException($"Measurement {k} is not {rows} × {columns}, as the first one is.");
        SparseRows.RequireRoom((long)matrices.Count * matrices[0].Length);
        return new(new CellDesign(rows, columns, matrices.Select(Cells)), values);
    }

    /// <summary>Measurements by matrices that each list their cells, counted from zero. Repeats add up.</summary>
    /// <exception cref="InputException">The counts disagree, or a cell is outside X or not finite.</exception>
    public static Measurements Sparse(
        int rows, int columns, IReadOnlyList<IEnumerable<(int Row, int Column, double Value)>> matrices,
        ReadOnlySpan<double> values)
    {
        ArgumentNullException.ThrowIfNull(matrices);
        Check(matrices.Count, values);
        return new(new CellDesign(rows, columns, matrices), values);
    }

    /// <summary>Measurements y_k = a_kᵀ X b_k. The matrices a_k b_kᵀ are never formed.</summary>
    /// <param name="left">Row k is a_k.</param>
    /// <param name="right">Row k is b_k.</param>
    /// <param name="values">y.</param>
    /// <exception cref="InputException">The counts disagree, or a number is not finite.</exception>
    public static Measurements RankOne(double[,] left, double[,] right, ReadOnlySpan<double> values)
    {
        ArgumentNullException.ThrowIfNull(left);
        ArgumentNullException.ThrowIfNull(right);
        Check(left.GetLength(0), values);
        Check(right.GetLength(0), values);
        return new(new RankOneDesign(left, right), values);
    }

    private static void Check(int count, ReadOnlySpan<double> values)
    {
        if (count != values.Length)
            throw new InputException($"There are {count} measurements, but {Wording.Count(values.Length, "value")}.");
        if (count == 0)
            throw new InputException("There are no measurements.");
        for (int k = 0; k < count; k++)
        {
            if (!double.IsFinite(values[k]))
                throw new InputException($"The value of measurement {k} is not a finite number.");
        }
    }
}
