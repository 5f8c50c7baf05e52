using GpuSaddle.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Objectives;

/// <summary>U ← U · Left and V ← V · Right.</summary>
/// <param name="Left">The old rank by the new.</param>
/// <param name="Right">Likewise.</param>
/// <param name="Kept">The old components whose priors the leading new ones take. Any after those are new.</param>
internal sealed record BasisChange(Matrix<double> Left, Matrix<double> Right, int[] Kept)
{
    public int Rank => Left.ColumnCount;

    /// <summary>The matrix that moves the kept components to their new places.</summary>
    public Matrix<double> Selection => Selecting(Left.RowCount, Kept, Rank);

    /// <summary>Keeps some components, and appends zero ones up to the new rank.</summary>
    public static BasisChange Select(int rank, int[] kept, int newRank) =>
        new(Selecting(rank, kept, newRank), Selecting(rank, kept, newRank), kept);

    /// <summary>Rotates or scales. Each place keeps its prior.</summary>
    public static BasisChange Transform(Matrix<double> left, Matrix<double> right) =>
        new(left, right, [.. Enumerable.Range(0, left.ColumnCount)]);

    public double[] Of(Side side) => (side == Side.Rows ? Left : Right).ToRowMajorArray();

    private static Matrix<double> Selecting(int rank, int[] kept, int newRank) =>
        Matrix<double>.Build.Dense(rank, newRank, (old, k) => k < kept.Length && kept[k] == old ? 1 : 0);
}
