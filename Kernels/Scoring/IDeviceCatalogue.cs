namespace GpuSaddle.Kernels.Scoring;

/// <summary>Items on a device, which finds the best for many queries at once. For one thread at a time.</summary>
internal interface IDeviceCatalogue : IDisposable
{
    /// <summary>One thread keeps each list, so a longer one is better left to the CPU.</summary>
    const int LongestList = 1024;

    /// <summary>
    /// For each query, the <paramref name="count"/> greatest of bias + query · factors, best first, with the lower
    /// index winning a tie. A score of −∞ or NaN rules an item out, so a list may be shorter.
    /// </summary>
    /// <param name="queries">Any number of them; thousands keep a GPU busy.</param>
    /// <param name="count">From 1 to <see cref="LongestList"/>.</param>
    /// <param name="denied">For each item, whether it is ruled out; or empty.</param>
    /// <exception cref="DeviceFaultException">The device failed.</exception>
    (double Score, int Index)[][] Search(
        ReadOnlySpan<ScoreQuery> queries, int count, ReadOnlySpan<bool> denied = default);
}

/// <summary>Writes vector number <paramref name="index"/>.</summary>
internal delegate void VectorSource(int index, Span<double> vector);

/// <summary>The items to rank. The two functions are called, from any thread, as long as the catalogue lives.</summary>
internal sealed record ScoredItems(int Count, int Rank, VectorSource Factors, Func<int, double> Bias)
{
    /// <summary>About the most numbers that a device holds for one batch of queries.</summary>
    public long WorkingNumbers { get; init; } = 1 << 26;
}

/// <summary>Someone to rank items for.</summary>
/// <param name="Factors">As many as the items' rank.</param>
/// <param name="Excluded">Items that are left out.</param>
internal readonly record struct ScoreQuery(ReadOnlyMemory<double> Factors, ReadOnlyMemory<int> Excluded = default);
