using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Priors;

/// <summary>
/// Learns a prior by mean-field variational Bayes. Each unknown has a posterior variance s_ik, each component a prior
/// variance τ_k, and the noise a variance σ². Given those, the posterior means minimise G with the precision σ²/τ_k
/// and the damping Σ_j w_ij s_jk. A bias is a component whose partner is the constant 1. Under a loss that is not
/// quadratic, its curvature ℓ″ stands for the weight w, and a dispersion for σ².
/// </summary>
internal sealed class VariationalBayes<T>(Prior<T> prior, CellTerm<T> cells, Budget budget) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double LeastNoise = 1e-10;

    // The most that one update multiplies a dispersion by. One huge count that a stage left ill fitted would inflate
    // it, and so the ridge, and so the next stage's errors.
    private const double MostRise = 2;

    // ℓ′, ℓ″ and the sums of ℓ″.
    private const int CurvaturePasses = 3;

    private readonly Panels<T> _panels =
        new(cells.Margins, Math.Max(cells.Margins.Layout.Rows, cells.Margins.Layout.Columns));

    // The mean of ℓ″ over the mean weight.
    private double _curvature = 1;

    /// <summary>The size of a typical slope ℓ′, were the prior right.</summary>
    public double ResidualSize => Math.Sqrt(Noise * _curvature);

    /// <inheritdoc cref="Evidence.ScoreNoise"/>
    public double ScoreNoise => Noise / (_curvature * cells.Cells.MeanWeight);

    /// <summary>What <see cref="Redamp"/> and <see cref="Restore"/> take.</summary>
    public int DampingPasses => 1 + (cells.Cells.Loss.IsQuadratic ? 0 : CurvaturePasses);

    /// <summary>
    /// What <see cref="Errors"/>, <see cref="Measure"/> and <see cref="Update"/> take, beside the mean.
    /// </summary>
    public int UpdatePasses => DampingPasses + 1;

    private IBackend<T> Backend => cells.Margins.Backend;

    private double Noise => prior.Noise!.Value;

    private Slice<T> Weights => cells.Cells.Loss.IsQuadratic ? cells.Weights : cells.PerEntry;

    /// <summary>Estimates the posterior variances at the point, which has been evaluated.</summary>
    /// <param name="objective">G.</param>
    /// <param name="point">The point. Its biases are centred, and it moves with the mean.</param>
    /// <param name="errors">The mean squared error at the point, as <see cref="Errors"/> gave it.</param>
    /// <param name="update">Moves the prior's mean, given h; null to leave it.</param>
    public Evidence Measure(FactorObjective<T> objective, Factors<T> point, double errors, MeanUpdate<T>? update)
    {
        FactorSpace<T> space = objective.Space;
        prior.Noise ??= Math.Max(errors, LeastNoise);
        Recentre(space, point);

        // h_ik = Σ_j w v_jk², and s_ik = σ² / (Λ_ik + h_ik).
        Factors<T> variances = prior.OpenVariances(), squares = space.Rent(), information = space.Rent();
        Backend.Product(squares.All, point.All, point.All);
        foreach (Side side in Sides.Both)
            Backend.Fill(squares.Biases(side), 1);
        budget.Passes++;
        cells.Spread(space, Weights, squares, information);
        space.Combine(variances, [prior.Ridge, information], [1, 1]);
        Backend.Reciprocal(variances.All, variances.All, Noise, squareRoot: false);

        Factors<T> doubts = update?.Run(objective, point, information) ?? variances, deviations = squares;
        Backend.Product(information.All, information.All, variances.All);
        Backend.Product(squares.All, point.All, point.All);
        if (prior.Mean is { } mean)
        {
            space.Combine(deviations = space.Rent(), [point, mean], [1, -1]);
            Backend.Product(deviations.All, deviations.All, deviations.All);
        }

        Factors<T>[] vectors = [squares, variances, deviations, doubts, information];
        double[][][] sums = [.. _panels.Sums([.. vectors.Select(x => new Panel<T>(x, Side.Rows)),
            .. vectors.Select(x => new Panel<T>(x, Side.Columns))]).Chunk(vectors.Length)];
        space.Return([.. vectors.Distinct().Except([variances])]);
        double explained = sums.Sum(side => side[^1].Sum()) / cells.Cells.TeamEntries;
        return new(Estimate(Side.Rows, sums[0]), Estimate(Side.Columns, sums[1]), errors + explained, ScoreNoise);

        PriorEstimate Estimate(Side side, double[][] sum) => new(
            space.Count(side), sum[0], sum[1], sum[2], sum[3], [.. prior.Precisions(side).Select(p => p / Noise)]);
    }

    /// <summary>
    /// The mean squared error at a point whose loss is given. For a loss that is not quadratic it is Σ ℓ′² / Σ ℓ″,
    /// which takes three passes and leaves ℓ″ ready for <see cref="Measure"/>.
    /// </summary>
    public double Errors(Factors<T> point, double loss)
    {
        if (cells.Cells.Loss.IsQuadratic)
            return 2 * loss / cells.Cells.TeamEntries;
        budget.Passes += CurvaturePasses;
        cells.Sum.Slopes(point, cells.PerEntry);
        double slopes = cells.Margins.Dot(Side.Rows, cells.PerEntry, cells.PerEntry);
        cells.Sum.Curvatures(point, cells.PerEntry);
        Factors<T> totals = cells.Margins.Rent();
        cells.Spread(cells.Margins, cells.PerEntry, cells.Ones, totals);
        double curvatures = cells.Margins.Dot(Side.Rows, totals.Biases(Side.Rows), cells.Ones.Biases(Side.Rows));
        cells.Margins.Return(totals);
        _curvature = Math.Max(curvatures / cells.Cells.TotalWeight, LeastNoise);
        return slopes / (_curvature * cells.Cells.TotalWeight);
    }

    /// <summary>In one pass, sets the noise and the prior that follow, for the components that were kept.</summary>
    public void Update(FactorSpace<T> space, Evidence evidence, int[] kept, PriorRule rule)
    {
        var (crossed, damping) = Damp(space);
        double least = Math.Max(LeastNoise, cells.Cells.LeastDispersion);
        double most = cells.Cells.Loss.MeasuresError ? double.MaxValue : MostRise * Noise;
        prior.Noise = Math.Max(Math.Min(evidence.Errors + (crossed / cells.Cells.TeamEntries), most), least);
        foreach (Side side in Sides.Both)
            prior.Learn(side, evidence.Of(side).Precisions(kept, Noise, rule), damping[(int)side]);
    }

    /// <summary>Takes over a model's prior of the same rank. A new id's posterior is the prior.</summary>
    /// <param name="space">The fit's space.</param>
    /// <param name="point">The model's point.</param>
    /// <param name="noiseVariance">The model's σ².</param>
    /// <param name="stored">For each side, the model's prior, and each id's place in it or −1.</param>
    public void Restore(FactorSpace<T> space, Factors<T> point, double noiseVariance, StoredSide[] stored)
    {
        double scale = cells.Cells.Units.Scale;
        prior.Noise = Math.Max(noiseVariance / (scale * scale), LeastNoise);
        foreach (Side side in Sides.Both)
        {
            var (old, places) = stored[(int)side];
            Backend.WriteRows(prior.OpenVariances().Matrix(side), (row, values) =>
            {
                for (int k = 0; k < values.Length; k++)
                {
                    values[k] = T.CreateTruncating(places[row] >= 0
                        ? old.Variances![(places[row] * values.Length) + k] / scale
                        : Noise * scale / Math.Max(old.Precision[k], LeastNoise));
                }
            });
            int[] counts = cells.Cells.Counts(side);
            Backend.WriteEach(
                prior.OpenVariances().Biases(side), row => places[row] >= 0 && old.BiasVariances is { } known
                ? known[places[row]] / (scale * scale)
                : Noise / Math.Max(old.BiasPrecision + (counts[row] * cells.Cells.MeanWeight), LeastNoise));
        }

        Redamp(space, point, side => Precisions(stored[(int)side].Prior));

        double[] Precisions(SidePrior old) => [.. old.Precision.Select(p => p / scale), old.BiasPrecision];
    }

    /// <summary>Sets these precisions, and takes the damping from the loss's curvature at this point.</summary>
    public void Redamp(FactorSpace<T> space, Factors<T> point, Func<Side, double[]> precisions)
    {
        Errors(point, loss: 0);
        double[][] damping = Damp(space).Damping;
        foreach (Side side in Sides.Both)
            prior.Learn(side, precisions(side), damping[(int)side]);
    }

    public void Dispose() => _panels.Dispose();

    /// <summary>Moves the biases' means into μ, which changes no prediction and raises no penalty.</summary>
    private void Recentre(FactorSpace<T> space, Factors<T> point)
    {
        if (!space.Layout.HasBiases)
            return;
        double[][] sums = _panels.Sums(new Panel<T>(point, Side.Rows), new Panel<T>(point, Side.Columns));
        foreach (Side side in Sides.Both)
        {
            double mean = sums[(int)side][^1] / space.Count(side);
            Backend.Combine(point.Biases(side), [point.Biases(side), cells.Ones.Biases(side)], [1, -mean]);
            cells.Sum.Offset += mean;
            if (prior.Regression is not { } regression || !regression.Precisions.Keys.Any(block => block.Side == side))
                continue;
            Backend.Combine(prior.Mean!.Biases(side), [prior.Mean.Biases(side), cells.Ones.Biases(side)], [1, -mean]);
            regression.Intercepts[(int)side][^1] -= mean;
        }
    }

    /// <summary>Makes the ridge the damping alone. Returns Σ w s_ik s_jk, and each side's mean for one entry.</summary>
    private (double Crossed, double[][] Damping) Damp(FactorSpace<T> space)
    {
        budget.Passes++;
        Factors<T> variances = prior.Variances!, crossed = space.Rent();
        cells.Spread(space, Weights, variances, prior.Ridge);
        Backend.Product(crossed.All, variances.All, prior.Ridge.All);
        Panel<T> Weighted(Side side) => new(variances, side) { Weights = cells.TotalWeights.Biases(side) };
        double[][] sums = _panels.Sums(Weighted(Side.Columns), Weighted(Side.Rows), new(crossed, Side.Rows));
        space.Return(crossed);
        double[] PerEntry(double[] sum) => [.. sum[..^1].Select(total => total / cells.Cells.TotalWeight)];
        return (sums[2][..^1].Sum(), [PerEntry(sums[0]), PerEntry(sums[1])]);
    }
}

/// <summary>One side of a model that a fit starts from.</summary>
/// <param name="Prior">Its prior.</param>
/// <param name="Places">For each of the fit's ids, its place in the model, or −1.</param>
internal sealed record StoredSide(SidePrior Prior, int[] Places);
