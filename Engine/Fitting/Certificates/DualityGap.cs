using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>What the norm of the scaled residual proves.</summary>
/// <param name="Relative">How far G can be above the best value at any rank, as a share of G.</param>
/// <param name="Curvature">The spectral bound on λ_min(∇²G).</param>
internal readonly record struct Gap(double Relative, CurvatureEstimate Curvature);

/// <summary>
/// Under a fixed ridge, the least G at any rank is that of a convex problem with a weighted nuclear norm. Its dual D is
/// concave, and defined where σ = ‖Λ^−½ R Λ^−½‖₂ ≤ 1. So with s = 1 / max(1, σ), the least G is at least
/// D(sR) ≥ s D(R) + (1 − s) D(0). Both terms are known for any convex loss: D(0) is the least possible loss, and by
/// Fenchel's equality G − D(R) = ½⟨∇G, W⟩ over the factors, plus ‖∇G‖² / 2β over biases with the ridge β.
/// </summary>
internal sealed class DualityGap<T>(Workspace<T> work, CellTerm<T> cells) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostSteps = 5000, Piece = 65_536;

    private Ridge<T> Ridge => work.Objective.Ridge;

    /// <summary>True when the ridge is fixed, and above zero on every unknown.</summary>
    public static bool Exists(Workspace<T> work) =>
        work.Context.Plan is { LearnsRidge: false, IsNoiseFree: false }
        && work.Objective is { Data: CellTerm<T>, Ridge: { Least: > 0 } ridge }
        && (!work.Space.Layout.HasBiases || (ridge[Side.Rows].BiasPrior > 0 && ridge[Side.Columns].BiasPrior > 0));

    /// <summary>The gap at the point that was last evaluated; null if the fit is interrupted first.</summary>
    public Gap? Measure()
    {
        using var residual = new ScaledResidual<T>(work, cells);
        CurvatureEstimate least = LeastEigenvalue(residual);
        if (work.Context.Budget.Interrupted() is not null || !double.IsFinite(least.Floor))
            return null;

        ObjectiveValue at = work.Iterate.At;
        double norm = -least.Floor, share = 1 / Math.Max(1, norm), excess = at.Value - LeastLoss();

        // Where ℓ″ ≤ L, D bulges above its chord by s (1 − s) ‖R‖² / 2L or more.
        double bulge = cells.Cells.Loss.MeasuresError ? share * residual.SquaredSlopes() / (2 * cells.Lipschitz) : 0;
        double gap = Math.Max(0, (share * Slack()) + ((1 - share) * (excess - bulge))) + at.RoundOff;

        // Poisson's G holds a large constant, which must not flatter the gap.
        double relative = excess <= at.RoundOff ? 0 : gap / Math.Max(Math.Min(excess, Math.Abs(at.Value)), at.RoundOff);

        // f is convex, so ∇²G ⪰ (1 − σ) Λ on the factors, and ⪰ 0 on the biases.
        double floor = norm > 1 ? (1 - norm) * residual.GreatestRidge() : 0;
        return new(relative, least with { Floor = floor });
    }

    private CurvatureEstimate LeastEigenvalue(ScaledResidual<T> residual)
    {
        var (plan, budget) = (work.Context.Plan, work.Context.Budget);
        if (plan.Options.Oracle == Oracle.Dense)
        {
            return new DenseOracle<T>(residual.Space)
                .Probe(residual.Apply, budget, double.PositiveInfinity, residual.Space.Rent());
        }

        var draw = budget.Draw(plan.Seed(1), plan.Options.FailureProbability);
        using var lanczos = new Lanczos<Factors<T>>(residual.Space, residual.Apply, draw.Seed);
        double floor = double.NegativeInfinity;
        while (floor < -1 && lanczos.Advance(MostSteps, budget))
        {
            // It is enough that the doubt is small beside the gap that is sought, or beside the one that is there.
            double least = lanczos.Matrix.Least;
            floor = lanczos.Floor(draw.FailureProbability);
            if (least - floor <= Math.Max(Math.Max(Goals.Gap(plan), -1 - least) / 20, 2 * lanczos.RoundOff))
                break;
        }

        return new(null, floor, plan.Options.FailureProbability);
    }

    /// <summary>G − D(R).</summary>
    private double Slack()
    {
        Factors<T> gradient = work.Iterate.Gradient;
        double slack = 0;
        foreach (Side side in Sides.Both)
        {
            slack += work.Space.Dot(side, gradient.Matrix(side).Data, work.Point.Matrix(side).Data) / 2;
            Slice<T> biases = gradient.Biases(side);
            if (work.Space.Layout.HasBiases)
                slack += work.Space.Dot(side, biases, biases) / (2 * Ridge[side].BiasPrior);
        }

        return slack;
    }

    /// <summary>A lower bound on D(0).</summary>
    private double LeastLoss()
    {
        double sum = 0;
        for (long start = 0; start < cells.Targets.Length; start += Piece)
        {
            long count = Math.Min(Piece, cells.Targets.Length - start);
            T[] Read(Slice<T> perEntry) => work.Backend.ReadRows(perEntry.Part(start, count).AsColumn());
            T[] targets = Read(cells.Targets);
            T[]? weights = cells.Weights.IsEmpty ? null : Read(cells.Weights);
            for (int e = 0; e < count; e++)
            {
                double weight = weights is null ? 1 : double.CreateTruncating(weights[e]);
                sum += weight * cells.Cells.Loss.Least(double.CreateTruncating(targets[e]));
            }
        }

        return work.Space.Team.Sum(sum);
    }
}
