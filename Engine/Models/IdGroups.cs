using System.ComponentModel;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Models;

namespace GpuSaddle;

/// <summary>
/// Each item's group, such as its brand or series, from <see cref="FactorTable.PrepareGroups"/>. With another model
/// the ids are looked up again, once. Immutable.
/// </summary>
[TypeConverter(typeof(OptionText.Converter))]
public sealed class IdGroups
{
    private readonly Dictionary<string, string> _groups = new(StringComparer.Ordinal);
    private readonly ConditionalWeakTable<IdMap, GroupNumbers> _numbers = [];

    internal IdGroups(IEnumerable<(string Id, string? Group)> pairs, IdMap side)
    {
        foreach (var (id, group) in pairs)
        {
            if (id is null)
                throw new InputException("An id among the groups is null.");
            if (!string.IsNullOrEmpty(group) && !_groups.TryAdd(id, group) && _groups[id] != group)
            {
                throw new InputException($"The id {Wording.Quote(id)} is in two groups, {Wording.Quote(_groups[id])} "
                    + $"and {Wording.Quote(group)}. Give each id one group.");
            }
        }
        On(side);
    }

    internal GroupNumbers On(IdMap side) =>
        _numbers.GetOrAdd(side, static (ids, groups) => new(groups, ids), _groups);
}
