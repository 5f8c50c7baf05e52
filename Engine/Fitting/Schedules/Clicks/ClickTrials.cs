using System.Numerics;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Compares settings for clicks by the lists that they give for a validation slice.</summary>
/// <param name="state">The fit, whose point and cells the trials change.</param>
/// <param name="plan">Its plan.</param>
/// <param name="validation">The slice.</param>
/// <param name="neighbours">The finder of neighbours.</param>
/// <param name="comparisons">The comparisons so far, which are not worked out again.</param>
internal sealed class ClickTrials<T>(
    CompletionState<T> state, ClickPlan plan, Validation validation, NeighbourFinder neighbours,
    Dictionary<string, double> comparisons)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The lists settle long before the objective does: in this many steps from small factors, or from a near solution.
    public const int StepsFromAfar = 20, StepsFromNear = 8;

    private readonly EncodedCells _cells = validation.Hide(state.Cells);
    private readonly Blending _blending = new(state.Context, validation.Training);
    private readonly Dictionary<ClickSettings, Scorer> _models = [];
    private readonly Dictionary<ClickSettings, double[]> _scores = [];
    private (ClickSettings Settings, Blend Blend)? _lastBlend;

    public bool WasStopped { get; private set; }

    /// <inheritdoc cref="ClickLead"/>
    public double? Lead(ClickSettings settings, ClickSettings rival)
    {
        string key = $"{settings.Key}>{rival.Key}";
        if (comparisons.TryGetValue(key, out double known))
            return known;
        if (Scores(rival, from: rival) is not { } rivals || Scores(settings, from: rival) is not { } scores)
            return null;
        return comparisons[key] = validation.ZScore(scores, rivals);
    }

    /// <summary>Leaves the point that these settings gave, if it was kept, and otherwise the last one.</summary>
    public void ReturnTo(ClickSettings settings)
    {
        if (_models.TryGetValue(settings.FactorsAlone, out Scorer? model))
            state.ReturnTo(model.Parts);
    }

    private double[]? Scores(ClickSettings settings, ClickSettings from)
    {
        if (_scores.TryGetValue(settings, out double[]? known))
            return known;
        WasStopped = WasStopped || state.Budget.Exhausted() is not null;
        Scorer? model = WasStopped ? null : Factors(settings.FactorsAlone, from.FactorsAlone);
        if (model is not null && settings.Blend > 0)
            model = Unmixed(model, settings) is { } blend ? model.With(blend with { Share = settings.Blend }) : null;
        WasStopped = model is null;
        return model is null ? null : _scores[settings] = validation.ListScores(model);
    }

    private Scorer? Factors(ClickSettings settings, ClickSettings from)
    {
        if (_models.TryGetValue(settings, out Scorer? solved))
            return solved;
        bool isNear = _models.ContainsKey(from) && settings.Rank <= from.Rank;
        ReturnTo(from);
        foreach (ClickSettings other in _models.Keys.Except([from]).ToList())
            _models.Remove(other);

        state.Apply(plan, _cells, settings);
        StartingPoint.Perturb(state);
        return state.Descend(isNear ? StepsFromNear : StepsFromAfar, plan.Tolerance).IsCutShort
            ? null
            : _models[settings] = new(state.ToModel(validation.Training.Pattern));
    }

    /// <summary>The neighbours on the scale of the factors, which serves for every share.</summary>
    private Blend? Unmixed(Scorer factors, ClickSettings settings)
    {
        settings = settings with { Blend = 1 };
        if (_lastBlend?.Settings == settings)
            return _lastBlend.Value.Blend;
        _lastBlend = null;
        if (neighbours.Approximate(validation.Training, settings) is { } found)
            _lastBlend = (settings, _blending.Calibrate(factors, found));
        return _lastBlend?.Blend;
    }
}
