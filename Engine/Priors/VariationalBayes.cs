using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Priors;

/// <summary>
/// Learns a prior by mean-field variational Bayes. Each unknown has a posterior variance s_ik, each component a prior
/// variance τ_k, and the noise a variance σ². Given those, the posterior means minimise G with the precision σ²/τ_k
/// and the damping Σ_j w_ij s_jk. A bias is a component whose partner is the constant 1.
/// </summary>
internal sealed class VariationalBayes<T>(Prior<T> prior, CellTerm<T> cells, Budget budget)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double LeastNoise = 1e-10;

    private IBackend<T> Backend => cells.Margins.Backend;

    private double Noise => prior.Noise!.Value;

    /// <summary>In one pass, estimates the posterior variances at a point whose loss is given.</summary>
    public Evidence Measure(FactorSpace<T> space, Factors<T> point, double loss)
    {
        prior.Noise ??= Math.Max(2 * loss / cells.Cells.TeamEntries, LeastNoise);
        Recentre(space, point);

        // h_ik = Σ_j w v_jk², and s_ik = σ² / (Λ_ik + h_ik).
        Factors<T> variances = prior.OpenVariances(), squares = space.Rent(), information = space.Rent();
        Backend.Product(squares.All, point.All, point.All);
        foreach (Side side in Sides.Both)
            Backend.Fill(squares.Biases(side), 1);
        budget.Passes++;
        cells.Spread(space, cells.Weights, squares, information);
        space.Combine(variances, [prior.Ridge, information], [1, 1]);
        Backend.Reciprocal(variances.All, variances.All, Noise, squareRoot: false);
        double errors = (2 * loss) + space.Dot(variances, information);
        var evidence = new Evidence(Estimate(Side.Rows), Estimate(Side.Columns), errors);
        space.Return(squares, information);
        return evidence;

        PriorEstimate Estimate(Side side)
        {
            Slice<T> ones = cells.Ones.Biases(side), biases = point.Biases(side);
            double biasVariances = space.Layout.HasBiases ? space.Dot(side, ones, variances.Biases(side)) : 0;
            return new(
                space.Count(side),
                [.. space.Gram(side, ones.AsColumn(), squares.Matrix(side)), space.Dot(side, biases, biases)],
                [.. space.Gram(side, ones.AsColumn(), variances.Matrix(side)), biasVariances],
                [.. prior[side].Precision.Append(prior[side].BiasPrecision).Select(precision => precision / Noise)]);
        }
    }

    /// <summary>In one pass, sets the noise and the prior that follow, for the components that were kept.</summary>
    public void Update(FactorSpace<T> space, Evidence evidence, int[] kept, PriorRule rule)
    {
        Damp();
        double crossed = space.Dot(Side.Rows, prior.Variances!.U.Data, prior.Ridge.U.Data);
        prior.Noise = Math.Max((evidence.SquaredErrors + crossed) / cells.Cells.TeamEntries, LeastNoise);
        foreach (Side side in Sides.Both)
        {
            PriorEstimate estimate = side == Side.Rows ? evidence.Rows : evidence.Columns;
            AddPrecision(space, side, estimate.Precisions(kept, Noise, rule), estimate.BiasPrecision(Noise));
        }
    }

    /// <summary>In one pass, takes over a model's prior of the same rank. A new id's posterior is the prior.</summary>
    /// <param name="space">The fit's space.</param>
    /// <param name="noiseVariance">The model's σ².</param>
    /// <param name="stored">For each side, the model's prior, and each id's place in it or −1.</param>
    public void Restore(FactorSpace<T> space, double noiseVariance, Func<Side, (SidePrior Old, int[] Places)> stored)
    {
        double scale = cells.Cells.Units.Scale;
        prior.Noise = Math.Max(noiseVariance / (scale * scale), LeastNoise);
        foreach (Side side in Sides.Both)
        {
            var (old, places) = stored(side);
            Backend.WriteRows(prior.OpenVariances().Matrix(side), (row, values) =>
            {
                for (int k = 0; k < values.Length; k++)
                {
                    values[k] = T.CreateTruncating(places[row] >= 0
                        ? old.Variances![(places[row] * values.Length) + k] / scale
                        : Noise * scale / Math.Max(old.Precision[k], LeastNoise));
                }
            });
        }

        Damp();
        foreach (Side side in Sides.Both)
        {
            SidePrior old = stored(side).Old;
            AddPrecision(space, side, [.. old.Precision.Select(precision => precision / scale)], old.BiasPrecision);
        }
    }

    /// <summary>Moves the biases' means into μ, which lowers their penalty and changes no prediction.</summary>
    private void Recentre(FactorSpace<T> space, Factors<T> point)
    {
        if (!space.Layout.HasBiases)
            return;
        foreach (Side side in Sides.Both)
        {
            Slice<T> biases = point.Biases(side), ones = cells.Ones.Biases(side);
            double mean = space.Dot(side, biases, ones) / space.Count(side);
            Backend.Combine(biases, [biases, ones], [1, -mean]);
            cells.Sum.Offset += mean;
        }
    }

    private void Damp()
    {
        budget.Passes++;
        prior.Damp(cells);
    }

    private void AddPrecision(FactorSpace<T> space, Side side, double[] precision, double biasPrecision)
    {
        Side other = side.Other();
        double[] added = space.Gram(other, cells.TotalWeights.Biases(other).AsColumn(), prior.Variances!.Matrix(other));
        double[] damping = [.. added.Select(sum => sum / cells.Cells.TotalWeight)];
        prior.ScaleBy(side, default, cells.Cells.Counts(side));
        prior.AddPrecision(side, precision, space.Layout.HasBiases ? biasPrecision : 0, damping);
    }
}
