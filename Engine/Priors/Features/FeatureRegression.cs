using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Priors;

/// <summary>
/// Learns the coefficients a of the means c + F a, for all components at once, by Bayesian ridge regression. Each
/// block has a precision α for each component, in the units of the prior's own precision. The intercept c is free, and
/// is integrated out: features that are all positive would otherwise spend every step on their common direction.
/// </summary>
/// <param name="matrix">F, which this object now owns.</param>
/// <param name="space">The space of the means.</param>
internal sealed class FeatureRegression<T>(FeatureMatrix<T> matrix, FactorSpace<T> space) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A block is kept if it fits this many standard deviations better than noise would.
    private const double Significance = 4;

    // α moves at most this many times in one update, and stays within this many times the prior's precision.
    private const double MostChange = 2, LargestPrecision = 1e12;

    private FactorSpace<T> _means = space, _space = matrix.CoefficientSpace(space);
    private Factors<T>? _coefficients;

    public FeatureMatrix<T> Matrix => matrix;

    public Factors<T> Coefficients => _coefficients ??= _space.RentZero();

    /// <summary>α for each block that has been admitted.</summary>
    public Dictionary<Regressor, double[]> Precisions { get; } = [];

    /// <summary>c, for each side and component.</summary>
    public double[][] Intercepts { get; } = [new double[space.Rank + 1], new double[space.Rank + 1]];

    private IBackend<T> Backend => _space.Backend;

    private Panels<T> Panels => matrix.Panels;

    /// <summary>
    /// Admits each new block that passes a score test, and drops the other new ones. Where a feature f has nothing to
    /// do with the residuals r, (Σ_i F_if r_i)² averages Σ_i F_if² r_i².
    /// </summary>
    /// <param name="residuals">Each id's weighted distance from its mean, centred on each side.</param>
    /// <param name="precision">The α that a side's blocks start with.</param>
    public void Screen(Factors<T> residuals, Func<Side, double[]> precision)
    {
        Regressor[] candidates = [.. matrix.Regressors.Except(Precisions.Keys)];
        if (candidates.Length == 0)
            return;
        Factors<T> squares = _means.Rent(), scores = _space.Rent(), expected = _space.Rent(), present = _space.Rent();
        Backend.Product(squares.All, residuals.All, residuals.All);
        matrix.MultiplyTransposed(_means, residuals, scores);
        matrix.MultiplyTransposed(_means, squares, expected, squared: true);
        Backend.Reciprocal(present.All, expected.All, 1, squareRoot: true);
        Backend.Product(scores.All, scores.All, present.All);
        Backend.Product(scores.All, scores.All, scores.All);
        Backend.Product(expected.All, expected.All, present.All);
        Backend.Product(present.All, expected.All, present.All);
        var sums = Sums(candidates, scores, present);
        foreach (Regressor block in candidates)
        {
            var (score, count) = (sums[block][0], sums[block][1]);
            if (score.Zip(count, IsSignificant).Contains(true) || IsSignificant(score.Sum(), count.Sum()))
                Precisions[block] = precision(block.Side);
        }

        matrix.Drop([.. candidates.Except(Precisions.Keys)]);
        _means.Return(squares);
        _space.Return(scores, expected, present);

        static bool IsSignificant(double score, double count) => score > count + (Significance * Math.Sqrt(2 * count));
    }

    /// <summary>
    /// Takes steps of conjugate gradients on (Fᵀ diag(w) F + α) a = Fᵀ y from the present a, with the diagonal d as the
    /// preconditioner. Nothing changes until the result is accepted.
    /// </summary>
    /// <param name="weights">w.</param>
    /// <param name="residuals">y − w ∘ (c + F a), which is overwritten.</param>
    /// <param name="steps">How many steps.</param>
    /// <param name="meanChange">Receives Δc + F Δa.</param>
    public Proposal<T> Propose(Factors<T> weights, Factors<T> residuals, int steps, Factors<T> meanChange)
    {
        Factors<T> alpha = _space.RentZero(), inverse = _space.Rent(), residual = _space.Rent();
        Factors<T> change = _space.RentZero(), direction = _space.RentZero(), z = _space.Rent(), own = _space.Rent();
        Factors<T> image = _means.Rent(), weighted = _means.Rent(), scratch = _means.Rent();
        foreach (var (block, precision) in Precisions)
            Panels.Fill(matrix.PanelOf(block, alpha), precision);
        matrix.MultiplyTransposed(_means, weights, inverse, squared: true);
        _space.Combine(inverse, [inverse, alpha], [1, 1]);
        Backend.Reciprocal(inverse.All, inverse.All, 1, squareRoot: false);
        double[] totals = IdSums(weights), intercepts = Ratios(IdSums(residuals), totals);
        AddProduct(_means, residuals, Constant(scratch, intercepts), weights, -1);
        matrix.MultiplyTransposed(_means, residuals, residual);
        Backend.Product(own.All, alpha.All, Coefficients.All);
        _space.Combine(residual, [residual, own], [1, -1]);
        Constant(meanChange, intercepts);

        // Each side and component is a system of its own, so every scalar of the method is a list of them.
        double curvature = 0;
        double[] last = new double[2 * (_space.Rank + 1)];
        for (int step = 1; ; step++)
        {
            Backend.Product(z.All, inverse.All, residual.All);
            Backend.Product(own.All, z.All, residual.All);
            double[] progress = SideSums(own, null);
            Backend.Product(direction.All, direction.All, Spread(own, Ratios(progress, last)).All);
            _space.Combine(direction, [direction, z], [1, 1]);
            matrix.Multiply(_means, direction, image);
            Backend.Product(weighted.All, weights.All, image.All);
            double[] centres = Ratios(IdSums(weighted), totals);
            _means.Combine(image, [image, Constant(scratch, centres)], [1, -1]);
            Backend.Product(weighted.All, weights.All, image.All);
            Backend.Product(scratch.All, weighted.All, image.All);
            Backend.Product(z.All, alpha.All, direction.All);
            Backend.Product(own.All, z.All, direction.All);
            double[] lengths = Ratios(progress, SideSums(own, scratch));
            (curvature, last) = (curvature + lengths.Zip(progress, (t, gain) => t * gain).Sum(), progress);

            intercepts = [.. intercepts.Select((intercept, k) => intercept - (lengths[k] * centres[k]))];
            AddProduct(_means, meanChange, Constant(scratch, lengths), image, 1);
            AddProduct(_space, change, Spread(own, lengths), direction, 1);
            if (step == steps)
                break;
            matrix.MultiplyTransposed(_means, weighted, own);
            _space.Combine(z, [z, own], [1, 1]);
            AddProduct(_space, residual, Spread(own, lengths), z, -1);
        }

        _space.Return(alpha, residual, direction, z, own);
        _means.Return(image, weighted, scratch);
        return new(change, intercepts, inverse, curvature);
    }

    /// <summary>Takes a share of the proposed change.</summary>
    /// <param name="proposal">What <see cref="Propose"/> gave.</param>
    /// <param name="share">From 0 to 1.</param>
    /// <param name="noise">σ², by which MacKay's rule moves each α.</param>
    /// <param name="doubt">Receives F² (1/d), which times σ² is the variance of each id's mean.</param>
    public void Accept(Proposal<T> proposal, double share, double noise, Factors<T> doubt)
    {
        var (change, intercepts, inverse, _) = proposal;
        foreach (Side side in Sides.Both)
            Intercepts[(int)side] =
                [.. Intercepts[(int)side].Zip(Of(side, intercepts), (c, step) => c + (share * step))];
        _space.Combine(Coefficients, [Coefficients, change], [1, share]);
        matrix.Multiply(_means, inverse, doubt, squared: true);
        Backend.Product(change.All, Coefficients.All, Coefficients.All);
        foreach (var (block, sums) in Sums(matrix.Regressors, inverse, change))
        {
            double features = block.Block?.Pattern.Columns ?? _means.Count(block.Side.Other());
            Precisions[block] = [.. Precisions[block].Select((alpha, k) =>
            {
                double wanted = noise * (features - (alpha * sums[0][k])) / sums[1][k];
                double moved = wanted > 0 ? Math.Clamp(wanted, alpha / MostChange, alpha * MostChange) : alpha;
                return Math.Min(moved, LargestPrecision);
            })];
        }

        _space.Return(change, inverse);
    }

    /// <summary>Follows the means into a space of another rank. A new component starts with no coefficients.</summary>
    public void Rebase(FactorSpace<T> means, BasisChange change)
    {
        using FactorSpace<T> old = _space;
        Factors<T> coefficients = Coefficients;
        (_means, _space) = (means, matrix.CoefficientSpace(means));
        _coefficients = _space.Rebased(coefficients, change.Selection);
        foreach (var (block, precision) in Precisions.ToArray())
            Precisions[block] = Select(precision, precision.SkipLast(1).DefaultIfEmpty(1).Min());
        foreach (Side side in Sides.Both)
            Intercepts[(int)side] = Select(Intercepts[(int)side], 0);

        double[] Select(double[] values, double added) => [.. change.Select(values, added), values[^1]];
    }

    /// <summary>means = c + F a.</summary>
    public void Predict(Factors<T> means)
    {
        Factors<T> constant = Constant(_means.Rent(), [.. Intercepts[0], .. Intercepts[1]]);
        matrix.Multiply(_means, Coefficients, means);
        _means.Combine(means, [means, constant], [1, 1]);
        _means.Return(constant);
    }

    /// <summary>Frees the scratch vectors.</summary>
    public void Trim() => _space.Trim();

    public void Dispose()
    {
        _space.Dispose();
        matrix.Dispose();
    }

    private static double[] Ratios(double[] above, double[] below) =>
        [.. above.Zip(below, (a, b) => b > 0 && double.IsFinite(a / b) ? a / b : 0)];

    /// <summary>target += sign · a ∘ b, which overwrites a.</summary>
    private static void AddProduct(FactorSpace<T> space, Factors<T> target, Factors<T> a, Factors<T> b, double sign)
    {
        space.Backend.Product(a.All, a.All, b.All);
        space.Combine(target, [target, a], [1, sign]);
    }

    private static double[] Of(Side side, double[] both) => both.Chunk(both.Length / 2).ElementAt((int)side);

    /// <summary>Gives each id the number of its side and component.</summary>
    private Factors<T> Constant(Factors<T> target, double[] numbers)
    {
        foreach (Side side in Sides.Both)
            Panels.Fill(new(target, side), Of(side, numbers));
        return target;
    }

    /// <summary>For each side and component, the sum over its ids; zero on a side that has no features.</summary>
    private double[] IdSums(Factors<T> values) =>
    [
        .. Panels.Sums(new Panel<T>(values, Side.Rows), new Panel<T>(values, Side.Columns)).SelectMany((sums, side) =>
            matrix.Regressors.Any(block => block.Side == (Side)side) ? sums : new double[sums.Length]),
    ];

    /// <summary>Gives each coefficient the number of its side and component.</summary>
    private Factors<T> Spread(Factors<T> target, double[] numbers)
    {
        foreach (Regressor block in matrix.Regressors)
            Panels.Fill(matrix.PanelOf(block, target), Of(block.Side, numbers));
        return target;
    }

    /// <summary>For each side and component, the sum over its features, and over its ids if they are given.</summary>
    private double[] SideSums(Factors<T> overFeatures, Factors<T>? overIds)
    {
        List<(Side Side, Panel<T> Panel)> parts =
            [.. matrix.Regressors.Select(block => (block.Side, matrix.PanelOf(block, overFeatures)))];
        if (overIds is not null)
            parts.AddRange((Side.Rows, new(overIds, Side.Rows)), (Side.Columns, new(overIds, Side.Columns)));
        double[] totals = new double[2 * (_space.Rank + 1)];
        foreach (var ((side, _), sums) in parts.Zip(Panels.Sums([.. parts.Select(part => part.Panel)])))
        {
            for (int k = 0; k < sums.Length; k++)
                totals[((int)side * sums.Length) + k] += sums[k];
        }

        return totals;
    }

    private Dictionary<Regressor, double[][]> Sums(IReadOnlyList<Regressor> blocks, Factors<T> first, Factors<T> second)
    {
        Panel<T>[] panels = [.. blocks.SelectMany(b => new[] { matrix.PanelOf(b, first), matrix.PanelOf(b, second) })];
        return blocks.Zip(Panels.Sums(panels).Chunk(2)).ToDictionary();
    }
}

/// <summary>A change of the coefficients that has yet to be accepted.</summary>
/// <param name="Change">Δa.</param>
/// <param name="Intercepts">Δc.</param>
/// <param name="InverseDiagonal">1/d.</param>
/// <param name="Curvature">Δaᵀ (Fᵀ diag(w) F + α) Δa, which is twice what the change should gain.</param>
internal sealed record Proposal<T>(
    Factors<T> Change, double[] Intercepts, Factors<T> InverseDiagonal, double Curvature);
