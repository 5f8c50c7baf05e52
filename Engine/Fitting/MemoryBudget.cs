using GpuSaddle.Data;

namespace GpuSaddle.Fitting;

/// <summary>Holds what a fit needs of the host's memory against what there is.</summary>
internal sealed class MemoryBudget(Team team)
{
    // Room for code that is still to be loaded, the garbage of small objects, and the errors of an estimate. Under a
    // limit the runtime keeps less garbage, so this is no reason to refuse a fit.
    private const long SpareBytes = 56 << 20;
    private const double SpareShare = 0.08;

    private Func<int, long> _bytesAt = _ => 0;
    private long _heap, _held, _peak;
    private int _startRank;

    /// <summary>Refuses a fit for which there is no room, before it allocates anything.</summary>
    /// <param name="options">Its options.</param>
    /// <param name="rank">The rank that it starts at.</param>
    /// <param name="bytesAt">The most that it would add at once to what the process holds, at a given rank.</param>
    public void Reserve(FitOptions options, int rank, Func<int, long> bytesAt)
    {
        long bytes = bytesAt(rank), needed = HostMemory.HeapWith(bytes);
        if (needed > HostMemory.Total)
            HostMemory.Require(needed, $"A fit of rank {rank}", Advice(options, rank));
        (_bytesAt, _startRank) = (bytesAt, rank);
        (_heap, _held, _peak) = (needed - bytes, Environment.WorkingSet, HostMemory.Peak);
    }

    /// <summary>Whether every process has room for a higher rank.</summary>
    public bool Allows(int rank) => !team.Any(_heap + _bytesAt(rank) > HostMemory.Total);

    /// <summary>The expected peak of the process, for a fit that ends at this rank.</summary>
    public long Estimate(int rank) =>
        Math.Max(_peak, _held + (long)((1 + SpareShare) * _bytesAt(Math.Max(rank, _startRank)))) + SpareBytes;

    /// <summary>How a fit under these options could need less.</summary>
    private static string Advice(FitOptions options, int rank)
    {
        static string Way(string words, string option, object value) => $"{words} ({Setting.Fit(option, value)})";
        string?[] ways =
        [
            rank > 1 ? Way("a lower rank", nameof(FitOptions.Rank), rank / 2) : null,
            options.NeighbourLimit > 0 ? Way("no item neighbours", nameof(FitOptions.Neighbours), 0) : null,
            options is { LearnsPrior: true, UsePattern: true }
                ? Way("no pattern", nameof(FitOptions.UsePattern), false)
                : null,
            options.IsSingle ? null : Way("single precision", nameof(FitOptions.Precision), Precision.Single),
        ];
        return $"It needs less with {string.Concat(ways.OfType<string>().Select(way => $"{way}, or "))}"
            + "fewer users and items, such as only those with several entries.";
    }
}
