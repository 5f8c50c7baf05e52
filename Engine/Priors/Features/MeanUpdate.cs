using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Priors;

/// <summary>
/// One update of a prior's mean M = F a. Each unknown u is integrated out under the diagonal H of the Hessian, which is
/// what lets a few updates do. With P the precision and shrink = P / (P + H), a then solves a regression with the
/// weights H · shrink, and u follows the mean by shrink · ΔM.
/// </summary>
/// <param name="prior">A learned prior that has a regression.</param>
/// <param name="budget">Counts the passes.</param>
internal sealed class MeanUpdate<T>(Prior<T> prior, Budget budget) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The most passes that one update takes.</summary>
    public const int Passes = 7;

    // A new block is expected to explain this many times less than the prior's variance.
    private const double FirstPrecision = 2;

    private readonly FeatureRegression<T> _regression = prior.Regression!;

    /// <summary>
    /// Moves the mean and the point, and widens the posterior variances by the doubt in the mean. Returns the posterior
    /// variances of u − M in a rented vector; or null if every block was dropped, and the mean with them.
    /// </summary>
    /// <param name="objective">G.</param>
    /// <param name="point">The point.</param>
    /// <param name="information">h, the data's part of H.</param>
    public Factors<T>? Run(FactorObjective<T> objective, Factors<T> point, Factors<T> information)
    {
        FactorSpace<T> space = objective.Space;
        IBackend<T> backend = space.Backend;
        Factors<T> variances = prior.Variances!, mean = prior.Mean!;
        Factors<T> shrink = space.Rent(), weights = space.Rent(), residuals = space.Rent(), change = space.Rent();
        double noise = prior.Noise!.Value;
        foreach (Side side in Sides.Both)
            _regression.Matrix.Panels.Fill(new(weights, side), prior.Precisions(side));
        backend.Product(shrink.All, weights.All, variances.All);
        space.Scale(shrink, shrink, 1 / noise);

        // Near a stationary point, what the data says of u leaves the residual P (u − M) in the regression.
        space.Combine(residuals, [point, mean], [1, -1]);
        backend.Product(residuals.All, residuals.All, weights.All);
        backend.Product(change.All, weights.All, shrink.All);
        space.Combine(weights, [weights, change], [1, -1]);
        Screen(space, residuals, change);
        if (_regression.Precisions.Count == 0)
        {
            space.Return(shrink, weights, residuals, change);
            prior.Regress(null);
            return null;
        }

        Proposal<T> proposal = _regression.Propose(weights, residuals, steps: 1, change);
        Factors<T> jump = residuals, doubt = weights;
        backend.Product(jump.All, shrink.All, change.All);
        double share = SafeShare(objective, point, jump, information, proposal.Curvature);
        space.Combine(point, [point, jump], [1, share]);
        space.Combine(mean, [mean, change], [1, share]);
        _regression.Accept(proposal, share, noise, doubt);
        _regression.Trim();

        // With v = σ² · doubt: Var(u) = s + shrink² v, and Var(u − M) = s + (1 − shrink)² v.
        backend.Product(change.All, doubt.All, shrink.All);
        backend.Product(shrink.All, change.All, shrink.All);
        space.Combine(doubt, [variances, doubt, change, shrink], [1, noise, -2 * noise, noise]);
        space.Combine(variances, [variances, shrink], [1, noise]);
        space.Return(shrink, residuals, change);
        return doubt;
    }

    private void Screen(FactorSpace<T> space, Factors<T> residuals, Factors<T> centred)
    {
        Panels<T> panels = _regression.Matrix.Panels;
        if (_regression.Matrix.Regressors.Count == _regression.Precisions.Count)
            return;
        double[][] sums = panels.Sums(new Panel<T>(residuals, Side.Rows), new Panel<T>(residuals, Side.Columns));
        foreach (Side side in Sides.Both)
            panels.Fill(new(centred, side), [.. sums[(int)side].Select(sum => sum / space.Count(side))]);
        space.Combine(centred, [residuals, centred], [1, -1]);
        _regression.Screen(centred, side => [.. prior.Precisions(side).Select(p => FirstPrecision * p)]);
    }

    /// <summary>
    /// All components and both sides jump at once, and may all be mending the same errors, which a diagonal H cannot
    /// see. So the jump is cut by as much as the loss really curves more along it.
    /// </summary>
    private double SafeShare(
        FactorObjective<T> objective, Factors<T> point, Factors<T> jump, Factors<T> information, double curvature)
    {
        FactorSpace<T> space = objective.Space;
        budget.Passes++;
        double actual = 2 * objective.Data.Line(space, point, jump).C2;
        Factors<T> weighted = space.Rent();
        space.Backend.Product(weighted.All, information.All, jump.All);
        double excess = actual - space.Dot(weighted, jump);
        space.Return(weighted);
        return curvature > 0 && double.IsFinite(excess) ? curvature / (curvature + Math.Max(0, excess)) : 0;
    }
}
