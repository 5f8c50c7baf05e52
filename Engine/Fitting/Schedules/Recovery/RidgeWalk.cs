using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// Lowers a ridge λ in stages until the samples are fitted. Without it, descent on few samples falls into spiky factors
/// that fit those samples and nothing else. While the rank suffices, the residual is only the ridge's bias and falls in
/// step with λ. When it falls behind, a component is missing, and one is added along negative curvature.
/// </summary>
internal sealed class RidgeWalk<T>(CompletionState<T> state) : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    // A stage ends once the second half of a run of steps lowered G by less than this share of the loss.
    private const double Settled = 0.05;
    private const int ShortestRun = 4, LongestRun = 128;

    // The pace is the power of λ that the residual follows. It is 1 while the rank suffices, and 0 on a plateau.
    private const double Lagging = 0.5, InStep = 0.97;
    private const double DeepestCut = 16;

    // The walk gives up once λ has fallen this many times without halving the loss.
    private const double Hopeless = 256;

    // A needed component grows as λ falls. One that has shrunk this many times only made up for the ridge.
    private const double Faded = 8;
    private const int MostSpikes = 4;

    private readonly DeadColumn<T> _dead = new(state);
    private readonly Spikes<T> _spikes = new(state);
    private readonly Dictionary<int, double> _leastLosses = [];
    private readonly double _dataNorm = Math.Sqrt(state.Cells.TotalWeight) * state.Term.TargetSize;
    private double[] _peaks = [];
    private double _lambda;
    private int _spikesLeft = MostSpikes;

    // A new component needs a residual of this many times λ. Each one dropped raises it, so that none can cycle.
    private double _margin = 3;

    /// <summary>How the last solve ended, or why no other may follow.</summary>
    public Outcome Outcome { get; private set; }

    /// <summary>The least loss that each rank tried could reach, as far as the walk saw.</summary>
    public IReadOnlyDictionary<int, double> LeastLosses => _leastLosses;

    /// <summary>The weighted norm of the residual at which the samples count as fitted.</summary>
    public double Tolerance => state.Plan.Tolerance * _dataNorm;

    public bool Fits => Math.Sqrt(2 * Loss) <= Tolerance;

    public double RelativeResidual => Math.Sqrt(2 * Loss) / _dataNorm;

    private double Loss => state.Iterate.At.Loss;

    private int Rank => state.Rank;

    /// <summary>Walks from the point's leading columns. The log's last row is then the point that it leaves.</summary>
    public void Run(int rank, int mostRank)
    {
        _lambda = 0;
        Resize(rank);
        // A column's own Gram matrix would need the entries of every process.
        if (state.Space.Team.Size == 1)
            state.Precondition(objective => new RowPreconditioner<T>(objective, state.Term));
        Solve(steps: 0);
        if (Fits || !CanGoOn())
            return;
        _lambda = _dead.Search(deflate: false, 0) / 2;
        if (state.Space.Norm(state.Point) == 0)
            Revive();

        var (markedLambda, markedLoss) = (_lambda, double.PositiveInfinity);
        double cut = 1, lossBefore = 0;
        for (Settle(); !Fits && CanGoOn(); Settle())
        {
            double pace = cut > 1 ? Math.Log(lossBefore / Loss, cut * cut) : Lagging;
            // The loss is a plateau plus a multiple of λ², so two stages tell them apart once the plateau shows.
            double plateau = pace is > 0 and < Lagging ? Loss - ((lossBefore - Loss) / ((cut * cut) - 1)) : Loss;
            _leastLosses[Rank] = Math.Min(plateau, _leastLosses.GetValueOrDefault(Rank, plateau));
            if (Loss < markedLoss / 2)
                (markedLambda, markedLoss) = (_lambda, Loss);
            if (_lambda <= markedLambda / Hopeless)
                return;

            double[] values = state.Rebalance();
            lossBefore = Loss;
            if (TryDrop(values) || TryDropSpike(values) || (pace < Lagging && Rank < mostRank && TryGrow()))
            {
                (markedLambda, cut) = (_lambda, 1);
                continue;
            }

            cut = pace >= InStep ? Math.Min(2 * cut, DeepestCut) : 2;
            _lambda /= cut;
        }
    }

    /// <summary>Whether the budget has room for a search and the start of a solve.</summary>
    public bool CanGoOn()
    {
        if (state.Budget.Exhausted(3) is { } reason)
            Outcome = new(reason, CertificateKind.None, CurvatureEstimate.Unknown);
        return !Outcome.IsCutShort;
    }

    public void Dispose() => _dead.Dispose();

    /// <summary>Descends at this λ, in ever longer runs, for as long as that still gains something.</summary>
    private void Settle()
    {
        IReadOnlyList<Iteration> history = state.Log.History;
        // Whatever else the budget says, a point that has changed needs one pass to get into the log.
        for (int steps = ShortestRun; steps <= LongestRun && state.Budget.Passes < state.Options.PassLimit; steps *= 2)
        {
            Solve(steps);
            if (Fits || Outcome.Status is not null)
                return;
            if (history[^(1 + (steps / 2))].Objective - history[^1].Objective <= state.Units.Objective(Settled * Loss))
                return;
        }
    }

    private bool TryDrop(double[] values)
    {
        _peaks = [.. values.Select((value, k) => Math.Max(value, _peaks.ElementAtOrDefault(k)))];
        int live = Rank;
        while (live > 1 && values[live - 1] <= _peaks[live - 1] / Faded)
            live--;
        if (live == Rank)
            return false;
        Resize(live);
        _margin *= 1.25;
        return true;
    }

    /// <summary>
    /// The ridge biases a row with few samples so much that a spike can be the cheaper way to fit it. At a lower λ the
    /// other components fit it. A spike that keeps coming back is in the data.
    /// </summary>
    private bool TryDropSpike(double[] values)
    {
        if (Rank == 1 || _spikesLeft == 0 || !_spikes.Clear(values))
            return false;
        state.Rebalance();
        Resize(Rank - 1);
        (_lambda, _margin) = (_lambda / 2, _margin * 2);
        _spikesLeft--;
        return true;
    }

    private bool TryGrow()
    {
        // Below this the residual is round-off, which no component should be spent on.
        if (RelativeResidual < 20 * state.Space.Epsilon)
            return false;
        double norm = _dead.Search(deflate: true, _margin * _lambda);
        if (norm <= _margin * _lambda)
            return false;
        // The last cut may have gone far past the λ at which this component should have joined.
        _lambda = Math.Max(_lambda, norm / (1.5 * _margin));
        Resize(Rank + 1);
        Revive();
        return true;
    }

    /// <summary>One step along negative curvature. Any gradient meets this goal, so the oracle is asked.</summary>
    private void Revive() => Solve(new Goal<Factors<T>>(double.MaxValue, 0, _dead, MaxSteps: 1));

    private void Solve(int steps) => Solve(new Goal<Factors<T>>(0, 0, null, steps));

    private void Solve(Goal<Factors<T>> goal)
    {
        state.FixPrior(state.Units.Curvature(_lambda));
        Outcome outcome = state.Solver.Solve(goal);
        // A stage's tolerances are not the fit's, so what it meets certifies nothing.
        Outcome = outcome with { Kind = CertificateKind.None };
    }

    private void Resize(int rank)
    {
        state.Resize(rank);
        _peaks = [];
    }
}
