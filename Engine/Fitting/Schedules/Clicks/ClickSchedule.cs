using System.Numerics;
using GpuSaddle.Input;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// Fits clicks: chooses the settings that were left open on a validation slice, fits the factors to all the cells, and
/// then finds the items' neighbours, in the memory that the solver has left.
/// </summary>
internal sealed class ClickSchedule<T> : ISchedule where T : unmanaged, IFloatingPointIeee754<T>
{
    // Validation does not tell ranks apart much beyond this, and each doubling costs more than all before it.
    private const int UsualMostRank = 128;

    // Once the fit must stop, an item's walk takes this many steps for each neighbour: about what saving it costs.
    private const int HurriedSteps = 10;

    private readonly CompletionState<T> _state;
    private readonly ClickPlan _plan;
    private readonly ClickProgress _progress;
    private readonly ClickScales _scales;
    private ClickSettings _settings;
    private ItemNeighbours? _neighbours;

    public ClickSchedule(CompletionState<T> state, ClickPlan plan, ClickProgress saved)
    {
        (_state, _plan, _progress) = (state, plan, saved);
        _scales = new(state.Cells, state.Space.TeamRows, plan.Scaling);
        _settings = ClickStart.Guess(_scales, plan, saved.StartRank);
    }

    public FitOptions Settings => _plan.ToOptions(_settings with { Rank = _state.Rank });

    public StoredProgress Store() => _progress.Store();

    public Outcome Run()
    {
        EncodedCells all = _state.Cells;
        PhaseClock clock = _state.Context.Clock;
        bool hasBegun = _state.Budget.Interrupted() is null;
        if (_plan.ValidatesAny)
        {
            clock.Begin(FitPhase.Search);
            Search();
        }

        clock.Begin(FitPhase.Solve);
        _state.Apply(_plan, all, _plan.GrowsRank ? _settings with { Rank = _state.Rank } : _settings);
        Outcome outcome = _plan.GrowsRank ? new FixedSchedule<T>(_state, _settings.Lambda).Run() : _state.Converge();
        if (_settings.Blend > 0 && hasBegun)
        {
            clock.Begin(FitPhase.Neighbours);
            if (!FindNeighbours() && !outcome.IsCutShort)
                outcome = outcome with { Status = _state.Budget.Interrupted() };
            clock.Begin(FitPhase.Solve);
        }
        if (_neighbours is not { Table.Entries: > 0 })
            (_settings, _neighbours) = (_settings.FactorsAlone, null);
        return outcome;
    }

    public ModelParts Complete(ModelParts model)
    {
        if (_neighbours is null)
            return model;
        Blend blend = new Blending(_state.Context, _state.Cells.Data).Calibrate(new(model), _neighbours);
        return model with { Blend = blend with { Share = _settings.Blend } };
    }

    private void Search()
    {
        var validation = new Validation(_state.Context, _plan, _state.Cells);
        if (validation.IsEmpty)
        {
            _state.Warnings.Add("There are too few entries to validate the settings on, so they were guessed.");
            return;
        }

        using var trials = new ClickTrials<T>(_state, _plan, validation, _progress.Comparisons);
        bool wasStopped = false;
        _state.Budget.Reserved = ClickTrials<T>.StepsFromNear;
        if ((_plan.ValidatesLambda || _plan.ValidatesConfidence)
            && SampledSearch.ShareOf(_state.Cells, validation) is { } share)
        {
            // A checkpoint needs the whole fit to have a prior meanwhile.
            _state.FixPrior(_settings.Lambda, _plan.Scaling);
            (_settings, wasStopped) = SampledSearch.Run(
                _state, _plan, validation, share, _progress.Comparisons, lead => SearchBy(lead).BestFactors(_settings));
        }
        else
        {
            _settings = SearchBy(trials.Lead).BestFactors(_settings);
        }
        _settings = SearchBy(trials.Lead).BestBlendAndRank(_settings);
        _state.Budget.Reserved = 0;
        trials.ReturnTo(_settings);
        if (wasStopped || trials.WasStopped)
            _state.Warnings.Add("The fit was stopped before it had finished choosing its settings.");
    }

    private ClickSearch SearchBy(ClickLead lead) => new(_plan, _scales, MostRank(), lead);

    /// <summary>The greatest rank that the search may try: the limit, or what the memory allows.</summary>
    private int MostRank()
    {
        int limit = Math.Min(_state.MostRank, _plan.GivenRank ?? UsualMostRank), most = limit;
        while (_plan.ValidatesRank && most > _settings.Rank && !_state.Context.Memory.Allows(most))
            most = Math.Max(most / 2, _settings.Rank);
        string warning = $"The search tried no rank above {most}, for lack of memory.";
        if (most < limit && !_state.Warnings.Contains(warning))
            _state.Warnings.Add(warning);
        return most;
    }

    /// <summary>False if the fit was stopped, and popular items went through only some of their users.</summary>
    private bool FindNeighbours()
    {
        _state.Space.Trim();
        FitContext context = _state.Context;
        using var graph = new ClickGraph(_state.Cells.Data, context.Team, context.Threads);
        double fewSteps = HurriedSteps * _plan.NeighbourLimit;
        bool wasHurried = false;
        _neighbours = WalkTable.Build(_settings.ToWalk(_plan.NeighbourLimit), graph, item =>
        {
            if (graph.Steps[item] <= fewSteps || context.Budget.OwnInterruption is null)
                return double.PositiveInfinity;
            wasHurried = true;
            return fewSteps;
        });
        return !context.Team.Any(wasHurried);
    }
}
