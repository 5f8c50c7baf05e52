using System.Numerics;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// Fits clicks: chooses the settings that were left open on a validation slice, finds the items' neighbours, and then
/// fits the factors to all the cells.
/// </summary>
internal sealed class ClickSchedule<T> : ISchedule where T : unmanaged, IFloatingPointIeee754<T>
{
    // Validation does not tell ranks apart much beyond this, and each doubling costs more than all before it.
    private const int UsualMostRank = 128;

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
        var finder = new NeighbourFinder(_state.Context, _plan.NeighbourLimit);
        _state.Context.Clock.Begin(FitPhase.Search);
        Search(finder);
        _state.Context.Clock.Begin(FitPhase.Neighbours);
        ClickFactors.FreeTrials(Math.Max(_state.Space.Dimension, finder.Last?.Table.Entries ?? 0));
        // If the fit is stopped first, the neighbours of the cells outside the slice are far better than none.
        _neighbours = _settings.Blend > 0 ? finder.Find(all.Data, _settings) ?? finder.Last : null;
        if (_neighbours is not { Table.Entries: > 0 })
            (_settings, _neighbours) = (_settings.FactorsAlone, null);

        _state.Context.Clock.Begin(FitPhase.Solve);
        _state.Apply(_plan, all, _plan.GrowsRank ? _settings with { Rank = _state.Rank } : _settings);
        return _plan.GrowsRank ? new FixedSchedule<T>(_state, _settings.Lambda).Run() : _state.Converge();
    }

    public ModelParts Complete(ModelParts model)
    {
        if (_neighbours is null)
            return model;
        Blend blend = new Blending(_state.Context, _state.Cells.Data).Calibrate(new(model), _neighbours);
        return model with { Blend = blend with { Share = _settings.Blend } };
    }

    private void Search(NeighbourFinder finder)
    {
        if (!_plan.ValidatesAny)
            return;
        var validation = new Validation(_state.Context, _plan, _state.Cells);
        if (validation.IsEmpty)
        {
            _state.Warnings.Add("There are too few entries to validate the settings on, so they were guessed.");
            return;
        }

        if (_settings.Blend > 0)
            finder.Find(validation.Training, _settings);
        var trials = new ClickTrials<T>(_state, _plan, validation, finder, _progress.Comparisons);
        _state.Budget.Reserved = ClickTrials<T>.StepsFromNear;
        int mostRank = Math.Min(_state.MostRank, _plan.GivenRank ?? UsualMostRank);
        _settings = new ClickSearch(_plan, _scales, mostRank, trials.Lead).Run(_settings);
        _state.Budget.Reserved = 0;
        trials.ReturnTo(_settings);
        if (trials.WasStopped)
            _state.Warnings.Add("The fit was stopped before it had finished choosing its settings.");
    }
}
