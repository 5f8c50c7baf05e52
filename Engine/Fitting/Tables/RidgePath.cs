using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>A table's model: a level for each column, plus a product of factors.</summary>
internal sealed record TableModel(double[] Levels, FactorPair Factors)
{
    public double Predict(int row, int column) => Levels[column] + Factors[row, column];
}

/// <summary>
/// Fits one set of cells at ever lower λ, each time from the last answer. A component of singular value σ has the
/// ridge λ² / (λ + pσ), where p is the share of cells observed. So λ decides which components live, as a plain ridge
/// does, but the strong ones are hardly shrunk, and their bias does not drown the weak ones.
/// </summary>
internal sealed class RidgePath : IDisposable
{
    private const int Rounds = 2, StepsInRound = 15, LeastSpare = 3;

    /// <summary>In units of λ / p, the σ at which a spare component starts, and below which it is dead.</summary>
    private const double Seedling = 0.02;

    /// <summary>A row's level would add the same to unrelated columns, so it is held at zero.</summary>
    private const double RowLevelRidge = 1e12;

    private readonly CellTerm<double> _cells;
    private readonly Workspace<double> _work;
    private readonly double _share;
    private readonly int _mostRank;
    private double[] _live = [];
    private int _stage;

    public RidgePath(FitContext context, IBackend<double> backend, Observations data, int mostRank)
    {
        var encoded = new EncodedCells(data, context.Plan.LossFunction, Team.Solo, centre: false, rescale: false);
        _cells = new(backend, Team.Solo, encoded);
        _work = new(context, _cells.Margins.With(rank: 1, biases: true), _cells, new Units(1), data.Count);
        (_share, _mostRank) = (data.Count / ((double)data.Rows.Count * data.Columns.Count), mostRank);
    }

    public TableModel Fit(double lambda)
    {
        double threshold = lambda / _share;
        AddSpareComponents(Seedling * threshold);
        double[] values = _live;
        for (int round = 0; round < Rounds; round++)
        {
            double[] ridge = [.. Enumerable.Range(0, _work.Space.Rank)
                .Select(k => lambda * threshold / (threshold + values.ElementAtOrDefault(k)))];
            _work.Objective.Ridge.Set(Side.Rows, new(ridge, RowLevelRidge), _cells.Ones);
            _work.Objective.Ridge.Set(Side.Columns, new(ridge, 0), _cells.Ones);
            _work.Solver.Gamma = Seedling * threshold;
            // A thousandth of the ridge's pull on a component that is just alive.
            double tolerance = 1e-3 * lambda * Math.Sqrt(Seedling * threshold);
            _work.Descend(StepsInRound, tolerance / _work.GradientScale);
            values = _work.Rebalance();
        }

        _live = [.. values.TakeWhile(value => value > Seedling * threshold)];
        FactorPair all = _work.Backend.ReadPair(_work.Point);
        double[,] Live(double[,] factor) => Data.Grid.Of(factor.GetLength(0), _live.Length, (i, k) => factor[i, k]);
        return new(_work.Backend.ReadRows(_work.Point.Biases(Side.Columns).AsColumn()), new(Live(all.U), Live(all.V)));
    }

    public void Dispose()
    {
        _work.Dispose();
        _cells.Dispose();
    }

    /// <summary>Dead components sit at a saddle, so a few small random ones take their place.</summary>
    private void AddSpareComponents(double singularValue)
    {
        int live = _live.Length, rank = Math.Min(_mostRank, live + Math.Max(LeastSpare, live / 2));
        var keep = Matrix<double>.Build.Dense(_work.Space.Rank, rank, (i, k) => i == k && k < live ? 1 : 0);
        _work.Transform(keep, keep);
        FactorSpace<double> space = _work.Space;
        Factors<double> noise = space.Rent();
        space.Randomize(noise, _work.Context.Plan.Seed(100 + _stage++));
        foreach (Side side in Sides.Both)
        {
            double size = Math.Sqrt(singularValue / space.Count(side));
            var spare = Matrix<double>.Build.Dense(rank, rank, (i, k) => i == k && k >= live ? size : 0);
            space.Backend.Multiply(
                _work.Point.Matrix(side), noise.Matrix(side), spare.ToRowMajorArray(), accumulate: true);
        }

        space.Return(noise);
    }
}
