using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Divides the time of a fit among its phases. A phase lasts until the next begins, and may recur.</summary>
internal sealed class PhaseClock(Budget budget)
{
    private readonly TimeSpan[] _times = new TimeSpan[Enum.GetValues<FitPhase>().Length];
    private FitPhase _current = FitPhase.Prepare;
    private TimeSpan _since;

    public void Begin(FitPhase phase)
    {
        TimeSpan now = budget.Elapsed;
        _times[(int)_current] += now - _since;
        (_current, _since) = (phase, now);
    }

    /// <summary>Each phase's time so far, and their sum.</summary>
    public (IReadOnlyDictionary<FitPhase, TimeSpan> Phases, TimeSpan Elapsed) Read()
    {
        Begin(_current);
        return (Enum.GetValues<FitPhase>().ToDictionary(phase => phase, phase => _times[(int)phase]), _since);
    }
}
