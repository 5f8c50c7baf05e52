using System.Numerics;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Serving;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Compares settings for clicks by the lists that they give for a validation slice.</summary>
/// <param name="state">The fit, whose point and cells the trials change.</param>
/// <param name="plan">Its plan.</param>
/// <param name="validation">The slice.</param>
/// <param name="comparisons">The comparisons so far, which are not worked out again.</param>
internal sealed class ClickTrials<T>(
    CompletionState<T> state, ClickPlan plan, Validation validation, Dictionary<string, double> comparisons)
    : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    // The lists settle long before the objective does: in this many steps from small factors, or from a near solution.
    public const int StepsFromAfar = 8, StepsFromNear = 4;

    // Settings that trail by this many standard errors on enough of the users would hardly ever lead on all of them.
    private const double HopelessLag = 1.5, EnoughUsers = 200;

    private readonly TrialLists<T> _lists = new(state, validation);
    private readonly Dictionary<(ClickSettings, TrialUsers), double[]> _scores = [];
    private bool _hasHidden;
    private TrialNeighbours? _neighbours;

    // The settings that gave the present point, the copy on the device, and the model on the host.
    private ClickSettings? _present;
    private (ClickSettings Settings, Factors<T> Point)? _kept;
    private (ClickSettings Settings, Scorer Model)? _read;

    /// <summary>The share of the users that the state holds. Settings are always named as for all of them.</summary>
    public double Share { get; init; } = 1;

    public bool WasStopped { get; private set; }

    /// <inheritdoc cref="ClickLead"/>
    public double? Lead(ClickSettings settings, ClickSettings rival)
    {
        string key = $"{settings.Key}>{rival.Key}";
        if (comparisons.TryGetValue(key, out double known))
            return known;
        if (AllScores(rival, from: rival) is not { } rivals
            || Scores(settings, TrialUsers.First, rival) is not { } first)
        {
            return null;
        }
        double early = _lists.ZScore(first, rivals[..first.Length]);
        if (early < -HopelessLag && state.Space.Team.Sum(first.Length) >= EnoughUsers)
            return comparisons[key] = early;
        return AllScores(settings, from: rival) is { } all ? comparisons[key] = _lists.ZScore(all, rivals) : null;
    }

    /// <summary>Goes back to the point that these settings gave. False if it was not kept.</summary>
    public bool ReturnTo(ClickSettings settings)
    {
        if (_present != settings.FactorsAlone && _kept is var (kept, point) && kept == settings.FactorsAlone)
        {
            if (kept.Rank != state.Rank)
                state.Resize(kept.Rank);
            state.Space.Scale(state.Point, point, 1);
            _present = kept;
        }
        return _present == settings.FactorsAlone;
    }

    public void Dispose()
    {
        _kept?.Point.Dispose();
        _neighbours?.Dispose();
        _lists.Dispose();
    }

    private double[]? AllScores(ClickSettings settings, ClickSettings from) =>
        Scores(settings, TrialUsers.First, from) is { } first && Scores(settings, TrialUsers.Rest, from) is { } rest
            ? [.. first, .. rest]
            : null;

    private double[]? Scores(ClickSettings settings, TrialUsers users, ClickSettings from)
    {
        if (_scores.TryGetValue((settings, users), out double[]? known))
            return known;
        WasStopped = WasStopped || state.Budget.Exhausted() is not null;
        if (WasStopped || Factors(settings.FactorsAlone, from.FactorsAlone) is not { } model)
        {
            WasStopped = true;
            return null;
        }
        if (settings.Blend > 0)
        {
            _neighbours ??= new(state.Context, state.Cells.Data, validation, plan.NeighbourLimit);
            model = _neighbours.Blend(model, settings);
        }
        return _scores[(settings, users)] = _lists.Scores(model, users);
    }

    private Scorer? Factors(ClickSettings settings, ClickSettings from)
    {
        if (_read?.Settings != settings)
            _read = ReturnTo(settings) || Solve(settings, from) ? (settings, _lists.Read()) : null;
        return _read?.Model;
    }

    /// <summary>Fits the factors, from a rival's if those are at hand. False if the fit must stop.</summary>
    private bool Solve(ClickSettings settings, ClickSettings from)
    {
        bool hasRival = ReturnTo(from), isNear = hasRival && settings.Rank <= from.Rank;
        if (hasRival && _kept?.Settings != from)
            Keep(from);

        // In a sample the loss and the users' ridge shrink by the share, and the items' ridge does not. Only the two
        // ridges' product matters, so λ times the root of the share gives it the same objective, in proportion.
        EncodedCells cells = _hasHidden ? state.Cells : validation.Hide(state.Cells);
        state.Apply(plan, cells, settings with { Lambda = settings.Lambda * Math.Sqrt(Share) });
        _hasHidden = true;
        if (!isNear)
            StartingPoint.Perturb(state);
        _present = state.Descend(isNear ? StepsFromNear : StepsFromAfar, plan.Tolerance).IsCutShort ? null : settings;
        return _present is not null;
    }

    /// <summary>The copy is not one of the space's vectors, because those do not outlast a change of rank.</summary>
    private void Keep(ClickSettings settings)
    {
        Layout layout = state.Space.Layout;
        _kept?.Point.Dispose();
        _kept = null;
        _kept = (settings, new(layout, state.Backend.Allocate(layout.Length)));
        state.Space.Scale(_kept.Value.Point, state.Point, 1);
    }
}
