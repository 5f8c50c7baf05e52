using System.Text.Json.Serialization;

namespace GpuSaddle;

/// <summary>
/// Which items may be recommended. Ids that the model does not know have no effect in either list. A list costs each
/// request by its own length, unless it comes from <see cref="FactorTable.Prepare"/>.
/// </summary>
[JsonConverter(typeof(OptionsJsonConverter<RecommendOptions>))]
public sealed record RecommendOptions
{
    /// <summary>
    /// Lets a user's own training items, or a folded-in history, be recommended too. Among similar items, it lets in
    /// the item itself.
    /// </summary>
    public bool IncludeSeen { get; init; }

    /// <summary>The only items that may be recommended. Null allows all.</summary>
    public IReadOnlyCollection<string>? Allow { get; init; }

    /// <summary>Items that are never recommended, even when allowed.</summary>
    public IReadOnlyCollection<string>? Deny { get; init; }

    /// <summary>The fewest training entries that a recommended item may have.</summary>
    public int MinCount { get; init; }

    /// <summary>Each item's group, from <see cref="FactorTable.PrepareGroups"/>. It needs a limit.</summary>
    public IdGroups? Groups { get; init; }

    /// <summary>The most items of one of the <see cref="Groups"/> in a list. The next best fill the list.</summary>
    public int? MaxPerGroup { get; init; }

    /// <summary>Threads for a batch of users. Null means one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>
    /// Where a batch of users is scored. Every device gives the same lists, and a single list is always the CPU's work.
    /// </summary>
    public ComputeDevice Device { get; init; } = ComputeDevice.Auto;

    internal static RecommendOptions Default { get; } = new();

    internal void Check(int count)
    {
        if (count < 1)
            throw new InputException($"The number of results must be at least 1, not {count}.");
        if (MinCount < 0)
            throw new InputException($"The minimum count cannot be negative, but is {MinCount}.");
        if (MaxPerGroup < 1)
            throw new InputException($"The most items of one group must be at least 1, not {MaxPerGroup}.");
        if (Groups is null != MaxPerGroup is null)
        {
            throw new InputException($"Give both {new Setting(nameof(RecommendOptions), nameof(Groups))} and "
                + $"{new Setting(nameof(RecommendOptions), nameof(MaxPerGroup))}, or neither.");
        }
        if (Device is null)
            throw new InputException("The device cannot be null. ComputeDevice.Auto leaves the choice open.");
        if (Threads < 1)
            throw new InputException($"The number of threads must be at least 1, not {Threads}.");
    }
}
