using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace GpuSaddle.Priors;

/// <summary>
/// Learns a prior by mean-field variational Bayes. Each component has a prior variance τ_k, and the noise a variance
/// σ². An id's partners are taken to be typical, so its posterior variance follows from its weight n_i alone:
/// s_ik = σ² / (σ²/τ_k + n_i (m_k + q_k)), where m_k and q_k are the partners' mean square and mean variance. A bias is
/// a component whose partner is the constant 1. Under a loss that is not quadratic, its curvature ℓ″ stands for the
/// weight, and a dispersion for σ².
/// </summary>
internal sealed class VariationalBayes<T>(Prior<T> prior, CellTerm<T> cells, Budget budget)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double LeastNoise = 1e-10;

    // The most that one update multiplies a dispersion by. One huge count that a stage left ill fitted would inflate
    // it, and so the ridge, and so the next stage's errors.
    private const double MostRise = 2;

    // Σ n_i over one side; zero until the weights are known.
    private double _totalWeight;

    /// <summary>The size of a typical slope ℓ′, were the prior right.</summary>
    public double ResidualSize => Math.Sqrt(Noise * _totalWeight / cells.Cells.TotalWeight);

    /// <summary>The most passes that an update takes: one to weigh, and two for each side's pattern.</summary>
    public int UpdatePasses => (cells.Cells.Loss.IsQuadratic ? 0 : 1)
        + (prior.MeanOf(Side.Rows) is null ? 0 : 2) + (prior.MeanOf(Side.Columns) is null ? 0 : 2);

    private double Noise => prior.Noise!.Value;

    /// <summary>
    /// Takes each id's weight from the loss at this point. Unless the loss is quadratic, that is a pass.
    /// </summary>
    public void Weigh(Factors<T> point)
    {
        FactorSpace<T> margins = cells.Margins;
        if (!cells.Cells.Loss.IsQuadratic)
        {
            budget.Passes++;
            cells.Sum.CurvatureSums(point, prior.Weights);
            margins.SumColumns(prior.Weights);
        }
        else if (_totalWeight == 0)
        {
            margins.Scale(prior.Weights, cells.TotalWeights, 1);
        }
        else
        {
            return;
        }
        _totalWeight = Math.Max(cells.Total(prior.Weights), LeastNoise * cells.Cells.TotalWeight);
    }

    /// <summary>
    /// The mean squared error at a point that was weighed: Σ ℓ′² / Σ ℓ″ unless the loss is quadratic.
    /// </summary>
    public double Errors(ObjectiveValue at) =>
        cells.Cells.Loss.IsQuadratic ? 2 * at.Loss / cells.Cells.TeamEntries : at.SquaredSlopes / _totalWeight;

    /// <summary>Takes a step for the coefficients of each side's mean. A free point follows it.</summary>
    public void MoveMeans(FactorSpace<T> space, Factors<T> point, bool pointFollows = true)
    {
        foreach (Side side in Sides.Both)
        {
            if (prior.MeanOf(side) is not { } mean)
                continue;
            Ridge<T> ridge = prior.RidgeOf(side);
            mean.Step(prior.Responses(side, point) with { Correct = pointFollows ? Correct : null }, Noise);
            if (!mean.Admitted.Any())
                prior.Regress(side, null);

            (double, double) Correct(Embeddings<T> move, double[] squares)
            {
                Quartic own = cells.Sum.Line(side, point, move);
                Span<double> loss = [own.C1, 2 * own.C2];
                space.Team.Sum(loss);
                double[] penalty = space.Sum<RidgeTerm<T>.Along>(
                    side, [point[side], ridge.Mean, move], [ridge.Scales], [ridge.Precision, ridge.Scaled])[0];
                return (loss[0] + penalty.Sum(),
                    loss[1] - squares.Zip(prior.PartnerSquares[(int)side], (a, b) => a * b).Sum());
            }
        }
    }

    /// <summary>What the point, which was weighed, says of the prior.</summary>
    /// <param name="space">The point's space.</param>
    /// <param name="point">The point.</param>
    /// <param name="errors">As <see cref="Errors"/> gave them.</param>
    /// <param name="centres">Whether to centre the biases first, which moves the point.</param>
    public Evidence Measure(FactorSpace<T> space, Factors<T> point, double errors, bool centres = true)
    {
        prior.Noise ??= Math.Max(errors, LeastNoise);
        double[][] rows = Moments(Side.Rows), columns = Moments(Side.Columns);
        prior.PartnerSquares[(int)Side.Rows] = [.. columns[1][..^1].Select(sum => sum / _totalWeight), 1];
        prior.PartnerSquares[(int)Side.Columns] = [.. rows[1][..^1].Select(sum => sum / _totalWeight), 1];
        PriorEstimate left = Estimate(space, point, Side.Rows, rows);
        PriorEstimate right = Estimate(space, point, Side.Columns, columns);

        // The score's posterior variance: Σ_k m_k q′_k + m′_k q_k + q_k q′_k, where a bias has no partner's variance.
        double variance = left.MeanVariances[^1] + right.MeanVariances[^1];
        for (int k = 0; k < space.Rank; k++)
        {
            variance += (left.MeanVariances[k] * (prior.PartnerSquares[0][k] + right.MeanVariances[k]))
                + (right.MeanVariances[k] * prior.PartnerSquares[1][k]);
        }
        double weight = _totalWeight / cells.Cells.TeamEntries;
        return new(left, right, errors + (variance * weight), Noise / weight);

        double[][] Moments(Side side)
        {
            double[][] sums = space.Sum<SquareSums>(
                side, [point[side], prior.RidgeOf(side).Mean], [prior.Weights.Biases(side)], []);
            double mean = centres ? sums[3][^1] / space.Count(side) : 0;
            Centre(point, side, mean);
            sums[0][^1] -= mean * sums[3][^1];
            sums[2][^1] -= prior.MeanOf(side) is null ? mean * sums[3][^1] : 0;
            return sums;
        }
    }

    /// <summary>Sets the noise and the prior that follow, for the components that were kept.</summary>
    public void Update(Evidence evidence, int[] kept, PriorRule rule)
    {
        double least = Math.Max(LeastNoise, cells.Cells.LeastDispersion);
        double most = cells.Cells.Loss.MeasuresError ? double.MaxValue : MostRise * Noise;
        prior.Noise = Math.Max(Math.Min(evidence.Errors, most), least);
        foreach (Side side in Sides.Both)
        {
            double[] partners = evidence.Of(side.Other()).MeanVariances;
            prior.Learn(side, evidence.Of(side).Precisions(kept, Noise, rule), [.. kept.Select(k => partners[k])]);
        }
    }

    /// <summary>
    /// Takes over the prior of a model of the same rank, whose point this is. Each side has its damping.
    /// </summary>
    public void Restore(FactorSpace<T> space, Factors<T> point, double noiseVariance, Func<Side, SidePrior> stored)
    {
        double scale = cells.Cells.Units.Scale;
        prior.Noise = Math.Max(noiseVariance / (scale * scale), LeastNoise);
        Weigh(point);
        foreach (Side side in Sides.Both)
        {
            SidePrior old = stored(side);
            double[] damping = [.. old.Damping!.Select(variance => variance / scale)];
            prior.Learn(side, [.. old.Precision.Select(precision => precision / scale), old.BiasPrecision], damping);
        }
        Measure(space, point, Noise);
    }

    private PriorEstimate Estimate(FactorSpace<T> space, Factors<T> point, Side side, double[][] moments)
    {
        Ridge<T> ridge = prior.RidgeOf(side);
        Slice<T> weights = prior.Weights.Biases(side);
        double[][] sums = space.Sum<VarianceSums>(
            side, [point[side]], [ridge.Scales, weights],
            [ridge.Precision, ridge.Scaled, prior.PartnerSquares[(int)side], prior.MeanVariance(side), space.Ones]);
        double[] Scaled(double[] sum, double factor) => [.. sum.Select(value => value * factor)];
        return new(
            space.Count(side), moments[0], Scaled(sums[0], Noise), moments[2], Scaled(sums[1], Noise),
            Scaled(sums[2], Noise / _totalWeight),
            Scaled([.. prior[side].Precision, prior[side].BiasPrecision], 1 / Noise));
    }

    /// <summary>Moves the biases' mean into μ, which changes no prediction and raises no penalty.</summary>
    private void Centre(Factors<T> point, Side side, double mean)
    {
        if (!point.Layout.HasBiases)
            return;
        Slice<T> ones = cells.Ones.Biases(side);
        cells.Margins.Backend.Combine(point.Biases(side), [point.Biases(side), ones], [1, -mean]);
        cells.Sum.Offset += mean;
        prior.MeanOf(side)?.ShiftBiases(ones, -mean);
    }

    /// <summary>Σ u², Σ n u², Σ (u − M)² and Σ u.</summary>
    internal readonly struct SquareSums : IFormula
    {
        public static int Sums => 4;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber u = cell.Load(0), distance = u - cell.Load(1);
            cell.Add(0, u * u);
            cell.Add(1, cell.Row(0) * u * u);
            cell.Add(2, distance * distance);
            cell.Add(3, u);
        }
    }

    /// <summary>
    /// Over σ², Σ Var(u), Σ Var(u − M) and Σ n Var(u). With r the reciprocal of the posterior precision, and ν the
    /// variance of the mean, Var(u) = r + (p r)² ν and Var(u − M) = r + (1 − p r)² ν.
    /// </summary>
    internal readonly struct VarianceSums : IFormula
    {
        public static int Sums => 3;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber data = (cell.Row(0) * cell.Constant(1)) + (cell.Row(1) * cell.Constant(2));
            TNumber r = cell.Ratio(cell.Constant(4), cell.Constant(0) + data);
            TNumber shrink = cell.Constant(0) * r, rest = data * r;
            TNumber variance = r + (shrink * shrink * cell.Constant(3));
            cell.Add(0, variance);
            cell.Add(1, r + (rest * rest * cell.Constant(3)));
            cell.Add(2, cell.Row(1) * variance);
        }
    }
}
