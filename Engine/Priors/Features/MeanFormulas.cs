using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace GpuSaddle.Priors;

// The formulas of PriorMean. Their matrices are u and M, their rows' numbers n and the length ℓ, and their first two
// constants p and t, as Responses names them.

/// <summary>Σ w, Σ r and Σ r (u − M), for the residual r = (a + b w)(u − M).</summary>
internal readonly struct ResidualSums : IFormula
{
    public static int Sums => 3;

    [MethodImpl(AggressiveInlining)]
    public static TNumber Weight<TNumber, TCell>(ref TCell cell)
        where TNumber : IAdditionOperators<TNumber, TNumber, TNumber>, IMultiplyOperators<TNumber, TNumber, TNumber>
        where TCell : struct, ICell<TNumber>
    {
        TNumber told = cell.Row(0) * cell.Constant(1);
        return cell.Constant(0) * cell.Ratio(told, cell.Constant(0) + told);
    }

    [MethodImpl(AggressiveInlining)]
    static void IFormula.At<TNumber, TCell>(ref TCell cell)
    {
        TNumber w = Weight<TNumber, TCell>(ref cell), distance = cell.Load(0) - cell.Load(1);
        TNumber residual = (cell.Constant(2) + (cell.Constant(3) * w)) * distance;
        cell.Add(0, w);
        cell.Add(1, residual);
        cell.Add(2, residual * distance);
    }
}

/// <summary>Stores ℓ (r − w Δc).</summary>
internal readonly struct CentredResidual : IFormula
{
    public static int Sums => 0;

    [MethodImpl(AggressiveInlining)]
    static void IFormula.At<TNumber, TCell>(ref TCell cell)
    {
        TNumber w = ResidualSums.Weight<TNumber, TCell>(ref cell);
        TNumber residual = (cell.Constant(2) + (cell.Constant(3) * w)) * (cell.Load(0) - cell.Load(1));
        cell.Store(2, cell.Row(1) * (residual - (w * cell.Constant(4))));
    }
}

/// <summary>Σ w m and Σ w m², where the move m is ℓ times the only matrix.</summary>
internal readonly struct MoveSums : IFormula
{
    public static int Sums => 2;

    [MethodImpl(AggressiveInlining)]
    static void IFormula.At<TNumber, TCell>(ref TCell cell)
    {
        TNumber move = cell.Row(1) * cell.Load(0), weighted = ResidualSums.Weight<TNumber, TCell>(ref cell) * move;
        cell.Add(0, weighted);
        cell.Add(1, weighted * move);
    }
}

/// <summary>
/// Replaces the only matrix by u's move, shrink · ΔM with ΔM = length · m + Δc. Sums n times its square.
/// </summary>
internal readonly struct ShrunkMove : IFormula
{
    public static int Sums => 1;

    [MethodImpl(AggressiveInlining)]
    static void IFormula.At<TNumber, TCell>(ref TCell cell)
    {
        TNumber shrink = cell.Ratio(cell.Constant(0), cell.Constant(0) + (cell.Row(0) * cell.Constant(1)));
        TNumber move = shrink * ((cell.Row(1) * cell.Constant(2) * cell.Load(0)) + cell.Constant(3));
        cell.Store(0, move);
        cell.Add(0, cell.Row(0) * move * move);
    }
}

/// <summary>Given u's move, takes a share of it, and of the mean's. The constants are t / p and the share.</summary>
internal readonly struct Follow : IFormula
{
    public static int Sums => 0;

    [MethodImpl(AggressiveInlining)]
    static void IFormula.At<TNumber, TCell>(ref TCell cell)
    {
        TNumber move = cell.Constant(1) * cell.Load(2);
        cell.Store(0, cell.Load(0) + move);
        cell.Store(1, cell.Load(1) + move + (cell.Row(0) * cell.Constant(0) * move));
    }
}
