using GpuSaddle.Data;

namespace GpuSaddle.Models;

/// <summary>The groups of one side's ids, numbered from zero.</summary>
internal sealed class GroupNumbers
{
    // How many groups have each size.
    private readonly KeyValuePair<int, int>[] _sizes;

    public GroupNumbers(Dictionary<string, string> groups, IdMap side)
    {
        var numbers = new Dictionary<string, int>(StringComparer.Ordinal);
        int Number(string group) => numbers.TryAdd(group, numbers.Count) ? numbers.Count - 1 : numbers[group];
        Of = [.. side.Ids.Select(id => groups.TryGetValue(id, out string? group) ? Number(group) : -1)];
        _sizes = [.. Of.CountBy(group => group).Where(group => group.Key >= 0).CountBy(group => group.Value)];
    }

    /// <summary>Each id's group, or −1.</summary>
    public int[] Of { get; }

    /// <summary>The longest list that holds at most so many of each group.</summary>
    public int LongestList(int perGroup) =>
        Of.Length - _sizes.Sum(size => Math.Max(0, size.Key - perGroup) * size.Value);
}
