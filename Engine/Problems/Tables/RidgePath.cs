using GpuSaddle.Data;
using GpuSaddle.Fitting;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Problems;

/// <summary>
/// Fits one set of cells at ever lower λ, each time from the last answer. A component of singular value σ has the
/// ridge λ² / (λ + pσ), where p is the share of cells observed. So λ decides which components live, as a plain ridge
/// does, but the strong ones are hardly shrunk, and their bias does not drown the weak ones.
/// </summary>
internal sealed class RidgePath : IDisposable
{
    private const int Rounds = 2, StepsInRound = 15, LeastSpare = 3;

    /// <summary>In units of λ / p, the σ at which a spare component starts, and below which it is dead.</summary>
    private const double SpareSize = 0.02;

    /// <summary>A row's level would add the same to unrelated columns, so it is held at zero.</summary>
    private const double RowLevelRidge = 1e12;

    private readonly CellTerm<double> _cells;
    private readonly FitState<double> _state;
    private readonly double _share;
    private readonly int _mostRank;
    private readonly int[] _rowStarts;
    private double[] _live = [];
    private int _stage;

    public RidgePath(FitContext context, IBackend<double> backend, Observations data, int mostRank)
    {
        var encoded = new EncodedCells(data, context.Options.LossFunction, Team.Solo, centre: false, rescale: false);
        _cells = new(backend, Team.Solo, encoded);
        _state = new(context, _cells.Margins.With(rank: 1, biases: true), _cells, new Units(1), data.Count);
        (_share, _mostRank) = (data.Count / ((double)data.Rows.Count * data.Columns.Count), mostRank);
        _rowStarts = data.Pattern.RowStarts;
    }

    /// <summary>The model is a level for each column, plus a product of factors.</summary>
    public TableEstimate Fit(double lambda)
    {
        double threshold = lambda / _share;
        AddSpareComponents(SpareSize * threshold);
        double[] values = _live;
        for (int round = 0; round < Rounds; round++)
        {
            double[] ridge = [.. Enumerable.Range(0, _state.Space.Rank)
                .Select(k => lambda * threshold / (threshold + values.ElementAtOrDefault(k)))];
            _state.Prior.Set(Side.Rows, ridge, RowLevelRidge);
            _state.Prior.Set(Side.Columns, ridge, 0);
            _state.Solver.Gamma = SpareSize * threshold;
            // A thousandth of the ridge's pull on a component that is just alive.
            double tolerance = 1e-3 * lambda * Math.Sqrt(SpareSize * threshold);
            _state.Descend(StepsInRound, tolerance / _state.GradientScale);
            values = _state.Rebalance();
        }

        _live = [.. values.TakeWhile(value => value > SpareSize * threshold)];
        FactorPair all = _state.Backend.ReadPair(_state.Point);
        double[,] Live(double[,] factor) => Data.Grid.Of(factor.GetLength(0), _live.Length, (i, k) => factor[i, k]);
        double[] levels = _state.Backend.ReadRows(_state.Point.Biases(Side.Columns).AsColumn());
        var factors = new FactorPair(Live(all.U), Live(all.V));
        // A regression of a row's n numbers on r factors adds about r / n to the variance of what it predicts.
        double Spread(int i, int _) => Math.Sqrt(1 + (factors.Rank / (1.0 + _rowStarts[i + 1] - _rowStarts[i])));
        return new((i, j) => levels[j] + factors[i, j], Spread) { Rank = factors.Rank, Lambda = lambda };
    }

    public void Dispose()
    {
        _state.Dispose();
        _cells.Dispose();
    }

    /// <summary>Dead components sit at a saddle, so a few small random ones take their place.</summary>
    private void AddSpareComponents(double singularValue)
    {
        int live = _live.Length, rank = Math.Min(_mostRank, live + Math.Max(LeastSpare, live / 2));
        _state.Rebase(BasisChange.Resize(live, rank));
        FactorSpace<double> space = _state.Space;
        Factors<double> noise = space.Rent();
        space.Randomize(noise, _state.Context.Options.SeedOf(RandomStream.NewComponents, _stage++));
        foreach (Side side in Sides.Both)
        {
            double size = Math.Sqrt(singularValue / space.Count(side));
            var spare = Matrix<double>.Build.Dense(rank, rank, (i, k) => i == k && k >= live ? size : 0);
            space.Backend.Multiply(
                _state.Point.Matrix(side), noise.Matrix(side), spare.ToRowMajorArray(), accumulate: true);
        }

        space.Return(noise);
    }
}
