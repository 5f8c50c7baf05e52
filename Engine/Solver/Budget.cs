using System.Diagnostics;

namespace GpuSaddle.Solver;

/// <summary>The work a fit has done, over all its stages, and the limits on it.</summary>
internal sealed class Budget(int maxPasses, TimeSpan? timeLimit, CancellationToken cancellation)
{
    private readonly long _started = Stopwatch.GetTimestamp();
    private FitStatus? _stopped;
    private ulong _draws;

    public int Passes { get; set; }

    /// <summary>Passes that are kept back for a later stage.</summary>
    public int Reserved { get; set; }

    public int PassesLeft => maxPasses - Passes - Reserved;

    /// <summary>Those of the passes that were half a sweep.</summary>
    public int HalfSweeps { get; set; }

    public int HessianProducts { get; set; }

    /// <summary>The multiplications that Gauss-Newton steps have cost on the host, over the whole team.</summary>
    public double HostWork { get; set; }

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(_started);

    /// <summary>What this process alone would stop for. Any thread may ask.</summary>
    public FitStatus? OwnInterruption =>
        cancellation.IsCancellationRequested ? FitStatus.Cancelled : Elapsed >= timeLimit ? FitStatus.TimeLimit : null;

    /// <summary>Makes several processes reach the same verdict, though their clocks and signals differ.</summary>
    public Func<FitStatus?, FitStatus?> Agree { get; init; } = verdict => verdict;

    /// <summary>
    /// A fresh seed for a randomised bound, and its share of ρ. The k-th gets ρ / (k (k + 1)), so that the chance of
    /// any of a fit's bounds being wrong stays below ρ, however many it tries.
    /// </summary>
    public (ulong Seed, double FailureProbability) Draw(ulong seed, double failureProbability) =>
        (seed + ++_draws, failureProbability / _draws / (_draws + 1));

    /// <summary>Why no Hessian product may follow, or null. Once there is a reason, it stays.</summary>
    public FitStatus? Interrupted() => _stopped ??= Agree(OwnInterruption);

    /// <summary>Why this many more passes may not follow, or null.</summary>
    public FitStatus? Exhausted(int passes = 1) =>
        Interrupted() ?? (passes > PassesLeft ? FitStatus.PassLimit : null);
}
