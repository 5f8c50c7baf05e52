namespace GpuSaddle.Devices;

/// <summary>Which operations some work uses.</summary>
internal enum WorkKind
{
    /// <summary>A fit by any method, with any loss.</summary>
    General,

    /// <summary>A fit by sweeps, with the squared loss.</summary>
    Ratings,

    /// <summary>A fit by sweeps, with the implicit loss.</summary>
    Clicks,

    /// <summary>Top-N lists.</summary>
    Lists,
}

/// <summary>The size of a fit, as far as choosing its device needs to know.</summary>
/// <param name="Rows">n.</param>
/// <param name="Columns">m.</param>
/// <param name="Entries">|Ω|.</param>
/// <param name="Rank">r.</param>
/// <param name="Vectors">How many points, gradients and directions the fit holds at once.</param>
/// <param name="EntryArrays">How many slices of one number for each entry the fit allocates.</param>
/// <param name="ExtraNumbers">Whatever else it allocates.</param>
/// <param name="LocalRank">
/// Under MPI, the process's number on its machine: it picks a GPU when none is numbered.
/// </param>
internal readonly record struct Workload(
    int Rows, int Columns, long Entries, int Rank, int Vectors, int EntryArrays,
    long ExtraNumbers = 0, int LocalRank = 0)
{
    /// <summary>
    /// Entries × rank that one thread fits by sweeps in about five seconds, which a GPU spends on starting, compiling
    /// and indexing. Other methods take three times as long.
    /// </summary>
    private const double WorthAGpu = 1e9, WithoutSweeps = 3;

    /// <summary>Memory limits a fit's speed beyond about this many threads.</summary>
    private const int MostThreads = 16;

    public WorkKind Kind { get; init; }

    /// <summary>How many fits' work it is, where a search tries several settings; zero counts as one.</summary>
    public int Solves { get; init; }

    /// <summary>Under MPI, the most threads that a process has, so that all decide alike; otherwise null.</summary>
    public int? TeamThreads { get; init; }

    /// <summary>Whether the CPU would take longer than a GPU takes to start.</summary>
    public bool RepaysAGpu(int threads) =>
        (double)Entries * Rank * Math.Max(Solves, 1) * (Kind == WorkKind.General ? WithoutSweeps : 1)
        >= WorthAGpu * Math.Min(TeamThreads ?? threads, MostThreads);

    /// <summary>The numbers that the fit itself allocates on a back end with the given row stride.</summary>
    public long Numbers(int stride) =>
        (((long)Rows + Columns) * (stride + 1L) * Vectors) + (Entries * EntryArrays) + ExtraNumbers;
}
