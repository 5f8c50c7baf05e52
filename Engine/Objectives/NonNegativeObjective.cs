using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Kernels;
using GpuSaddle.Solver;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace GpuSaddle.Objectives;

/// <summary>
/// G over the factors that are at or above zero. It projects each point that it evaluates, and gives the projected
/// gradient, which vanishes exactly where the first-order conditions hold. It claims no bound on the curvature.
/// </summary>
internal sealed class NonNegativeObjective<T>(FactorObjective<T> free) : IObjective<Factors<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public IVectorSpace<Factors<T>> Space => free.Space;

    public double Lipschitz => free.Lipschitz;

    public ObjectiveValue Evaluate(Factors<T> point, Factors<T> gradient)
    {
        foreach (Side side in Sides.Both)
            free.Space.Backend.Apply<NonNegative.Project>([Bounded(point, side)], [], [], []);
        ObjectiveValue value = free.Evaluate(point, gradient);
        foreach (Side side in Sides.Both)
            free.Space.Backend.Apply<NonNegative.Gradient>([Bounded(point, side), Bounded(gradient, side)], [], [], []);
        return value with { PaperBound = double.PositiveInfinity, CurvatureFloor = double.NegativeInfinity };
    }

    public bool Restrict(Factors<T> point, Factors<T> gradient, Factors<T> direction)
    {
        foreach (Side side in Sides.Both)
        {
            free.Space.Backend.Apply<NonNegative.Direction>(
                [Bounded(point, side), Bounded(gradient, side), Bounded(direction, side)], [], [], []);
        }
        return true;
    }

    public void HessianProduct(Factors<T> point, Factors<T> direction, Factors<T> product) =>
        free.HessianProduct(point, direction, product);

    public double BestStep(Factors<T> point, Factors<T> direction) => free.BestStep(point, direction);

    public void RefreshPreconditioner(Factors<T> point) => free.RefreshPreconditioner(point);

    public void Precondition(Factors<T> vector, Factors<T> result) => free.Precondition(vector, result);

    private static Embeddings<T> Bounded(Factors<T> vector, Side side) => new(vector.Matrix(side), Biases: default);
}

/// <summary>The formulas of the bound. In them Ratio(x, x) is 1 where x is positive, and 0 elsewhere.</summary>
internal static class NonNegative
{
    /// <summary>u = max(u, 0), which as a difference is never −0.</summary>
    internal readonly struct Project : IFormula
    {
        public static int Sums => 0;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber u = cell.Load(0), kept = u * cell.Ratio(u, u);
            cell.Store(0, u - (u - kept));
        }
    }

    /// <summary>g = min(g, 0) where u is zero.</summary>
    internal readonly struct Gradient : IFormula
    {
        public static int Sums => 0;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber u = cell.Load(0), g = cell.Load(1), upward = g * cell.Ratio(g, g);
            cell.Store(1, g - upward + (upward * cell.Ratio(u, u)));
        }
    }

    /// <summary>d = max(u + d, 0) − u; but zero where u and its projected g are both zero.</summary>
    internal readonly struct Direction : IFormula
    {
        public static int Sums => 0;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber u = cell.Load(0), g = cell.Load(1), end = u + cell.Load(2), free = u + (g * g);
            cell.Store(2, ((end * cell.Ratio(end, end)) - u) * cell.Ratio(free, free));
        }
    }
}
