using GpuSaddle.Input;
using GpuSaddle.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Objectives;

/// <summary>
/// Selects components and appends zero ones; or scales or rotates them, and then each place keeps its prior.
/// </summary>
/// <param name="Kept">The old components that become the leading new ones.</param>
/// <param name="Rank">The new rank.</param>
internal sealed record BasisChange(int[] Kept, int Rank)
{
    /// <summary>What multiplies each kept component on both sides; null for ones.</summary>
    public double[]? Scales { get; private init; }

    /// <summary>For each side, the matrix that multiplies its factors; null for a selection or a scaling.</summary>
    public Matrix<double>[]? Rotation { get; private init; }

    /// <summary>The same change without its scales and rotation, as it applies to a prior.</summary>
    public BasisChange Selection => new(Kept, Rank);

    /// <summary>Keeps the leading components.</summary>
    public static BasisChange Resize(int from, int to) => new([.. Enumerable.Range(0, Math.Min(from, to))], to);

    public static BasisChange Scale(double[] scales) => Resize(scales.Length, scales.Length) with { Scales = scales };

    public static BasisChange Rotate(Matrix<double> left, Matrix<double> right) =>
        Resize(left.RowCount, left.RowCount) with { Rotation = [left, right] };

    /// <summary>One number for each new component, where the appended ones get <paramref name="added"/>.</summary>
    public double[] Select(double[] old, double added = 0) =>
        [.. Kept.Select(k => old[k]), .. Enumerable.Repeat(added, Rank - Kept.Length)];

    /// <summary>
    /// Writes one side of the changed source, of the old rank, to the target, which may be the source.
    /// </summary>
    public void Apply<T>(IBackend<T> backend, Side side, Factors<T> target, Factors<T> source)
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        int from = source.Layout.Rank;
        if (target != source)
            backend.Combine(target.Biases(side), [source.Biases(side)], [1]);
        if (Rotation is not null || from <= SmallMatrices.LargestQuick)
        {
            double[] matrix = Rotation?[(int)side].ToRowMajorArray() ?? SelectionMatrix(from);
            backend.Multiply(target.Matrix(side), source.Matrix(side), matrix, accumulate: false);
            return;
        }

        // A product with a matrix that is nearly all zeros would cost the rank times as much as this.
        T[] old = backend.ReadRows(source.Matrix(side));
        backend.WriteRows(target.Matrix(side), (row, values) =>
        {
            for (int k = 0; k < Kept.Length; k++)
                values[k] = old[(row * from) + Kept[k]] * T.CreateTruncating(Scales?[k] ?? 1);
        });
    }

    private double[] SelectionMatrix(int from)
    {
        double[] matrix = new double[from * Rank];
        for (int k = 0; k < Kept.Length; k++)
            matrix[(Kept[k] * Rank) + k] = Scales?[k] ?? 1;
        return matrix;
    }
}
