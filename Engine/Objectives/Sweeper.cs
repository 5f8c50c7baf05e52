using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Solver;

namespace GpuSaddle.Objectives;

/// <summary>Moves one side of G to near its minimum, with the other side held.</summary>
internal static class Sweeper
{
    public static HalfSweep Sweep<T>(
        FactorSpace<T> space, CellTerm<T> cells, IPenalty<T> penalty, Factors<T> point, Side side, double relaxation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Side other = side.Other();
        Ridge<T> ridge = penalty.RidgeOf(side), partners = penalty.RidgeOf(other);
        if (cells.CountsEveryCell)
            ridge = ridge with { Precision = [.. DiagonaliseGram(space, point, other), 0] };

        Factors<T> curvatures = cells.Curvatures(space, point);
        double[][] partner = space.Sum<RidgeTerm<T>.Moments>(
            other, [point[other], partners.Mean], [partners.Scales, curvatures.Biases(other)],
            [partners.Precision, partners.Scaled]);
        double[] squares = [.. partner[1][..^1].Select(sum => Math.Max(0, sum / cells.TotalCurvature)), 1];
        SweepSums own = cells.Sum.Sweep(
            side, point, new(ridge, curvatures.Biases(side), squares, relaxation),
            side == Side.Columns && space.Team.Size > 1 ? space.SumOverTeam : null);

        double share = space.Counts(side) ? 1 : 0;
        Span<double> sums = [own.Loss, share * own.Penalty, share * own.SquaredGradient, share * own.Decrease];
        space.Team.Sum(sums);
        double before = sums[0] + sums[1] + (partner[0].Sum() / 2);
        return new(before, before - sums[3], Math.Sqrt(sums[2]));
    }

    /// <summary>
    /// Where every cell counts, each row's Hessian holds the other side's Gram matrix. Turning both sides to its
    /// eigenvectors makes it a ridge, which is returned. G stays as it is, since its own ridge is the same everywhere.
    /// </summary>
    private static double[] DiagonaliseGram<T>(FactorSpace<T> space, Factors<T> point, Side side)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] gram = space.Gram(side, point.Matrix(side), point.Matrix(side));
        var (vectors, values) = SmallMatrices.Eigen(SmallMatrices.Square(gram, space.Rank));
        space.Transform(point, point, vectors.ToRowMajorArray());
        return values;
    }
}
