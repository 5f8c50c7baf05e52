using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>
/// The ridge of mean-field variational Bayes. Each unknown has a posterior variance s_ik, each component a prior
/// variance τ_k, and the noise a variance σ². Given those, the posterior means minimise G with
/// Λ_ik = σ²/τ_k + Σ_j w_ij s_jk. A bias is a component whose partner is the constant 1.
/// </summary>
internal sealed class LearnedRidge<T>(Workspace<T> work, CellTerm<T> cells) : IRidgeSource
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double LeastNoise = 1e-10;

    // A component is faint while its squared size is below this share of its own variance.
    private const double Faint = 0.5;

    private Factors<T>? _variances;

    public double? Lambda => null;

    /// <summary>σ², in the solver's units.</summary>
    public double Noise { get; private set; } = 1;

    public double? NoiseVariance => work.Units.Objective(Noise);

    private FactorSpace<T> Space => work.Space;

    private IBackend<T> Backend => work.Backend;

    private Ridge<T> Ridge => work.Objective.Ridge;

    /// <summary>In two passes, estimates the variances at the current point and sets the ridge that follows.</summary>
    /// <param name="pace">How to treat the components' priors.</param>
    /// <param name="prune">Whether dead components may be dropped.</param>
    public void Update(Pace pace, bool prune)
    {
        double squaredErrors = 2 * work.Iterate.At.Loss, entries = cells.Cells.TeamEntries;
        bool isRefinement = _variances is not null;
        if (!isRefinement)
            Noise = Math.Max(squaredErrors / entries, LeastNoise);
        _variances ??= Allocate(Space.Rank);
        Recentre();

        // h_ik = Σ_j w v_jk², and s_ik = σ² / (Λ_ik + h_ik).
        Factors<T> squares = Space.Rent(), information = Space.Rent();
        Backend.Product(squares.All, work.Point.All, work.Point.All);
        foreach (Side side in Sides.Both)
            Backend.Fill(squares.Biases(side), 1);
        Spread(squares, information);
        Space.Combine(_variances, [Ridge.Values, information], [1, 1]);
        Backend.Reciprocal(_variances.All, _variances.All, Noise, squareRoot: false);
        double explained = Space.Dot(_variances, information);
        PriorEstimate rows = Estimate(Side.Rows, squares), columns = Estimate(Side.Columns, squares);
        Space.Return(squares, information);

        if (pace == Pace.Patient && isRefinement)
            Sustain(rows, columns);
        int[] all = [.. Enumerable.Range(0, Space.Rank)];
        bool IsLive(int k) => pace != Pace.Hasten || !rows.IsDead(k) || !columns.IsDead(k);
        int[] live = [.. all.Where(IsLive).DefaultIfEmpty(0)];
        int[] kept = prune && live.Length < all.Length ? Keep(live) : all;
        Spread(_variances, Ridge.Values);
        double crossed = Space.Dot(Side.Rows, _variances.U.Data, Ridge.Values.U.Data);
        Noise = Math.Max((squaredErrors + explained + crossed) / entries, LeastNoise);
        AddPrior(Side.Rows, rows.Priors(kept, Noise, pace), rows.BiasPrior(Noise));
        AddPrior(Side.Columns, columns.Priors(kept, Noise, pace), columns.BiasPrior(Noise));
    }

    /// <summary>In one pass, takes over the last ridge of a model of this rank. New ids get the prior.</summary>
    public void Restore(ModelParts model)
    {
        double scale = work.Units.Scale;
        Noise = Math.Max(model.NoiseVariance!.Value / (scale * scale), LeastNoise);
        _variances = Allocate(Space.Rank);
        foreach (Side side in Sides.Both)
        {
            ModelSide old = model.Of(side);
            IdMap ids = cells.Cells.Ids(side);
            Backend.WriteRows(_variances.Matrix(side), (row, values) =>
            {
                int known = old.Ids.IndexOf(ids[row]);
                for (int k = 0; k < values.Length; k++)
                {
                    values[k] = T.CreateTruncating(known >= 0
                        ? old.Prior.Variances![(known * model.Rank) + k] / scale
                        : Noise * scale / Math.Max(old.Prior.Precision[k], LeastNoise));
                }
            });
        }

        Spread(_variances, Ridge.Values);
        foreach (Side side in Sides.Both)
        {
            SidePrior old = model.Of(side).Prior;
            AddPrior(side, [.. old.Precision.Select(prior => prior / scale)], old.BiasPrecision);
        }
    }

    public SidePrior Describe(Side side) => new(
        [.. Ridge[side].Prior.Select(work.Units.Curvature)], Ridge[side].BiasPrior, default,
        Reals.Of(Backend.ReadRows(_variances!.Matrix(side), work.Units.Scale)));

    /// <summary>Moves the biases' means into μ, which lowers their penalty and changes no prediction.</summary>
    private void Recentre()
    {
        foreach (Side side in Space.Layout.HasBiases ? Sides.Both : [])
        {
            Slice<T> biases = work.Point.Biases(side), ones = cells.Ones.Biases(side);
            double mean = Space.Dot(side, biases, ones) / Space.Count(side);
            Backend.Combine(biases, [biases, ones], [1, -mean]);
            cells.Sum.Offset += mean;
        }
    }

    private PriorEstimate Estimate(Side side, Factors<T> squares)
    {
        Slice<T> ones = cells.Ones.Biases(side), biases = work.Point.Biases(side);
        double biasVariances = Space.Layout.HasBiases ? Space.Dot(side, ones, _variances!.Biases(side)) : 0;
        return new(
            Space.Count(side),
            [.. Space.Gram(side, ones.AsColumn(), squares.Matrix(side)), Space.Dot(side, biases, biases)],
            [.. Space.Gram(side, ones.AsColumn(), _variances!.Matrix(side)), biasVariances],
            [.. Ridge[side].Prior.Append(Ridge[side].BiasPrior).Select(prior => prior / Noise)]);
    }

    private void AddPrior(Side side, double[] prior, double biasPrior)
    {
        Side other = side.Other();
        double[] added = Space.Gram(other, cells.TotalWeights.Biases(other).AsColumn(), _variances!.Matrix(other));
        double[] perEntry = [.. added.Select(sum => sum / cells.Cells.TotalWeight)];
        Ridge.Add(side, new(prior, Space.Layout.HasBiases ? biasPrior : 0, perEntry), cells.Ones);
    }

    /// <summary>
    /// Scales faint components back up. The next steps then act on them as a power iteration on the residuals, so one
    /// that rises above the falling noise is found in time. Only as many are kept up as leave two entries for each
    /// unknown; more would fit the noise, and the estimate of it would fall without end.
    /// </summary>
    private void Sustain(PriorEstimate rows, PriorEstimate columns)
    {
        double Strength(int k) => Math.Max(rows.Strength(k), columns.Strength(k));
        int[] faint = [.. Enumerable.Range(0, Space.Rank).Where(k => Strength(k) < Faint).OrderByDescending(Strength)];
        double supported = cells.Cells.TeamEntries / (2.0 * (Space.TeamRows + Space.Layout.Columns));
        var scaling = Matrix<double>.Build.DenseIdentity(Space.Rank);
        foreach (int k in faint.Take((int)supported - (Space.Rank - faint.Length)))
            scaling[k, k] = Math.Min(Math.Sqrt(Faint / Strength(k)), 1e3);
        work.Transform(scaling, scaling);
    }

    private int[] Keep(int[] components)
    {
        var selection = Matrix<double>.Build.Dense(Space.Rank, components.Length, (k, j) => k == components[j] ? 1 : 0);
        using Factors<T> old = _variances!;
        work.Transform(selection, selection);
        _variances = Allocate(components.Length);
        foreach (Side side in Sides.Both)
            Backend.Multiply(_variances.Matrix(side), old.Matrix(side), selection.ToRowMajorArray(), accumulate: false);
        return components;
    }

    /// <summary>A vector that outlives a change of rank. The back end frees it in the end.</summary>
    private Factors<T> Allocate(int rank)
    {
        Layout layout = Space.Layout with { Rank = rank, Stride = Backend.Stride(rank) };
        return new(layout, Backend.Allocate(layout.Length));
    }

    private void Spread(Factors<T> source, Factors<T> target)
    {
        work.Context.Budget.Passes++;
        cells.Spread(Space, cells.Weights, source, target);
    }
}
