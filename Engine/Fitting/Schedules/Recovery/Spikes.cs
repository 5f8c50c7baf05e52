using System.Numerics;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>
/// Finds components that live on a few rows or columns, and so fit those samples whatever the other cells hold. Each
/// method takes the singular values of the point, which must be balanced.
/// </summary>
internal sealed class Spikes<T>(CompletionState<T> state) where T : unmanaged, IFloatingPointIeee754<T>
{
    // With orthonormal factors, a row's Gram matrix has its eigenvalues between 0 and 1. Below this one counts as 0.
    private const double Singular = 1e-11;

    private FactorSpace<T> Space => state.Space;

    /// <summary>
    /// Zeroes the factors of each thinly sampled row or column that has most of a component to itself, which shows in
    /// its leverage Σ_k u_ik² / σ_k. True if there were any.
    /// </summary>
    public bool Clear(double[] values)
    {
        Factors<T> orthonormal = Orthonormal(values);
        int cleared = 0;
        foreach (Side side in Sides.Both)
        {
            Block<T> factors = state.Point.Matrix(side);
            double lines = Space.Count(side), leverage = Math.Max(0.5, 5 * Space.Rank / lines);
            foreach (int line in LongerThan(Math.Sqrt(leverage), orthonormal.Matrix(side)))
            {
                if (state.Cells.Counts(side)[line] >= state.Cells.TeamEntries / lines)
                    continue;
                state.Backend.Fill(factors.Data.Part((long)line * factors.Stride, factors.Stride), 0);
                cleared++;
            }
        }

        Space.Return(orthonormal);
        return Space.Team.Max(cleared) > 0;
    }

    /// <summary>
    /// Counts the rows and columns that have enough samples, but whose samples all miss some component. Their Gram
    /// matrices are singular, and so magnify a random vector.
    /// </summary>
    public long CountUndetermined(double[] values)
    {
        Factors<T> orthonormal = Orthonormal(values), probe = Space.Rent(), solved = Space.Rent();
        using DeviceMemory<T> grams =
            state.Backend.Allocate(((long)Space.Layout.Rows + Space.Layout.Columns) * Space.Rank * Space.Rank);
        state.Term.Sparse.FactorRowGrams(orthonormal, Singular / 100, grams.All);
        Space.Randomize(probe, state.Plan.SeedOf(RandomStream.Spikes));
        state.Backend.SolveRows(solved, probe, grams.All);
        int Count(Side side) =>
            LongerThan(1 / Singular, solved.Matrix(side)).Count(line => state.Cells.Counts(side)[line] >= Space.Rank);

        // A process of a team holds only its share of each column's Gram matrix.
        int found = Count(Side.Rows) + (Space.Team.Size == 1 ? Count(Side.Columns) : 0);
        Space.Return(orthonormal, probe, solved);
        return (long)Space.Team.Sum(found);
    }

    private Factors<T> Orthonormal(double[] values)
    {
        double[] scales = [.. values.Select(value => value > 0 ? 1 / Math.Sqrt(value) : 0)];
        return Space.Rebased(state.Point, BasisChange.Scale(scales));
    }

    /// <summary>The rows of the matrix whose norm is above the bound.</summary>
    private List<int> LongerThan(double bound, Block<T> matrix)
    {
        T[] numbers = state.Backend.ReadRows(matrix);
        List<int> found = [];
        for (int line = 0; line < matrix.Rows; line++)
        {
            T squares = T.Zero;
            foreach (T number in numbers.AsSpan(line * matrix.Width, matrix.Width))
                squares += number * number;
            if (double.CreateTruncating(squares) > bound * bound)
                found.Add(line);
        }

        return found;
    }
}
