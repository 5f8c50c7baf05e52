using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>Adds components along which G curves down.</summary>
internal static class NewComponents
{
    // Lanczos steps to find the greatest singular value, and several of them.
    private const int EdgeSteps = 12, SearchSteps = 40;

    // A direction stands out once its singular value is this many times the greatest that noise has.
    private const double Margin = 1.15;

    // Any other is tried only if it has this share of the greatest singular value.
    private const double NearShare = 0.75;

    /// <summary>Puts the directions in the point's last columns, which are zero, as far along as G falls.</summary>
    public static void StepAlong<T>(this FitState<T> state, Factors<T> directions)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int count = directions.Layout.Rank, first = state.Rank - count;
        double[] placing = CreateMatrix.Dense(count, state.Rank, (i, k) => k == first + i ? 1.0 : 0).ToRowMajorArray();
        Factors<T> direction = state.Space.RentZero();
        state.Space.Transform(direction, directions, placing);
        Iterate<Factors<T>> iterate = state.Iterate;
        iterate.Evaluate();
        double step = iterate.Backtrack(direction, iterate.BestStep(direction, fallback: 1), slope: 0);
        double gradientNorm = state.Space.Norm(iterate.Gradient);
        state.Space.Return(direction);
        if (step > 0)
            state.Log.Record(StepKind.NegativeCurvature, iterate.At.Value, gradientNorm, state.Solver.Gamma);
    }

    /// <summary>Whether some direction of the residual stands out from noise.</summary>
    public static bool AreMissing<T>(CompletionState<T> state) where T : unmanaged, IFloatingPointIeee754<T>
    {
        ulong seed = state.Plan.SeedOf(RandomStream.NewComponents);
        double edge = NoiseEdge(state, seed);
        using ResidualOperator<T> residual = Deflated(state);
        using Lanczos<Factors<T>> lanczos = residual.Lanczos(seed);
        return residual.Norm(lanczos, EdgeSteps) > Margin * edge;
    }

    /// <summary>
    /// The residual's leading directions, the fewest given and up to so many in all that stand out from noise; with a
    /// precision under which they can grow. On scarce data a real component may not stand out, so the first is always
    /// worth a try.
    /// </summary>
    public static (FactorSpace<T> Space, Factors<T> Columns, double Precision) Find<T>(
        CompletionState<T> state, int fewest, int most, int draw)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ulong seed = state.Plan.SeedOf(RandomStream.NewComponents, draw);
        double edge = NoiseEdge(state, seed);
        using ResidualOperator<T> residual = Deflated(state);
        using Lanczos<Factors<T>> lanczos = residual.Lanczos(seed);
        double norm = residual.Norm(lanczos, EdgeSteps);
        if (most > 1 && (fewest > 1 || norm > Margin * edge))
            residual.Norm(lanczos, (int)Math.Min(SearchSteps, residual.Space.Dimension / 2));
        int count = Math.Clamp(
            Math.Max(lanczos.Matrix.CountBelow(-Margin * edge),
                Math.Min(fewest, lanczos.Matrix.CountBelow(-NearShare * norm))),
            1, most);
        double precision = Math.Min(edge, norm) / 2;
        var (space, columns) = residual.Directions(lanczos, count, precision);
        return (space, columns, precision);
    }

    private static double NoiseEdge<T>(CompletionState<T> state, ulong seed)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using ResidualOperator<T> noise = state.Residual();
        return noise.NoiseEdge(state.Term.PerEntry, seed, EdgeSteps);
    }

    private static ResidualOperator<T> Deflated<T>(CompletionState<T> state)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ResidualOperator<T> residual = state.Residual();
        residual.Deflate();
        return residual;
    }
}
