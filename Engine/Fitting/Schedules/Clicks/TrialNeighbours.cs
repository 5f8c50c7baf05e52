using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Serving;

namespace GpuSaddle.Fitting;

/// <summary>
/// The neighbours that trials blend with their factors. Only the items of the validated users get a list, and the most
/// popular get theirs from a sample of their users, so a trial costs little however large the whole table is.
/// </summary>
internal sealed class TrialNeighbours : IDisposable
{
    // The steps for one table are divided among its items, but each gets enough for a fair list.
    private const double MostSteps = 5e8, LeastStepsOfItem = 30_000;

    private readonly ClickGraph _graph;
    private readonly Blending _blending;
    private readonly int[] _uses;
    private readonly int _neighbours;
    private readonly double _stepsOfItem;

    // One for each activity discount. Another popularity discount only reweights it.
    private readonly Dictionary<double, ItemNeighbours> _tables = [];
    private (Scorer Factors, Blend Blend)? _last;

    public TrialNeighbours(FitContext context, Observations data, Validation validation, int neighbours)
    {
        _graph = new(data, context.Team, context.Threads, validation.Hidden);
        (_blending, _neighbours) = (new(context, validation.Training), neighbours);
        _uses = validation.Training.Pattern.ColumnCounts();
        context.Team.Sum<int>(_uses);
        _stepsOfItem = Math.Max(LeastStepsOfItem, MostSteps / _uses.Count(count => count > 0));
    }

    public Scorer Blend(Scorer factors, ClickSettings settings)
    {
        Walk walk = settings.ToWalk(_neighbours);
        if (_last?.Factors != factors || _last.Value.Blend.Walk != walk)
        {
            ReleaseReweighted();
            _last = (factors, _blending.Calibrate(factors, TableOf(walk).Rediscounted(walk.TargetPower)));
        }
        return factors.With(_last.Value.Blend with { Share = settings.Blend });
    }

    public void Dispose()
    {
        ReleaseReweighted();
        foreach (ItemNeighbours neighbours in _tables.Values)
            neighbours.Table.Release();
        _graph.Dispose();
    }

    private void ReleaseReweighted()
    {
        if (_last?.Blend is { } blend && blend.Walk != _tables[blend.Walk.UserPower].Walk)
            HostMemory.Release(blend.Table.Weights);
    }

    private ItemNeighbours TableOf(Walk walk) => _tables.GetValueOrDefault(walk.UserPower)
        ?? (_tables[walk.UserPower] = WalkTable.Build(walk, _graph, item => _uses[item] > 0 ? _stepsOfItem : 0));
}
