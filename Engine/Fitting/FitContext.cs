using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>What all the stages of one fit share, whatever its precision and rank.</summary>
internal sealed class FitContext(
    FitOptions options, Team team, IProgress<Iteration>? progress, CancellationToken cancellation)
{
    private IterationLog? _log;

    public FitOptions Options { get; } = Checked(options);

    public Team Team => team;

    public int Threads => Options.Threads ?? Environment.ProcessorCount;

    public Budget Budget { get; } = new(options.PassLimit, options.TimeLimit, cancellation)
    {
        Agree = verdict => team.Max((int?)verdict ?? -1) is >= 0 and var worst ? (FitStatus)worst : null,
    };

    public PhaseClock Clock => field ??= new(Budget);

    public MemoryBudget Memory { get; } = new(team);

    public List<string> Warnings { get; } = [];

    /// <summary>Where the fit's own top lists are scored: beside its factors.</summary>
    public ComputeDevice ListDevice { get; private set; } = ComputeDevice.Cpu;

    /// <summary>The fit's one log, which takes the units that it is first given.</summary>
    public IterationLog StartLog(Units units) => _log ??= new(Budget, units, progress);

    /// <summary>The context of a further fit in this process alone, which stops when this one must.</summary>
    public FitContext Alone(FitOptions other)
    {
        TimeSpan? left = Options.TimeLimit - Budget.Elapsed;
        other = other with { TimeLimit = left <= TimeSpan.Zero ? TimeSpan.FromTicks(1) : left };
        return new(other, Team.Solo, progress: null, cancellation);
    }

    /// <summary>The rank asked for, lowered with a note if the matrix cannot have it.</summary>
    public int RankFor(long rows, int columns)
    {
        int wanted = Options switch
        {
            { Rank: { } given } => given,
            { WarmStart.Rank: > 0 and var old } => old,
            _ => FitPlan.DefaultRank,
        };
        int most = (int)Math.Min(rows, columns);
        if (Options.WarmStart?.Rank > wanted)
            Warnings.Add($"Only the first {wanted} of the warm start's {Options.WarmStart.Rank} components were used.");
        string reason = $"the most that a {rows} × {columns} matrix can have";
        if (wanted > most && !Options.AutoRank)
            Warnings.Add($"The rank was lowered from {wanted} to {most}, {reason}.");
        bool widens = Options is { AutoRank: true, LearnsPrior: true, WarmStart: null };
        return Math.Min(widens ? Math.Min(wanted, FitPlan.DefaultRank) : wanted, most);
    }

    /// <summary>Opens a device, and refuses work for which the host has no room.</summary>
    /// <param name="workload">What the device will hold.</param>
    /// <param name="device">Null for the one that the options ask for.</param>
    /// <param name="hostBytes">The most that the host will hold, if that is more than the back end's part.</param>
    public IBackend<T> OpenDevice<T>(
        Workload workload, ComputeDevice? device = null, Func<IBackend<T>, Workload, long>? hostBytes = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        workload = team.Size > 1 ? workload with { TeamThreads = (int)team.Max(Threads) } : workload;
        IBackend<T> backend = DeviceSelector.Open<T>(device ?? Options.Device, workload, Threads, Warnings.Add);
        try
        {
            team.RequireOneKind(backend);
            hostBytes ??= MemoryNeeds.OfBackend;
            Memory.Reserve(Options, workload.Rank, rank => hostBytes(backend, workload with { Rank = rank }));
            ListDevice = Options.Device.Preferring(backend.Name);
            return backend;
        }
        catch
        {
            backend.Dispose();
            throw;
        }
    }

    /// <summary>The report with the time and the memory that the fit has taken so far.</summary>
    public FitReport Measured(FitReport report)
    {
        var (phases, elapsed) = Clock.Read();
        return report with
        {
            Elapsed = elapsed,
            Phases = phases,
            PeakMemory = HostMemory.Peak,
            EstimatedMemory = Memory.Estimate(report.Rank),
        };
    }

    private static FitOptions Checked(FitOptions options)
    {
        options.Validate();
        return options;
    }
}
