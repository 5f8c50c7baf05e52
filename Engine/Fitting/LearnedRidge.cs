using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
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
    private Factors<T>? _variances;
    private double _noise = 1;

    public double? Lambda => null;

    public double? NoiseVariance => work.Units.Objective(_noise);

    public bool HasStarted => _variances is not null;

    private FactorSpace<T> Space => work.Space;

    private IBackend<T> Backend => work.Backend;

    private Ridge<T> Ridge => work.Objective.Ridge;

    /// <summary>Re-estimates the variances at the current point, and sets the ridge that follows from them.</summary>
    public void Update()
    {
        double squaredErrors = 2 * work.Iterate.At.Loss;
        long entries = cells.Cells.TeamEntries;
        if (_variances is null)
            _noise = Math.Max(squaredErrors / entries, 1e-8);
        _variances ??= Space.Rent();
        Factors<T> squares = Space.Rent(), information = Space.Rent(), s = _variances;

        // h_ik = Σ_j w v_jk², and s_ik = σ² / (Λ_ik + h_ik).
        Backend.Product(squares.All, work.Point.All, work.Point.All);
        SetBiases(squares, cells.Ones);
        Spread(squares, information);
        Space.Combine(s, [Ridge.Values, information], [1, 1]);
        Backend.Reciprocal(s.All, s.All, _noise, squareRoot: false);
        double explained = Space.Dot(s, information);

        Spread(s, Ridge.Values);
        double crossed = Space.Dot(Side.Rows, s.U.Data, Ridge.Values.U.Data);
        double noise = Math.Max((squaredErrors + explained + crossed) / entries, 1e-8);
        foreach (Side side in Sides.Both)
            Backend.Product(squares.Biases(side), work.Point.Biases(side), work.Point.Biases(side));
        RidgeOutline rows = Outline(Side.Rows, squares, noise), columns = Outline(Side.Columns, squares, noise);
        _noise = noise;
        Ridge.Add(Side.Rows, rows, cells.Ones);
        Ridge.Add(Side.Columns, columns, cells.Ones);
        Space.Return(squares, information);
        if (Knob.Get("V", 0) > 0) Console.Error.WriteLine($"noise {noise:G4} bias {rows.BiasPrior:G3} {columns.BiasPrior:G3} mu {cells.Sum.Offset:G3} prior " + string.Join(" ", rows.Prior.Zip(columns.Prior, (a, b) => Math.Sqrt(a * b).ToString("G3", null))));
    }

    /// <summary>Moves the biases' means into μ, which lowers their penalty and changes no prediction.</summary>
    public void Recentre()
    {
        foreach (Side side in Space.Layout.HasBiases ? Sides.Both : [])
        {
            Slice<T> biases = work.Point.Biases(side), ones = cells.Ones.Biases(side);
            double mean = Space.Dot(side, biases, ones) / Space.Count(side);
            Backend.Combine(biases, [biases, ones], [1, -mean]);
            cells.Sum.Offset += mean;
        }
    }

    public SideRidge Describe(Side side) => new(
        [.. Ridge[side].Prior.Select(work.Units.Curvature)], Ridge[side].BiasPrior, 0,
        Reals.Of(Backend.ReadRows(_variances!.Matrix(side), work.Units.Scale)));

    private RidgeOutline Outline(Side side, Factors<T> squares, double noise)
    {
        Side other = side.Other();
        Block<T> ones = cells.Ones.Biases(side).AsColumn();
        double[] means = Space.Gram(side, ones, squares.Matrix(side)), variances = Space.Gram(side, ones, _variances!.Matrix(side));
        double[] added = Space.Gram(other, cells.TotalWeights.Biases(other).AsColumn(), _variances.Matrix(other));
        double count = Space.Count(side), biasPrior = 0;
        if (Space.Layout.HasBiases)
        {
            double mean = Space.Dot(side, ones.Data, squares.Biases(side)), variance = Space.Dot(side, ones.Data, _variances.Biases(side));
            double determined = count - (variance * Ridge[side].BiasPrior / _noise);
            biasPrior = Knob.Get("MACKAY", 1) > 0 ? noise * determined / Math.Max(mean, 1e-30) : noise * count / (mean + variance);
            biasPrior = Math.Clamp(biasPrior, 1e-6, 1e6);
        }

        double Prior(int k)
        {
            double em = noise * count / (means[k] + variances[k]);
            double determined = count - (variances[k] * Ridge[side].Prior[k] / _noise);
            double ratio = noise * determined / Math.Max(means[k], 1e-30) / em;
            if (Knob.Get("V", 0) > 1 && k % 4 == 0) Console.Error.Write($"{ratio:G3} ");
            return Math.Min(1e6, em * (Ridge[side].PerEntry is null ? 1 : Math.Clamp(ratio / Knob.Get("THR", 3), 1, Knob.Get("CAP", 4))));
        }

        return new([.. Enumerable.Range(0, Space.Rank).Select(Prior)], biasPrior, [.. added.Select(sum => sum / cells.Cells.TotalWeight)]);
    }

    private void SetBiases(Factors<T> target, Factors<T> source)
    {
        foreach (Side side in Space.Layout.HasBiases ? Sides.Both : [])
            Backend.Combine(target.Biases(side), [source.Biases(side)], [1]);
    }

    private void Spread(Factors<T> source, Factors<T> target)
    {
        work.Context.Budget.Passes++;
        cells.Spread(Space, cells.Weights, source, target);
    }
}
