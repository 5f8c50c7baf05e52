using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle.Neighbours;

/// <summary>Distinct indices, each with a weight that is not negative. Empty weights are ones.</summary>
internal readonly record struct WeightedList(ReadOnlyMemory<int> Indices, ReadOnlyMemory<float> Weights)
{
    public int Count => Indices.Length;

    public (int Index, float Weight) this[int place] =>
        (Indices.Span[place], Weights.IsEmpty ? 1 : Weights.Span[place]);
}

/// <summary>
/// Lists end to end, as in SciPy's CSR: users' histories, or items' neighbours. Null weights are ones. The arrays may
/// be longer than the lists.
/// </summary>
internal sealed record WeightedLists(int[] Starts, int[] Indices, float[]? Weights)
{
    public int Count => Starts.Length - 1;

    public int Entries => Starts[^1];

    public WeightedList this[int list] => new(
        Indices.AsMemory(Starts[list]..Starts[list + 1]), Weights?.AsMemory(Starts[list]..Starts[list + 1]) ?? default);

    /// <summary>Lists of these lengths, for the caller to fill.</summary>
    public static WeightedLists WithRoom(int[] lengths)
    {
        int[] starts = StartsOf(lengths);
        HostMemory.Require((long)starts[^1] * (sizeof(int) + sizeof(float)), "The table of neighbours");
        return new(starts, HostMemory.LargeArray<int>(starts[^1]), HostMemory.LargeArray<float>(starts[^1]));
    }

    /// <summary>Keeps the start of each list, and closes the gaps in place. This object is then of no use.</summary>
    public WeightedLists Shorten(int[] lengths)
    {
        int[] starts = StartsOf(lengths);
        for (int list = 0; list < Count; list++)
        {
            Array.Copy(Indices, Starts[list], Indices, starts[list], lengths[list]);
            Array.Copy(Weights!, Starts[list], Weights!, starts[list], lengths[list]);
        }
        return this with { Starts = starts };
    }

    /// <summary>For each of the first <paramref name="indices"/> indices, the lists that hold it.</summary>
    public WeightedLists Transpose(int indices)
    {
        int[] lengths = new int[indices];
        foreach (int index in Indices.AsSpan(0, Entries))
            lengths[index]++;
        int[] starts = StartsOf(lengths), next = [.. starts], lists = new int[Entries];
        float[]? weights = Weights is null ? null : new float[Entries];
        for (int list = 0; list < Count; list++)
        {
            for (int entry = Starts[list]; entry < Starts[list + 1]; entry++)
            {
                int place = next[Indices[entry]]++;
                lists[place] = list;
                weights?[place] = Weights![entry];
            }
        }
        return new(starts, lists, weights);
    }

    /// <summary>The sum of one list's weights.</summary>
    public double Total(int list)
    {
        double sum = 0;
        for (int entry = Starts[list]; entry < Starts[list + 1]; entry++)
            sum += Weights?[entry] ?? 1;
        return sum;
    }

    public double[] Totals() => [.. Enumerable.Range(0, Count).Select(Total)];

    /// <summary>In every process, the first process's lists, then the second's, and so on.</summary>
    public WeightedLists Pool(Team team)
    {
        if (team.Size == 1)
            return this;
        int[] starts = StartsOf(Pool<int>(team, [.. Starts.Zip(Starts.Skip(1), (start, end) => end - start)]));
        return new(
            starts, Pool<int>(team, Indices.AsSpan(0, Entries)), Pool<float>(team, Weights.AsSpan(0, Entries)));
    }

    /// <summary>Each process fills its own stretch of zeros, so the sum changes no bit.</summary>
    private static T[] Pool<T>(Team team, ReadOnlySpan<T> own) where T : unmanaged
    {
        int[] lengths = new int[team.Size];
        lengths[team.Index] = own.Length;
        team.Sum<int>(lengths);
        var all = new T[lengths.Sum()];
        own.CopyTo(all.AsSpan(lengths.Take(team.Index).Sum()));
        team.Sum<T>(all);
        return all;
    }

    private static int[] StartsOf(int[] lengths)
    {
        if (lengths.Sum(length => (long)length) > Limits.Entries)
        {
            throw new InputException($"The neighbours would take more than {Wording.Number(Limits.Entries)} entries. "
                + $"Keep fewer for each item, or none, with {Setting.Fit(nameof(FitOptions.Neighbours))}.");
        }
        int[] starts = new int[lengths.Length + 1];
        for (int list = 0; list < lengths.Length; list++)
            starts[list + 1] = starts[list] + lengths[list];
        return starts;
    }
}
