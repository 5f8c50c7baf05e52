using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Certificates;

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
/// <param name="objective">G, under a fixed ridge that is above zero on every unknown.</param>
/// <param name="iterate">The point.</param>
/// <param name="dense">Whether to find σ by a dense eigensolver, and not by Lanczos.</param>
internal sealed class DualityGap<T>(FactorObjective<T> objective, Iterate<Factors<T>> iterate, bool dense)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostSteps = 5000, Piece = 65_536;

    // Lanczos ends once its error bound is this many times smaller than the gap that is sought, or the actual one.
    private const double Sharpness = 20;

    private readonly FactorSpace<T> _space = objective.Space;
    private readonly CellTerm<T> _cells = (CellTerm<T>)objective.Data;
    private readonly Budget _budget = iterate.Budget;

    /// <summary>The gap at the point; null if the fit is interrupted first.</summary>
    public Gap? Measure(double sought, ulong seed, double failureProbability)
    {
        Factors<T> gradient = iterate.Gradient;
        using var residual = new ResidualOperator<T>(objective, iterate.Point, objective.Penalty.Least, _budget);
        CurvatureEstimate least = dense
            ? new DenseOracle<T>(residual.Space)
                .Probe(residual.Apply, _budget, double.PositiveInfinity, residual.Space.Rent())
            : Bound(residual, sought, seed, failureProbability);
        if (_budget.Interrupted() is not null || !double.IsFinite(least.Floor))
            return null;

        ObjectiveValue at = iterate.At;
        double norm = -least.Floor, share = 1 / Math.Max(1, norm), excess = at.Value - LeastLoss();

        // Where ℓ″ ≤ L, D bulges above its chord by s (1 − s) ‖R‖² / 2L or more.
        double bulge = _cells.Cells.Loss.MeasuresError ? share * residual.SquaredSlopes() / (2 * _cells.Lipschitz) : 0;
        double gap = Math.Max(0, (share * Slack(gradient)) + ((1 - share) * (excess - bulge))) + at.RoundOff;

        // Poisson's G holds a large constant, which must not flatter the gap. Round-off may hide all the rest.
        double size = Math.Min(excess, Math.Abs(at.Value)) - at.RoundOff;
        double relative = gap == 0 ? 0 : gap / Math.Max(size, gap);

        // f is convex, so ∇²G ⪰ (1 − σ) Λ on the factors, and ⪰ 0 on the biases.
        double floor = norm > 1 ? (1 - norm) * residual.GreatestRidge() : 0;
        return new(relative, least with { Floor = floor });
    }

    private CurvatureEstimate Bound(ResidualOperator<T> residual, double sought, ulong seed, double failureProbability)
    {
        var draw = _budget.Draw(seed, failureProbability);
        using Lanczos<Factors<T>> lanczos = residual.Lanczos(draw.Seed);
        double floor = double.NegativeInfinity;
        while (floor < -1 && lanczos.Advance(MostSteps, _budget))
        {
            double least = lanczos.Matrix.Least;
            floor = lanczos.Floor(draw.FailureProbability);
            if (least - floor <= Math.Max(Math.Max(sought, -1 - least) / Sharpness, 2 * lanczos.RoundOff))
                break;
        }

        return new(null, floor, failureProbability);
    }

    /// <summary>G − D(R).</summary>
    private double Slack(Factors<T> gradient)
    {
        double slack = 0;
        foreach (Side side in Sides.Both)
        {
            slack += _space.Dot(side, gradient.Matrix(side).Data, iterate.Point.Matrix(side).Data) / 2;
            Slice<T> biases = gradient.Biases(side);
            if (_space.Layout.HasBiases)
                slack += _space.Dot(side, biases, biases) / (2 * objective.Penalty[side].BiasPrecision);
        }

        return slack;
    }

    /// <summary>A lower bound on D(0).</summary>
    private double LeastLoss()
    {
        if (_cells.Cells.Loss.MeasuresError)
            return 0;
        double sum = 0;
        for (long start = 0; start < _cells.Targets.Length; start += Piece)
        {
            long count = Math.Min(Piece, _cells.Targets.Length - start);
            T[] Read(Slice<T> perEntry) => _space.Backend.ReadRows(perEntry.Part(start, count).AsColumn());
            T[] targets = Read(_cells.Targets);
            T[]? weights = _cells.Weights.IsEmpty ? null : Read(_cells.Weights);
            for (int e = 0; e < count; e++)
            {
                double weight = weights is null ? 1 : double.CreateTruncating(weights[e]);
                sum += weight * _cells.Cells.Loss.Least(double.CreateTruncating(targets[e]));
            }
        }

        return _space.Team.Sum(sum);
    }
}
