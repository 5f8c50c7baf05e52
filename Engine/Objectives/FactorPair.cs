namespace GpuSaddle;

/// <summary>The matrix UVᵀ, held as its two factors.</summary>
public sealed class FactorPair
{
    /// <summary>Wraps two factors without copying them.</summary>
    /// <exception cref="InputException">They differ in width.</exception>
    public FactorPair(double[,] u, double[,] v)
    {
        ArgumentNullException.ThrowIfNull(u);
        ArgumentNullException.ThrowIfNull(v);
        if (u.GetLength(1) != v.GetLength(1))
            throw new InputException($"U has {u.GetLength(1)} columns, but V has {v.GetLength(1)}.");
        (U, V) = (u, v);
    }

    internal FactorPair(int rows, int columns, int rank) : this(new double[rows, rank], new double[columns, rank])
    {
    }

    /// <summary>Rows × rank.</summary>
    public double[,] U { get; }

    /// <summary>Columns × rank.</summary>
    public double[,] V { get; }

    /// <summary>The width of both factors.</summary>
    public int Rank => U.GetLength(1);

    /// <summary>One cell of UVᵀ, counted from zero.</summary>
    public double this[int row, int column]
    {
        get
        {
            double sum = 0;
            for (int k = 0; k < Rank; k++)
                sum += U[row, k] * V[column, k];
            return sum;
        }
    }

    /// <summary>Forms UVᵀ.</summary>
    public double[,] ToMatrix() => Data.Grid.Of(U.GetLength(0), V.GetLength(0), (i, j) => this[i, j]);
}
