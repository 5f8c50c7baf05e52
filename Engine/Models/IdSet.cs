using System.Collections;
using System.Diagnostics.CodeAnalysis;
using GpuSaddle.Data;
using GpuSaddle.Models;

namespace GpuSaddle;

/// <summary>
/// Ids that <see cref="FactorTable.Prepare"/> has looked up once, so that as <see cref="RecommendOptions.Allow"/> or
/// <see cref="RecommendOptions.Deny"/> they cost a request no time or memory to look up again. With another model they
/// serve as any collection of ids does. Immutable.
/// </summary>
[SuppressMessage("Naming", "CA1710", Justification = "It is a set, though it needs none of ISet's algebra.")]
public sealed class IdSet : IReadOnlyCollection<string>
{
    private readonly string[] _ids;
    private readonly IdMap _side;
    private readonly IndexSet _indices;

    internal IdSet(IEnumerable<string> ids, IdMap side)
    {
        (_ids, _side) = ([.. ids.Distinct(StringComparer.Ordinal)], side);
        _indices = IndicesOf(_ids, side);
    }

    /// <summary>The number of distinct ids, whether the model knows them or not.</summary>
    public int Count => _ids.Length;

    /// <inheritdoc/>
    public IEnumerator<string> GetEnumerator() => ((IEnumerable<string>)_ids).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>The places of those ids that the side has.</summary>
    internal static IndexSet IndicesOf(IReadOnlyCollection<string> ids, IdMap side)
    {
        if (ids is IdSet prepared && prepared._side == side)
            return prepared._indices;
        int[] indices = [.. ids.Select(id => side.IndexOf(id ?? throw new InputException("A filter's id is null.")))];
        Array.Sort(indices);
        int count = 0;
        foreach (int index in indices)
        {
            if (index >= 0 && (count == 0 || indices[count - 1] != index))
                indices[count++] = index;
        }
        return new(count == indices.Length ? indices : indices[..count], side.Count);
    }
}
