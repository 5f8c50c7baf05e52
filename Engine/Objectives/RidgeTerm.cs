using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace GpuSaddle.Objectives;

/// <summary>The penalty's part of G and of its derivatives.</summary>
internal sealed class RidgeTerm<T>(FactorSpace<T> space, IPenalty<T> penalty)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double[] _sums = new double[2 * (space.Rank + 1)];

    /// <summary>What a Hessian product takes for any greater precision.</summary>
    public double MostPrecision { get; set; } = double.PositiveInfinity;

    public double Value(Factors<T> point) => Sides.Both.ToArray().Sum(side =>
    {
        var (precision, scaled, scales, mean) = penalty.RidgeOf(side);
        return space.Sum<Moments>(side, [point[side], mean], [scales], [precision, scaled])[0].Sum() / 2;
    });

    /// <summary>Adds to the gradient, and returns the value.</summary>
    public double AddGradient(Factors<T> point, Factors<T> gradient)
    {
        double value = 0;
        foreach (Side side in Sides.Both)
        {
            var (precision, scaled, scales, mean) = penalty.RidgeOf(side);
            space.Backend.Apply<Gradient>(
                [point[side], mean, gradient[side]], [scales], [precision, scaled], _sums.AsSpan(0, space.Rank + 1));
            value += Total(side, 0) / 2;
        }
        return space.Team.Sum(value);
    }

    public void AddHessianProduct(Factors<T> direction, Factors<T> product)
    {
        foreach (Side side in Sides.Both)
        {
            var (precision, scaled, scales, _) = penalty.RidgeOf(side);
            if (double.IsFinite(MostPrecision))
                precision = Array.ConvertAll(precision, value => Math.Min(value, MostPrecision));
            space.Backend.Apply<Product>([direction[side], product[side]], [scales], [precision, scaled], []);
        }
    }

    public Quartic Line(Factors<T> point, Factors<T> direction)
    {
        Span<double> sums = [0, 0];
        foreach (Side side in Sides.Both)
        {
            var (precision, scaled, scales, mean) = penalty.RidgeOf(side);
            space.Backend.Apply<Along>([point[side], mean, direction[side]], [scales], [precision, scaled], _sums);
            (sums[0], sums[1]) = (sums[0] + Total(side, 0), sums[1] + (Total(side, 1) / 2));
        }
        space.Team.Sum(sums);
        return new(sums[0], sums[1], 0, 0);
    }

    private double Total(Side side, int sum)
    {
        double total = 0;
        foreach (double component in _sums.AsSpan(sum * (space.Rank + 1), space.Rank + 1))
            total += component;
        return space.Counts(side) ? total : 0;
    }

    /// <summary>Twice the penalty, and Σ n v².</summary>
    internal readonly struct Moments : IFormula
    {
        public static int Sums => 2;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber v = cell.Load(0), distance = v - cell.Load(1), square = v * v;
            cell.Add(0, (cell.Constant(0) * distance * distance) + (cell.Row(0) * cell.Constant(1) * square));
            cell.Add(1, cell.Row(1) * square);
        }
    }

    /// <summary>g += p (u − m) + s q u. Sums twice the penalty.</summary>
    internal readonly struct Gradient : IFormula
    {
        public static int Sums => 1;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber u = cell.Load(0), distance = u - cell.Load(1);
            TNumber pull = cell.Constant(0) * distance, damping = cell.Row(0) * cell.Constant(1) * u;
            cell.Store(2, cell.Load(2) + pull + damping);
            cell.Add(0, (pull * distance) + (damping * u));
        }
    }

    /// <summary>h += (p + s q) d.</summary>
    internal readonly struct Product : IFormula
    {
        public static int Sums => 0;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell) =>
            cell.Store(1, cell.Load(1) + ((cell.Constant(0) + (cell.Row(0) * cell.Constant(1))) * cell.Load(0)));
    }

    /// <summary>Sums the slope and the curvature along d.</summary>
    internal readonly struct Along : IFormula
    {
        public static int Sums => 2;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber u = cell.Load(0), d = cell.Load(2), p = cell.Constant(0), scaled = cell.Row(0) * cell.Constant(1);
            cell.Add(0, ((p * (u - cell.Load(1))) + (scaled * u)) * d);
            cell.Add(1, (p + scaled) * d * d);
        }
    }
}
