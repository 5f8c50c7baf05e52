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
internal sealed class RidgeContinuation<T>(CompletionState<T> state) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A stage ends once the second half of a run of steps lowered G by less than this share of the loss.
    private const double LeastGain = 0.05;
    private const int ShortestRun = 4, LongestRun = 128;

    // The order is the power of λ that the residual follows. It is 1 while the rank suffices, and 0 on a plateau.
    private const double LaggingOrder = 0.5, FullOrder = 0.97;
    private const double GreatestCut = 16;

    // It gives up once λ has fallen this many times without halving the loss.
    private const double MostFallWithoutGain = 256;

    // A needed component grows as λ falls. One that has shrunk this many times only made up for the ridge.
    private const double ShrinkageToDrop = 8;
    private const int MostSpikes = 4;

    // A walk at a fixed rank divides λ by the cut, between these shares of the samples' greatest singular value.
    private const double FirstShare = 0.1, LeastShare = 1e-7, WalkingCut = 4;
    private const int WalkingSteps = 6;

    // A component whose singular value is under this share of λ counts as zero.
    private const double DeadShare = 1e-2;

    private readonly ZeroColumnOracle<T> _oracle = new(state);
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

    /// <summary>The present λ, in the solver's units.</summary>
    public double Lambda => _lambda;

    /// <summary>The least loss that each rank tried could reach, as far as was seen.</summary>
    public IReadOnlyDictionary<int, double> LeastLosses => _leastLosses;

    /// <summary>The weighted norm of the residual at which the samples count as fitted.</summary>
    public double Tolerance => state.Plan.Tolerance * _dataNorm;

    public bool Fits => Math.Sqrt(2 * Loss) <= Tolerance;

    public double RelativeResidual => Math.Sqrt(2 * Loss) / _dataNorm;

    private double Loss => state.Iterate.At.Loss;

    private int Rank => state.Rank;

    /// <summary>Starts from the point's leading columns. The log's last row is then the point that it leaves.</summary>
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
        _lambda = _oracle.Search(deflate: false, 0) / 2;
        if (state.Space.Norm(state.Point) == 0)
            StepAlongOracle();

        var (markedLambda, markedLoss) = (_lambda, double.PositiveInfinity);
        double cut = 1, lossBefore = 0;
        for (SolveStage(); !Fits && CanGoOn(); SolveStage())
        {
            double order = cut > 1 ? Math.Log(lossBefore / Loss, cut * cut) : LaggingOrder;
            // The loss is a plateau plus a multiple of λ², so two stages tell them apart once the plateau shows.
            double plateau =
                order is > 0 and < LaggingOrder ? Loss - ((lossBefore - Loss) / ((cut * cut) - 1)) : Loss;
            _leastLosses[Rank] = Math.Min(plateau, _leastLosses.GetValueOrDefault(Rank, plateau));
            if (Loss < markedLoss / 2)
                (markedLambda, markedLoss) = (_lambda, Loss);
            if (_lambda <= markedLambda / MostFallWithoutGain)
                return;

            double[] values = state.Rebalance();
            bool lags = order < LaggingOrder;
            lossBefore = Loss;
            if (TryDrop(values) || TryDropSpike(values) || (lags && Rank < mostRank && TryGrow()))
            {
                (markedLambda, cut) = (_lambda, 1);
                continue;
            }

            cut = order >= FullOrder ? Math.Min(2 * cut, GreatestCut) : 2;
            _lambda /= cut;
        }
    }

    /// <summary>
    /// Lowers λ at a fixed rank, from a share of the samples' greatest singular value towards a last λ, which is left
    /// to the caller. Each λ is in the solver's units.
    /// </summary>
    /// <param name="last">Where the walk leads.</param>
    /// <param name="next">The λ to go on from, after a checkpoint.</param>
    /// <param name="isBold">Whether to start lower, where the random start has more say.</param>
    public void Walk(double last, double? next, bool isBold)
    {
        if (!CanGoOn())
            return;
        double top = TopSingularValue(), least = Math.Max(last, LeastShare * top);
        double first = (isBold ? FirstShare / 10 : FirstShare) * top;
        for (_lambda = next ?? first; _lambda > least && CanGoOn(); _lambda /= WalkingCut)
        {
            Revive();
            if (CanGoOn())
                Solve(WalkingSteps);
            if (state.Iterate.At.Value - Loss < LeastGain * Loss)
                return;
        }
    }

    /// <summary>Whether the budget has room for a search and the start of a solve.</summary>
    public bool CanGoOn()
    {
        if (state.Budget.Exhausted(3) is { } reason)
            Outcome = new(reason, CertificateKind.None, CurvatureEstimate.Unknown);
        return !Outcome.IsCutShort;
    }

    public void Dispose() => _oracle.Dispose();

    /// <summary>Descends at this λ, in ever longer runs, for as long as that still gains something.</summary>
    private void SolveStage()
    {
        IReadOnlyList<Iteration> history = state.Log.History;
        // Whatever else the budget says, a point that has changed needs one pass to get into the log.
        for (int steps = ShortestRun; steps <= LongestRun && state.Budget.PassesLeft > 0; steps *= 2)
        {
            Solve(steps);
            if (Fits || Outcome.Status is not null)
                return;
            double gain = history[^(1 + (steps / 2))].Objective - history[^1].Objective;
            if (gain <= state.Units.Objective(LeastGain * Loss))
                return;
        }
    }

    /// <summary>A component that a greater λ has taken to zero is a saddle point, which descent cannot leave.</summary>
    private void Revive()
    {
        for (int k = 0; k < Rank && state.Rebalance()[^1] < DeadShare * _lambda && CanGoOn(); k++)
        {
            if (_oracle.Search(deflate: true, _lambda) <= _lambda)
                return;
            StepAlongOracle();
        }
    }

    /// <summary>The samples are the residual of the point zero.</summary>
    private double TopSingularValue()
    {
        Factors<T> point = state.Space.Rent();
        state.Space.Scale(point, state.Point, 1);
        state.Backend.Fill(state.Point.All, 0);
        double top = _oracle.Search(deflate: false, double.PositiveInfinity);
        state.Space.Scale(state.Point, point, 1);
        state.Space.Return(point);
        return top;
    }

    private bool TryDrop(double[] values)
    {
        _peaks = [.. values.Select((value, k) => Math.Max(value, _peaks.ElementAtOrDefault(k)))];
        int live = Rank;
        while (live > 1 && values[live - 1] <= _peaks[live - 1] / ShrinkageToDrop)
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
        double norm = _oracle.Search(deflate: true, _margin * _lambda);
        if (norm <= _margin * _lambda)
            return false;
        // The last cut may have gone far past the λ at which this component should have joined.
        _lambda = Math.Max(_lambda, norm / (1.5 * _margin));
        Resize(Rank + 1);
        StepAlongOracle();
        return true;
    }

    /// <summary>One step along negative curvature. Any gradient meets this goal, so the oracle is asked.</summary>
    private void StepAlongOracle() => Solve(new Goal<Factors<T>>(double.MaxValue, 0, _oracle, MaxSteps: 1));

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
